"""The command, the pictures and the example."""

import json
import runpy
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import phcore as ph
from peer_cases import DATA
from phcore import cli

pytest.importorskip("formulaic")
pytest.importorskip("matplotlib").use("agg")
pyplot = pytest.importorskip("matplotlib.pyplot")

VOLTS, LOT = np.repeat([1, 2, 4], 40), np.tile(["a", "b"], 60)
LIVES = stats.weibull_min(2).rvs(120, random_state=0) * 100 / VOLTS
TIMES, EVENT = np.minimum(LIVES, 120), LIVES < 120
SAMPLE = ph.Sample(TIMES, event=EVENT)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rows = zip(TIMES, EVENT * 1, VOLTS, LOT, strict=True)
    lines = ["hours,failed,volts,lot", *(",".join(map(str, row)) for row in rows)]
    Path("test.csv").write_text("\n".join(lines))
    return lambda line: (cli.main(shlex.split(line)), *capsys.readouterr())


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def test_the_command_gives_the_librarys_result(run):
    line = "regress test.csv --formula 'power(volts) + lot' --order 1 --transform weibull --tests"
    line += " --at volts=0.5,lot=b"
    status, out, err = run(f"{line} --json --save fit.json --plot fit.svg --report fit.html")
    record = json.loads(out)
    expected = ph.regress(SAMPLE, {"log": np.log(VOLTS), "lot": LOT}, 1, transform="weibull")
    assert (status, err) == (0, "")
    assert record["loglik"] == ph.load("fit.json").loglik == pytest.approx(expected.loglik)
    assert record["coefficients"]["power(volts)"] == pytest.approx(expected.coefficients["log"])
    assert record["tests"]["df"] == {"power(volts)": 1, "lot": 1, "(all)": 2}
    (lives,) = record["quantiles"]
    wanted = expected.quantile(lives["shares"], [np.log(0.5), "b"])
    assert lives["low"] == pytest.approx(wanted.low)
    assert all(lives["extrapolated"])
    assert "volts 4, lot b" in Path("fit.svg").read_text()
    assert "At volts = 0.5" in Path("fit.html").read_text("utf-8")
    text = run(line)[1]
    assert all(part in text for part in ("Weibull of shape", "Likelihood-ratio", "At volts = 0.5"))


def test_the_command_takes_the_columns_left_over(run):
    assert list(json.loads(run("regress test.csv --json")[1])["coefficients"]) == [
        "volts",
        "lot[T.b]",
    ]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--covariates amps", "amps is neither a column's name"),
        ("--covariates hours --time hours", "cannot be a covariate too"),
        ("--at volts=2,lot=z", "'lot' is 'z'"),
        ("--at volts=high,lot=a", "must be a number"),
        ("--where lot=a --covariates lot", "'lot' is 'a' in every row"),
    ],
)
def test_the_command_names_what_is_wrong(run, words, message):
    status, _, err = run(f"regress test.csv {words}")
    assert status == 2
    assert message in err


def test_the_command_drops_missing_covariates_only_if_asked(run):
    with Path("test.csv").open("a") as file:
        file.write("\n50,1,,a")
    line = "regress test.csv --covariates volts --json"
    assert "--drop-missing" in run(line)[2]
    record = json.loads(run(f"{line} --drop-missing")[1])
    assert record["loglik"] == pytest.approx(ph.regress(SAMPLE, VOLTS).loglik)


def test_fit_takes_a_transform(run):
    line = "fit test.csv --ignore volts --ignore lot --order 1 --transform weibull"
    censored = stats.CensoredData.right_censored(TIMES, ~EVENT)
    shape, _, scale = stats.weibull_min.fit(censored, floc=0)
    assert json.loads(run(f"{line} --json")[1])["model"]["shape"] == pytest.approx(shape, rel=1e-4)
    assert f"and scale {scale:.2f}"[:-1] in run(line)[1]


def test_the_report_holds_the_coefficients(tmp_path):
    result = ph.regress(SAMPLE, {"volts": VOLTS})
    result.report(tmp_path / "fit.html")
    page = (tmp_path / "fit.html").read_text("utf-8")
    assert all(part in page for part in (f"{result.coefficients['volts']:.6g}", "phcore.regress("))


def test_each_group_is_drawn_against_its_kaplan_meier_curve():
    result = ph.regress(SAMPLE, {"volts": VOLTS})
    groups, residuals = result.plot()
    for volts, curve, steps in zip([1, 2, 4], groups.lines[::2], groups.lines[1::2], strict=True):
        times, survival = curve.get_xydata().T
        assert curve.get_label() == f"volts {volts}"
        assert survival == pytest.approx(result.predict([volts]).sf(times))
        rows = volts == VOLTS
        theirs = stats.ecdf(stats.CensoredData.right_censored(TIMES[rows], ~EVENT[rows])).sf
        assert np.unique(steps.get_ydata()) == pytest.approx(np.unique([1, *theirs.probabilities]))
    x, y = residuals.lines[0].get_xydata().T
    assert np.median(abs(x - y)) < 0.1


def test_intervals_and_late_entries_are_drawn():
    late = np.where(TIMES > 30, 10.0, 0)
    data = ph.Intervals(
        TIMES // 10 * 10, np.where(EVENT, TIMES // 10 * 10 + 10, np.inf), entry=late
    )
    ax = ph.regress(data, {"volts": VOLTS, "lot": LOT}).plot("groups", by="lot")
    assert "Turnbull" in ax.get_title()
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["lot a", "lot b"]


def test_the_example_matches_survreg(tmp_path, monkeypatch, capsys):
    if not (path := DATA / "lifetimes/device_a.csv").exists():
        pytest.skip(f"{path} is absent; set PHCORE_DATA to the public data")
    script = Path(__file__).parents[2] / "examples/accelerated_test.py"
    monkeypatch.setattr(sys, "argv", [str(script), str(path), str(tmp_path / "test.png")])
    runpy.run_path(str(script))
    assert (
        "-323.618710, 0.633825 ± 0.096891 eV\n  B10 at 10 °C: 64,128 h" in capsys.readouterr().out
    )
