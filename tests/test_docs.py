"""The code in the manual and in examples/ runs, and prints what the pages show."""

import re
import runpy
import sys
from pathlib import Path

import pytest

from manual import PAGES, ROOT, STEP, agree, outputs, pictures

RUNNABLE = [page for page in PAGES if STEP.search(page.read_text("utf-8"))]

pytestmark = pytest.mark.filterwarnings("ignore::phcore.PhcoreWarning")


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: str(page.relative_to(ROOT)))
def test_page(page):
    def require_scipy(code):
        if needs := re.search(r"# SciPy ([\d.]+) or later", code):
            pytest.importorskip("scipy", minversion=needs[1])

    text = page.read_text("utf-8")
    for (begin, end), printed in outputs(page, require_scipy):
        assert agree(text[begin:end], printed), printed
    assert all(Path(picture.name).exists() for picture in pictures(page))


def test_output_agrees_only_in_its_words_and_numbers():
    assert agree("B10 1,204.5 (9e-3)", "B10  1,205.1 (0.009)")
    assert not agree("B10 1,204.5", "B10 1,304.5")
    assert not agree("B10 1,204.5", "B1 1,204.5")
    assert not agree("-3", "3")


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_example(script, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out


def test_links_between_pages():
    for page in PAGES:
        for target in re.findall(
            r"\]\((?!https?:)([^)#\s]+\.\w+)(?:#[^)]*)?\)", page.read_text("utf-8")
        ):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
