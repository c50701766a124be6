import pytest
from gnuradio.mimo import _native
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(params=_native.simd_targets())
def simd_target(request):
    """Runs a test once on each instruction set that this CPU has."""
    _native.force_simd_target(request.param)
    yield request.param
    _native.force_simd_target(_native.simd_targets()[0])
