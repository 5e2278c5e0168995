"""A separate C++ project, built for this very processor, gets Python's answer."""

import platform
import shutil
import subprocess
from pathlib import Path

import pytest

import phcore as ph


@pytest.mark.skipif(shutil.which("cmake") is None, reason="CMake is not on the path")
def test_find_package(tmp_path):
    assert Path(ph.get_include(), "phcore", "phcore.hpp").exists()
    project = Path(__file__).parents[1] / "cpp" / "embed"
    flags = "-O2 -march=native" if platform.machine() == "x86_64" else ""
    settings = [f"-Dphcore_DIR={ph.get_cmake_dir()}", f"-DCMAKE_CXX_FLAGS={flags}"]
    subprocess.run(["cmake", "-S", project, "-B", tmp_path, *settings], check=True)
    subprocess.run(["cmake", "--build", tmp_path], check=True)
    printed = subprocess.check_output([tmp_path / "fit_grouped"], text=True)

    result = ph.fit(ph.datasets.okamura_dohi_table1("a"), 10)
    expected = [result.loglik, result.model.median()]
    assert [float(word) for word in printed.split()] == pytest.approx(expected, rel=1e-12)
