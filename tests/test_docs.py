"""The code in the manual and in examples/ runs."""

import importlib
import pkgutil
import re
import runpy
import sys
from pathlib import Path

import pytest

import phcore

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if BLOCK.search(page.read_text("utf-8"))
]

pytestmark = pytest.mark.filterwarnings("ignore::phcore.PhcoreWarning")


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page):
    names = {}
    for block in BLOCK.findall(page.read_text("utf-8")):
        if needs := re.search(r"# SciPy ([\d.]+) or later", block):
            pytest.importorskip("scipy", minversion=needs[1])
        exec(compile(block, str(page), "exec"), names)
    assert len(names) > 1


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_example(script, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out


def test_links_between_pages():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(
            r"\]\((?!https?:)([^)#\s]+\.\w+)(?:#[^)]*)?\)", page.read_text("utf-8")
        ):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_the_reference_lists_every_public_name():
    listed = set(
        re.findall(r"`(?:phcore\.)?(\w+)`", (ROOT / "docs/reference.md").read_text("utf-8"))
    )
    parts = [part.name for part in pkgutil.iter_modules(phcore.__path__) if part.name[0] != "_"]
    for name in ["phcore", *(f"phcore.{part}" for part in parts if part != "cli")]:
        assert set(getattr(importlib.import_module(name), "__all__", ())) <= listed, name
