import signal

import pytest
from hypothesis import settings

import peer_cases
import phcore as ph

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
# A shell starts background jobs with Ctrl-C ignored, and the tests of interrupts would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


def _skipping(read):
    def guarded(*arguments):
        try:
            return read(*arguments)
        except FileNotFoundError as absent:
            pytest.skip(str(absent))

    return guarded


@pytest.fixture
def public_columns():
    """Reads the columns of a public file, or skips the test where it is absent."""
    return _skipping(peer_cases.columns)


@pytest.fixture
def public_data():
    """Loads the data of a row of peers.csv, or skips the test where they are absent."""
    return _skipping(peer_cases.load)


@pytest.fixture(params=ph.linalg.available_instruction_sets())
def each_instruction_set(request):
    before = ph.linalg.instruction_set()
    ph.linalg.use_instruction_set(request.param)
    yield
    ph.linalg.use_instruction_set(before)
