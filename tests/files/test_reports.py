"""The page that `--report` and `result.report` write."""

import json
import math
import shlex
import sys
from html.parser import HTMLParser
from pathlib import Path

import pytest
from matplotlib import pyplot

import phcore as ph
from phcore.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
HOSTILE = "<script>x</script>"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.sources, self.texts = [], [], []
        self.feed(Path(path).read_text("utf-8"))
        self.text = " ".join(" ".join(self.texts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    Path("lives.csv").write_text(f"{HOSTILE}\n3.1\n4.7\n0\n6.2\n7.4\n9.9\n2.3\n")


@pytest.mark.filterwarnings("ignore::phcore.DataWarning")
def test_a_result_holds_its_answer_warnings_picture_reading_and_call():
    result = ph.fit(ph.read(Path("lives.csv")), 2, seed=3)
    figures = pyplot.get_fignums()
    result.report("page.html")
    page = Page("page.html")
    life = result.quantile(0.1)
    for part in (f"{life.low:.6g} to {life.high:.6g}", HOSTILE, f"phcore {ph.__version__}"):
        assert part in page.text
    assert page.text.count("exactly zero") == 1
    assert "phcore.fit(phcore.read('lives.csv'), 2, seed=3)" in page.text
    assert "script" not in page.tags
    assert [source[:22] for source in page.sources] == ["data:image/png;base64,"]
    assert pyplot.get_fignums() == figures


def test_a_loaded_result_says_that_its_call_is_unknown():
    ph.save(ph.fit([1.5, 2.5, 4.0], 1), "fit.json")
    ph.load("fit.json").report("page.html")
    assert "not recorded" in Page("page.html").text


def test_without_matplotlib_the_page_says_what_it_lacks(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    ph.fit([1.5, 2.5, 4.0], 1).report("page.html")
    assert "need matplotlib" in Page("page.html").text


def test_a_plant_reports_its_measures():
    plant = ph.RepairableSystem(HOSTILE, {HOSTILE: ph.Exponential(0.25)}, {HOSTILE: 1})
    plant.report("page.html")
    page = Page("page.html")
    assert "unavailability 0.2 The mean time to the first failure is 4." in page.text
    assert HOSTILE in page.text
    assert "script" not in page.tags
    plant.report("page.html", [0.5, 10])
    page = Page("page.html")
    assert f"unavailability {-math.expm1(-0.125):.7g}" in page.text
    assert len(page.sources) == 1


def _stream(values):
    stream = ph.OnlineFit(2)
    stream.update(values)
    return stream


GAPS = ph.Erlang(2, 1).rvs(120, random_state=0)
BUGS = ph.srm.FaultCounts(range(1, 9), [21, 16, 13, 8, 7, 4, 3, 2])
RESULTS = {
    "selection": lambda: ph.select(GAPS, [1, 2]),
    "bounds": lambda: ph.fit(GAPS, 2).quantile(0.1),
    "discrete fit": lambda: ph.fit([1, 2, 2, 3, 5], 1, discrete=True),
    "clock": lambda: ph.fit(GAPS, 1, transform="weibull"),
    "regression": lambda: ph.regress(GAPS, {"load": range(120)}, 2),
    "fault fit": lambda: ph.srm.fit(BUGS, family="goel-okumoto"),
    "ranking": lambda: ph.srm.compare(BUGS, ["goel-okumoto", "gamma"]),
    "forecast": lambda: ph.srm.fit(BUGS, family="goel-okumoto").forecast(12),
    "arrivals": lambda: ph.hidden.fit_map(GAPS, 2),
    "arrivals from counts": lambda: ph.hidden.fit_map(BUGS, 2),
    "symbols": lambda: ph.hidden.fit_hmm((GAPS > 2).astype(int), 2),
    "steps": lambda: ph.hidden.fit_discrete_map((GAPS > 2).astype(int), 2),
    "queue": lambda: ph.Queue(ph.Exponential(1), ph.Erlang(2, 4)),
    "stream": lambda: _stream(GAPS),
    "empty stream": lambda: _stream([]),
    "net": lambda: ph.PetriNet({"up": 1}),
}


@pytest.mark.filterwarnings("ignore::phcore.PhcoreWarning")
@pytest.mark.parametrize("kind", RESULTS)
def test_whatever_prints_a_summary_reports_it(kind):
    result = RESULTS[kind]()
    result.report("page.html")
    assert set(result.summary().split()) - {"Note:"} <= set(Page("page.html").text.split())


COMMANDS = {
    "fit": (["fit", "lives.csv", "--order", "2"], 1),
    "tree": (["tree", str(EXAMPLES / "cooling.xml"), "--time", "100"], 0),
    "srm": (["srm", str(EXAMPLES / "bugs.csv"), "--family", "gamma,weibull"], 1),
    "regress": (["regress", str(EXAMPLES / "oven_test.csv"), "--order", "2"], 1),
    "mrgp": (["mrgp", str(EXAMPLES / "two_pumps.toml"), "--order", "3"], 1),
    "approximate": (["approximate", "weibull", "2", "--order", "3"], 1),
}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_reports_all_that_it_prints(command, capsys):
    words, pictures = COMMANDS[command]
    assert main(words) == 0
    printed = capsys.readouterr().out
    words = [*words, "--json", "--report", "a page.html"]
    assert main(words) == 0
    warnings = json.loads(capsys.readouterr().out)["warnings"]
    page = Page("a page.html")
    assert set(printed.split()) - {"Note:"} <= set(page.text.split())
    assert all(" ".join(warning.split()) in page.text for warning in warnings)
    assert shlex.join(["phcore", *words]) in page.text
    assert len(page.sources) == pictures
    assert "script" not in page.tags


def test_a_report_does_not_replace_the_input(capsys):
    assert main(["fit", "lives.csv", "--report", "lives.csv"]) == 2
    assert "would replace the input" in capsys.readouterr().err
