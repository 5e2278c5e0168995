"""A separate C++ project, built for this very processor, gets Python's answer."""

import os
import platform
import shutil
import subprocess
from importlib.metadata import distribution
from pathlib import Path

import pytest

import phcore as ph

pytestmark = [
    pytest.mark.skipif(shutil.which("cmake") is None, reason="CMake is not on the path"),
    pytest.mark.filterwarnings("ignore::phcore.IdentifiabilityWarning"),
]

ROOT = Path(__file__).parents[2]
NATIVE = "-DCMAKE_CXX_FLAGS=" + ("-march=native" if platform.machine() == "x86_64" else "")
UNOPTIMIZED = "-DCMAKE_BUILD_TYPE=None"  # halves a build


def offline_eigen():
    folder = distribution("cmeel-eigen").locate_file("cmeel.prefix/include/eigen3")
    return f"-DPHCORE_EIGEN_INCLUDE={folder}"


def build(source, folder, *settings):
    subprocess.run(["cmake", "-S", source, "-B", folder, *settings], check=True)
    subprocess.run(["cmake", "--build", folder, "-j", str(os.cpu_count())], check=True)


def check_the_project(folder, *settings):
    build(ROOT / "cpp" / "embed", folder, NATIVE, *settings)
    loglik, median = map(float, subprocess.check_output([folder / "fit_grouped"]).split())
    result = ph.fit(ph.datasets.okamura_dohi_table1("a"), 10)
    assert loglik == pytest.approx(result.loglik, abs=1e-6)
    assert median == pytest.approx(result.model.median(), rel=1e-4)


def test_from_the_python_package(tmp_path):
    assert Path(ph.get_include(), "phcore", "phcore.hpp").exists()
    check_the_project(tmp_path, f"-Dphcore_DIR={ph.get_cmake_dir()}")


@pytest.mark.embed
def test_from_an_install(tmp_path):
    library, prefix = tmp_path / "library", tmp_path / "prefix"
    if "CXX" in os.environ:  # `make test` has run the C++ tests under the usual compiler
        build(ROOT, library, offline_eigen(), "-DPHCORE_WERROR=ON")
        subprocess.run(["ctest", "--test-dir", library, "--output-on-failure"], check=True)
    else:
        build(ROOT, library, offline_eigen(), "-DPHCORE_TESTS=OFF", UNOPTIMIZED)
    subprocess.run(["cmake", "--install", library, "--prefix", prefix], check=True)
    shutil.rmtree(library)
    check_the_project(tmp_path / "project", f"-DCMAKE_PREFIX_PATH={prefix}")


@pytest.mark.embed
def test_as_a_subdirectory(tmp_path):
    check_the_project(tmp_path, f"-DPHCORE_SOURCE={ROOT}", offline_eigen(), UNOPTIMIZED)
