import numpy as np
import pytest

import peer_cases


@pytest.fixture
def written(tmp_path):
    """Writes text or bytes to a file, and gives its path."""

    def write(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def public_path():
    def find(name):
        if not (peer_cases.DATA / name).exists():
            pytest.skip(f"{peer_cases.DATA / name} is absent; set PHCORE_DATA to the public data")
        return peer_cases.DATA / name

    return find


@pytest.fixture(scope="session")
def assert_same():
    """Asserts that two data objects have one type and equal arguments."""

    def check(ours, theirs):
        assert type(ours) is type(theirs)
        np.testing.assert_equal(ours._arguments(), theirs._arguments())

    return check
