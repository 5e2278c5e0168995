"""Where the package keeps its copy of the C++ library."""

from pathlib import Path

from . import _core


def get_include() -> str:
    """The folder that holds phcore/phcore.hpp.

    Returns
    -------
    str

    Examples
    --------
    >>> ph.get_include().endswith("include")
    True
    """
    return str(Path(_core.__file__).parent / "include")


def get_cmake_dir() -> str:
    """The value of phcore_DIR with which CMake's find_package(phcore) finds this copy.

    Returns
    -------
    str

    Examples
    --------
    >>> ph.get_cmake_dir().endswith("phcore")
    True
    """
    return str(Path(_core.__file__).parent / "lib" / "cmake" / "phcore")
