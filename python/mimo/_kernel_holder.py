from functools import cached_property
from typing import Any


class KernelHolder:
    """Pickles and copies without its native kernel, which is made anew when next needed."""

    def _make_kernel(self) -> Any:
        raise NotImplementedError

    @cached_property
    def _kernel(self) -> Any:
        return self._make_kernel()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_kernel"}
