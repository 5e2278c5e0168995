import sys

import pytest

MEMORY_CAP = 3 << 30


@pytest.fixture(autouse=True)
def _memory_cap():
    """On Linux, a test may map this much beyond what the process holds already."""
    if sys.platform != "linux":
        yield
        return
    import resource

    import psutil

    before = resource.getrlimit(resource.RLIMIT_AS)
    cap = psutil.Process().memory_info().vms + MEMORY_CAP
    if before[0] != resource.RLIM_INFINITY:
        cap = min(cap, before[0])
    resource.setrlimit(resource.RLIMIT_AS, (cap, before[1]))
    yield
    resource.setrlimit(resource.RLIMIT_AS, before)
