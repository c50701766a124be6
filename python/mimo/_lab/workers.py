"""Where a sweep's batches run: on threads here, or on a Dask cluster."""

import logging
import os
import pickle
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any, NamedTuple

from .._arguments import whole_number
from .entrants import Entrant
from .experiment import Experiment
from .fingerprint import home_of, is_installed

ANSWER_SECONDS = 5
# Long enough for workers that were started with the sweep, or that are being restarted.
WORKER_SECONDS = 10


class Job(NamedTuple):
    experiment: Experiment
    entrants: dict[str, Entrant]


class Workers(NamedTuple):
    executor: Executor
    width: int
    # What a batch is given for the Job. A cluster holds it, and so is sent taps and functions once.
    job: Any
    # Called about once a second. It raises if the work can no longer end.
    check: Callable[[], object]


def open_workers(
    job: Job, workers: int | None, scheduler: str | None
) -> AbstractContextManager[Workers]:
    if workers is not None and not 1 <= (workers := whole_number("workers", workers)) <= 1024:
        raise ValueError(f"workers={workers} is out of range: use 1 to 1024")
    if scheduler is None:
        return _threads(job, workers or len(os.sched_getaffinity(0)))
    return _cluster(job, workers, scheduler)


@contextmanager
def _threads(job: Job, count: int) -> Iterator[Workers]:
    # Threads will do, since the kernels and NumPy release the interpreter.
    pool = ThreadPoolExecutor(count)
    try:
        yield Workers(pool, count, job, lambda: None)
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(job: Job, width: int | None, address: str) -> Iterator[Workers]:
    try:
        from distributed import Client, KilledWorker
        from distributed.comm.addressing import get_address_host
    except ImportError:
        raise ValueError(
            "a scheduler needs Dask: install python3-distributed, or 'distributed' with pip"
        ) from None

    if isinstance(address, str):
        get_address_host(address)  # refuses a malformed one, which Client would choke on
    packed = _pack(job)

    def threads() -> int:
        deadline = time.monotonic() + WORKER_SECONDS
        while not (count := _count_threads(client, address)):
            if time.monotonic() > deadline:
                raise RuntimeError(
                    f"the cluster at {address} has no workers: start some with `dask worker`"
                )
            time.sleep(0.2)
        return count

    with _quiet("distributed", "distributed.client", "tornado.application", "asyncio"):
        try:
            client = Client(address, timeout=ANSWER_SECONDS, set_as_default=False)
        except (OSError, TimeoutError):
            raise ConnectionError(f"no Dask scheduler answers at {address}") from None
        try:
            count = threads()
            # As a task, not as scattered data, so that it outlives the worker that has it.
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Large object|Sending large graph")
                held = client.submit(pickle.loads, packed, pure=False)
            yield Workers(client.get_executor(pure=False), width or max(count, 2), held, threads)
        except (KilledWorker, ImportError, AttributeError) as error:
            raise RuntimeError(
                f"the workers at {address} cannot run the sweep; each needs this version of "
                f"gr-mimo, and whatever a detector imports ({error})"
            ) from None
        except Exception as error:
            # Dask reports a lost scheduler in many ways.
            if isinstance(error, CancelledError) or client.status != "running":
                raise _lost(address) from None
            raise
        finally:
            with suppress(OSError, TimeoutError, CancelledError):
                client.close(timeout=2)


def _pack(job: Job) -> bytes:
    """The user's own modules go along, since a worker may lack them or have an older copy."""
    import cloudpickle

    homes = {home_of(e.algorithm) for e in job.entrants.values() if callable(e.algorithm)}
    homes -= {"__main__", *cloudpickle.list_registry_pickle_by_value()}
    own = [sys.modules[name] for name in homes if name in sys.modules and not is_installed(name)]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(job))
    except (TypeError, pickle.PicklingError) as error:
        raise ValueError(f"a detector cannot be sent to a cluster: {error}") from None
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


def _count_threads(client: Any, address: str) -> int:
    try:
        return sum(client.nthreads(callback_timeout=2 * ANSWER_SECONDS).values())
    except Exception:
        raise _lost(address) from None


def _lost(address: str) -> ConnectionError:
    return ConnectionError(f"the Dask scheduler at {address} no longer answers")


@contextmanager
def _quiet(*names: str) -> Iterator[None]:
    """Dask logs pages of tracebacks for what we report in a line."""
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
