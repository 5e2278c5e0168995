"""The last commit, installed in each way into a clean environment outside the checkout."""

import re
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.packages

ROOT = Path(__file__).parents[2]


def environment(folder, *requirements):
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    subprocess.run([folder / "bin" / "pip", "install", "-q", *requirements], check=True)
    return folder / "bin"


def check_first_use(programs):
    folder = programs.parent
    example = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    assert subprocess.check_output([programs / "python", "-c", example[1]], cwd=folder)
    assert list(folder.glob("*.png"))
    counts = (9, 12, 8, 7, 7, 4, 5, 2, 3, 1, 1, 0)
    rows = "".join(f"{week},{count}\n" for week, count in enumerate(counts, 1))
    (folder / "bugs.csv").write_text(f"week,faults\n{rows}")
    printed = subprocess.check_output([programs / "phcore", "srm", "bugs.csv"], cwd=folder)
    assert f"{sum(counts)} faults" in printed.decode()


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """An sdist, and the wheel built from it, repaired by auditwheel."""
    folder = tmp_path_factory.mktemp("built")
    tools = environment(folder / "tools", "build", "auditwheel", "patchelf")
    subprocess.run(["git", "clone", "-q", ROOT, folder / "source"], check=True)
    subprocess.run([tools / "pyproject-build", "-o", folder, folder / "source"], check=True)
    repair = [tools / "auditwheel", "repair", "-w", folder / "repaired", *folder.glob("*.whl")]
    subprocess.run(repair, check=True, env={"PATH": f"{tools}:/usr/bin:/bin"})
    return next(folder.glob("*.tar.gz")), next(folder.glob("repaired/*manylinux*.whl"))


def test_the_wheel(built, tmp_path):
    names = zipfile.ZipFile(built[1]).namelist()
    for ending in ("Eigen-MPL-2.0.txt", "eigen3/Eigen/Core", "phcoreConfig.cmake", "py.typed"):
        assert any(name.endswith(ending) for name in names), ending
    check_first_use(environment(tmp_path, f"{built[1]}[plot]"))


def test_the_sdist(built, tmp_path):
    check_first_use(environment(tmp_path, f"{built[0]}[plot]"))


def test_a_git_url(tmp_path):
    check_first_use(environment(tmp_path, f"git+{ROOT.as_uri()}", "matplotlib"))


def test_the_oldest_dependencies(built, tmp_path):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    oldest = [bound.replace(">=", "==") for bound in project["dependencies"]]
    oldest.append("pyarrow<21")  # the newest needs NumPy 2, without declaring it
    programs = environment(tmp_path, built[1], *oldest, "-r", ROOT / "requirements-dev.txt")
    subprocess.run([programs / "pytest", "-q", "--ignore=tests/release"], cwd=ROOT, check=True)
