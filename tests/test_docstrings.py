"""Every public callable has a docstring in NumPy's style, whose example gives what it shows."""

import doctest
import importlib
import inspect
import pkgutil
import re
import shutil

import numpy as np
import pytest
from matplotlib import pyplot

import phcore as ph
from manual import ROOT, agree


def public_callables():
    parts = [part.name for part in pkgutil.iter_modules(ph.__path__) if part.name[0] != "_"]
    for name in ["phcore", *(f"phcore.{part}" for part in parts if part != "cli")]:
        module = importlib.import_module(name)
        for thing in filter(callable, (getattr(module, n) for n in getattr(module, "__all__", ()))):
            if not inspect.isclass(thing):
                yield thing
            elif not issubclass(thing, BaseException):
                yield thing
                for member, method in inspect.getmembers(thing, inspect.isroutine):
                    is_ours = str(getattr(method, "__module__", "")).startswith("phcore")
                    if member[0] != "_" and is_ours and callable(method):
                        yield method


PUBLIC = {f"{thing.__module__}.{thing.__qualname__}": thing for thing in public_callables()}


class Checker(doctest.OutputChecker):
    def check_output(self, want, got, optionflags):
        return agree(want, got)


@pytest.mark.parametrize("name", sorted(PUBLIC))
def test_docstring(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    pyplot.switch_backend("agg")
    thing = PUBLIC[name]
    text = inspect.getdoc(thing) or ""
    if "needs SciPy 1.16" in text:
        pytest.importorskip("scipy", minversion="1.16")
    if not inspect.isclass(thing):
        signature = inspect.signature(thing)
        described = " ".join(re.findall(r"^([\w*, ]+)(?: : .*|\n    )", text, re.MULTILINE))
        assert set(signature.parameters) - {"self"} <= set(re.findall(r"\w+", described))
        assert "Returns\n---" in text or signature.return_annotation in (None, "None")

    test = doctest.DocTestParser().get_doctest(text, {"ph": ph, "np": np}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(Checker()).run(test)
    pyplot.close("all")
    assert attempted
    assert not failed
