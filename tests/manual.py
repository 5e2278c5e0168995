"""Runs the code on the manual's pages. As a script, it renews their output and their pictures.

A `text` block that follows a `python` block is what that prints. In a `console` block, each
`$ phcore` line is followed by what it prints. A last line of "..." stands for the rest.
"""

import contextlib
import io
import os
import re
import shlex
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

import phcore as ph
from phcore.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
STEP = re.compile(
    r"^```python\n(?P<code>.*?)^```\n(?:\n```text\n(?P<printed>.*?)^```)?"
    r"|^\$ phcore (?P<command>[^\n]*)\n(?P<shown>.*?)(?=^\$ |^```)",
    re.MULTILINE | re.DOTALL,
)
NUMBER = re.compile(
    r"(?<![\w.])(-?\d[\d,]*\d(?:\.\d*)?(?:e[-+]?\d+)?|-?\d(?:\.\d*)?(?:e[-+]?\d+)?)"
)


def pictures(page):
    return [page.parent / name for name in re.findall(r"\]\((\S+\.png)\)", page.read_text("utf-8"))]


def outputs(page, before=lambda code: None):
    """Runs a page in the working folder. Yields where each output is shown, and what it now is."""
    shutil.copytree(ROOT / "examples", "examples", dirs_exist_ok=True)
    names = {}
    for step in STEP.finditer(page.read_text("utf-8")):
        with contextlib.redirect_stdout(printed := io.StringIO()):
            if step["code"]:
                before(step["code"])
                exec(compile(step["code"], str(page), "exec"), names)
            else:
                assert main(shlex.split(step["command"])) == 0, step["command"]
        group = "printed" if step["code"] else "shown"
        if step[group] is not None:
            lines = printed.getvalue().splitlines(keepends=True)
            if step[group].endswith("...\n"):
                lines[step[group].count("\n") - 1 :] = ["...\n"]
            yield step.span(group), "".join(lines)


def agree(shown, printed):
    """The same words, and numbers within 1%: another processor may climb another way."""

    def parts(text):
        return NUMBER.split(re.sub(r"after \d+ iterations", "", text))

    def close(one, other):
        a, b = (float(number.replace(",", "")) for number in (one, other))
        return abs(a - b) <= 0.01 * abs(a) + 1e-12

    ours, theirs = parts(shown), parts(printed)
    return len(ours) == len(theirs) and all(
        close(one, other) if k % 2 else "".join(one.split()) == "".join(other.split())
        for k, (one, other) in enumerate(zip(ours, theirs, strict=True))
    )


def renew(page):
    from PIL import Image  # comes with matplotlib

    text = page.read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for (begin, end), printed in reversed(list(outputs(page))):
            text = text[:begin] + printed + text[end:]
        for picture in pictures(page):
            Image.open(picture.name).convert("RGB").quantize(128).save(picture, optimize=True)
    page.write_text(text, "utf-8")


if __name__ == "__main__":
    os.environ["MPLBACKEND"] = "agg"
    warnings.simplefilter("ignore", ph.PhcoreWarning)
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        renew(page)
