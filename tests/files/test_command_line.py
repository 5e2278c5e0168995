import io
import json
import os
import select
import shlex
import signal
import subprocess
import sys
import textwrap
from typing import NamedTuple

import numpy as np
import pytest
from scipy import stats

import phcore as ph
from phcore import cli
from phcore.io import load, save
from phcore.online import OnlineFit

TIMES = ph.Erlang(2, 1).rvs(60, random_state=0)
COUNTS = [12, 9, 11, 7, 8, 4, 5, 3, 4, 1, 2, 1]
STREAM = np.random.default_rng(0).exponential(np.repeat([1, 10], 300))
STREAM_TEXT = "".join(f"{value}\n" for value in STREAM)
PUMP = textwrap.dedent(cli.mrgp.EXAMPLES.partition("a model:\n")[2].partition("examples:")[0])
COMMAND = [sys.executable, "-m", "phcore"]


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.savetxt("times.csv", TIMES, header="hours", comments="")
    days = [f"2024-03-{day:02}" for day, count in enumerate(COUNTS, 1) for _ in range(count)]
    (tmp_path / "bugs.csv").write_text("Key,Created\n" + "".join(f"B,{day}\n" for day in days))
    (tmp_path / "pump.toml").write_text(PUMP)

    def call(line, given=""):
        content = given if isinstance(given, bytes) else given.encode()
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
        return Outcome(cli.main(shlex.split(line)), *capsys.readouterr())

    return call


def test_read_shows_how_a_file_is_understood(run):
    status, out, err = run("read bugs.csv")
    assert (status, err) == (0, "")
    assert all(part in out for part in ("Created", "2024-03-01", f"{sum(COUNTS)} faults"))
    record = json.loads(run("read times.csv --json").out)
    assert (record["as"], record["first_rows"]) == ("lifetimes", {"times": TIMES[:5].tolist()})
    status, out, err = run("read -", "installed,removed\n2024-01-01,\n2024-01-02,2024-01-05\n")
    assert status == 2
    assert "installed" in out  # the columns help to answer the question
    assert "--end" in err


def test_where(run):
    log = "label,elapsed\nlogin,2\npay,50\nsearch,4\nlogin,6\n"
    record = json.loads(run("fit - --where label=login,search --order 1 --json", log).out)
    assert record["mean"] == pytest.approx(4)
    record = json.loads(run("read - --where label=login --where elapsed=6 --json", log).out)
    assert record["first_rows"] == {"times": [6]}
    assert run("srm bugs.csv --where Key=C").status == 2


def test_fit_gives_the_librarys_result(run, tmp_path):
    status, out, err = run("fit times.csv --order 2 --json --save fit.json --plot fit.png")
    record, expected = json.loads(out), ph.fit(TIMES, 2)
    assert (status, err) == (0, "")
    assert (record["loglik"], record["aic"]) == (expected.loglik, expected.aic)
    assert record["model"]["rates"] == expected.model.rates.tolist()
    assert load("fit.json").loglik == expected.loglik
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


def test_fit_chooses_an_order_and_reads_a_pipe(run):
    out = run("fit - --order 1-3 --family erlang", "\n".join(map(str, TIMES))).out
    assert "as 60 values in column 1" in out
    assert ph.select(TIMES, [1, 2, 3], "erlang").summary() in out
    assert f"Erlang shape rate 1 2 {2 / TIMES.mean():.6g}" in " ".join(out.split())


@pytest.mark.parametrize(
    ("words", "keywords", "column"),
    [
        ("--discrete", {"discrete": True}, "stay"),
        ("--cuts 2.0", {"cuts": [2]}, "rate after 2"),
        ("--discrete --cuts 2,4", {"discrete": True, "cuts": [2, 4]}, "stay to 4"),
    ],
)
def test_fit_in_pieces(words, keywords, column, run):
    steps = np.ceil(2 * TIMES)
    line, given = f"fit - --order 2 {words}", "\n".join(map(str, steps))
    expected = ph.fit(steps, 2, **keywords)
    assert column in run(f"{line} --save a.json", given).out
    arguments = json.loads(run(f"{line} --json", given).out)["model"]
    for model in (getattr(ph, arguments.pop("type"))(**arguments), load("a.json").model):
        assert model.loglik(steps) == pytest.approx(expected.loglik)


def test_a_warning_is_said_once(run):
    assert "".join(run("fit - --order 1", "0\n2\n1\n")[1:]).count("exactly zero") == 1
    _, out, err = run("fit - --order 1 --json", "0\n2\n1\n")
    assert "exactly zero" in json.loads(out)["warnings"][0]
    assert err.startswith("phcore: warning: 1 value is exactly zero")


def test_srm_with_no_option_answers_in_words(run):
    status, out, err = run("srm bugs.csv")
    words = " ".join(out.split())
    forecast = ph.srm.compare(ph.srm.FaultCounts(range(1, 13), COUNTS)).forecast(18)
    assert (status, err) == (0, "")
    assert "67 faults, one a row, counted by the day in column 'Created'" in words
    assert (
        f"expect about {forecast.mean:.0f} more faults by 2024-03-18 (day 18), and with 90% "
        f"confidence {forecast.low:.0f} to {forecast.high:.0f}."
    ) in words
    assert "reliability is growing" in words


def test_srm_with_one_family(run, tmp_path):
    line = "srm bugs.csv --family goel-okumoto --until 2024-03-20 --json --plot a.svg --save a.json"
    record = json.loads(run(line).out)
    expected = ph.srm.fit(ph.srm.FaultCounts(range(1, 13), COUNTS), family="goel-okumoto")
    assert record["loglik"] == expected.loglik == load("a.json").loglik
    assert record["model"]["omega"] == expected.model.omega
    assert record["forecast"][0]["mean"] == expected.forecast(20).mean
    assert "days from 2024-03-01" in (tmp_path / "a.svg").read_text()


def test_srm_takes_a_regime_and_a_plan(run, tmp_path):
    hours = [40, 30, 45, 20, 40, 15, 35, 20, 45, 10, 30, 25]
    rows = "".join(f"{count},{spent}\n" for count, spent in zip(COUNTS, hours, strict=True))
    (tmp_path / "weeks.csv").write_text(f"FC,hours\n{rows}")
    line = "srm weeks.csv --family goel-okumoto,delayed-s --regime campaign --plan hours=40,20"
    record = json.loads(run(f"{line} --covariates all --json --plot a.svg").out)
    data = ph.srm.FaultCounts(range(1, 13), COUNTS, covariates={"hours": hours})
    ranking = ph.srm.compare(data, ["goel-okumoto", "delayed-s"])
    forecast = ranking.forecast(14, regime="campaign", covariates={"hours": [40, 20]})
    assert record["forecast"][0]["mean"] == forecast.mean
    assert (record["regime"], record["coefficients"]) == ("campaign", ranking.best.coefficients)
    out = run(f"{line} --covariates hours").out
    assert out.index("by time 14") < out.index("own past") < out.index("best first")
    status, _, err = run(line)
    assert (status, "--plan needs --covariates" in err) == (2, True)


def test_srm_without_growth_makes_up_no_total(run):
    words = " ".join(run("srm - --family goel-okumoto,delayed-s", "9\n7\n5\n3\n1\n").out.split())
    assert "no reliability growth" in words
    assert "no useful upper bound" in words
    record = json.loads(run("srm - --order 1 --json", "9\n7\n5\n3\n1\n").out)
    assert (record["total_is_bounded"], record["total_faults_interval"][1]) == (False, None)


@pytest.mark.parametrize(
    ("words", "target"),
    [
        ("weibull 1.5 2", stats.weibull_min(1.5, scale=2)),
        ("lognormal -1 0.5", stats.lognorm(0.5, scale=np.exp(-1))),
        ("lognormal mean=2 sd=2", stats.lognorm(np.log(2) ** 0.5, scale=2**0.5)),
        ("gamma 3 rate=2", stats.gamma(3, scale=0.5)),
        ("gamma a=3", stats.gamma(3)),
        ("uniform 1 2", stats.uniform(1, 1)),
        ("fisk 8 scale=3", stats.fisk(8, scale=3)),
    ],
)
def test_approximate(words, target, run):
    record = json.loads(run(f"approximate {words} --order 1 --json").out)
    assert record["model"]["rates"] == pytest.approx([1 / target.mean()], rel=1e-6)


def test_mrgp_solves_the_model_in_its_help(run):
    record = json.loads(run("mrgp pump.toml --order 8 --json --plot a.png --save a.json").out)
    repair = stats.weibull_min(2, scale=4).mean()
    assert record["steady_availability"] == pytest.approx(100 / (100 + repair), rel=1e-6)
    assert record["reliability"] == pytest.approx(np.exp(-0.01 * np.array([1, 10, 100])))
    assert record["mean_time_to_failure"] == pytest.approx(100)
    assert load("a.json").probability("working", [1, 10, 100]) == pytest.approx(
        record["availability"]
    )


def test_mrgp_keeps_a_delay_fixed_and_starts_in_the_first_state(run):
    model = """up = ["running", "done"]
    times = [10.5, 12]
    rtol = 1e-6
    [[general]]
    name = "job"
    time = { distribution = "uniform", loc = 8, scale = 4 }
    transitions = { running = "done" }
    [[general]]
    name = "timeout"
    time = 11
    transitions = { running = "aborted" }"""
    status, out, err = run("mrgp - --json", model)
    assert (status, err) == (0, "")
    assert json.loads(out)["unreliability"] == pytest.approx([0, 0.25])
    assert json.loads(out)["steady_unavailability"] == pytest.approx(0.25)


def test_mrgp_takes_a_saved_fit_and_prints_names_as_text(run):
    save(ph.Exponential(0.04), "repair.json")
    model = PUMP.replace(
        '{ distribution = "weibull", shape = 2, scale = 4 }', '{file="repair.json"}'
    )
    model = "```toml\n" + model.replace(" = ", "\xa0= ") + "\n```"
    out = run("mrgp - --times 1e4", model.replace("working", r"\u001b[2J")).out
    assert r"\x1b[2J" in out
    assert ["availability", "0.8", "0.8"] in [line.split() for line in out.splitlines()]


def test_watch_prints_the_librarys_changes(run):
    stream = OnlineFit(2, false_alarm_interval=1000)
    stream.update(STREAM)
    line = "watch --order 2 --false-alarm-interval 1000"
    status, out, err = run(f"{line} --plot a.png", "gap\n" + STREAM_TEXT)
    records = [json.loads(text) for text in out.splitlines()]
    assert [(r["began"], r["noticed"]) for r in records] == [
        (c.began, c.noticed) for c in stream.alarms
    ]
    assert (status, len(records), err) == (0, 1, stream.summary() + "\n")
    windows = STREAM_TEXT.replace(".", ",").replace("\n", "\r\n").encode("utf-16")
    assert run(f"{line} --decimal ,", windows).out == out
    assert run(f"{line} --skip-bad", STREAM_TEXT.replace("\n", "\nNA\n", 1)).out == out

    lines = STREAM_TEXT.splitlines(keepends=True)
    assert (
        run(line, 'Report\n""\ngap\n' + "".join(f'"{text[:-1]}",\n' for text in lines)).out == out
    )
    assert run(f"{line} --column 2", "host,gap\n" + '"a,b",'.join(["", *lines])).out == out
    status, _, err = run(f"{line} --save a.json", "".join(lines[:301]) + "oops\n")
    assert (status, "line 302: 'oops'" in err) == (2, True)
    assert run("watch --resume a.json", "".join(lines[301:])).out == out


@pytest.mark.parametrize(
    ("line", "given", "message"),
    [
        ("", "", "COMMAND"),
        ("fit absent.csv", "", "absent.csv cannot be read"),
        ("fit times.csv --order x", "", "--order"),
        ("fit times.csv --order 0", "", "order is 0"),
        ("fit times.csv --family nope", "", "family is 'nope'"),
        ("fit times.csv --plot a.doc", "", "must end in .png"),
        ("fit times.csv --save absent/a.json", "", "folder that exists"),
        ("fit times.csv --save ./times.csv", "", "would replace the input"),
        ("fit times.csv --save ~no-such-user/a.json", "", "not a usable path"),
        ("fit times.csv --discrete --order 1", "", "whole numbers"),
        ("fit -", "time\n1\nNA\n", "--drop-missing"),
        ("fit -", 'time\n1\n"a\n\x1b[2J"\n', r"'a\n\x1b[2J' is not a number"),
        ("srm -", "date\n01/02/2024\n02/02/2024", "--day-first or --no-day-first"),
        ("srm -", "time,fault\n1,3\n2,1\n", "--time time if"),
        ("srm bugs.csv --until 2024-03-02", "", "after 2024-03-12"),
        ("srm bugs.csv --level 90", "", "--level is 90"),
        ("approximate weibul 2", "", "perhaps weibull"),
        ("approximate weibull -2", "", "shape is -2"),
        ("approximate lognormal 1", "", "(mu, sigma) or (mean, sd)"),
        ("approximate uniform 3 1", "", "out of their range"),
        ("approximate norm", "", "below zero"),
        ("mrgp -", "a b", "not valid TOML"),
        ("mrgp -", PUMP.replace("rate =", "rat ="), "[[exponential]] number 1: the key 'rat'"),
        ("mrgp - --order 2", PUMP.replace('["working"]', '["workin"]'), "did you mean 'working'"),
        ("watch", "", "no values"),
        ("watch", "1\n1,234\n", "line 2: '1,234'"),
        ("watch", "1\n-2\n", "line 2: '-2'"),
        ("watch --column 3", "1,2\n", "line 1: 'too few cells"),
        ("watch --resume a.json --order 2", "", "--order cannot be changed"),
    ],
    ids=lambda value: value[:28],
)
def test_bad_input_gives_one_line(line, given, message, run):
    status, out, err = run(line, given)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_a_system_file_with_any_one_value_changed(run):
    strange = [
        "1e400",
        "nan",
        "-1",
        "0",
        "true",
        '"x"',
        "[]",
        "[[1]]",
        "{}",
        "{a={}}",
        "2024-01-01",
    ]
    strange += ["1" + "0" * 400, "[{a=1}]", '{failed="x"}', "{file=3}", '{distribution="gamma"}']
    model = PUMP.replace('{ distribution = "weibull", shape = 2, scale = 4 }', "4")
    lines = ["order = 2", "tol = 0.5", 'states = ["working", "failed"]', *model.splitlines()]
    lines.append("keep_age = false")
    for place, line in enumerate(lines):
        for value in strange * ("=" in line):
            changed = [*lines[:place], f"{line.partition('=')[0]}= {value}", *lines[place + 1 :]]
            status, out, err = run("mrgp -", "\n".join(changed))
            refused = (status, out, err.count("\n")) == (2, "", 1)
            assert refused or (status == 0 and "nan" not in out), changed[place]


@pytest.mark.parametrize("name", ["fit", "srm", "approximate", "mrgp", "watch"])
def test_the_examples_in_the_help_parse(name, run):
    examples = run(f"{name} --help").out.partition("examples:\n")[2].splitlines()
    assert examples
    for example in examples:
        words = example.partition("phcore ")[2].partition("  ")[0].partition("<")[0].split()
        assert cli._parser().parse_args(words).run is getattr(cli, name).run


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_a_change_is_printed_at_once_and_ctrl_c_is_quiet(tmp_path):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    line = [*COMMAND, "watch", "--order", "1", "--save", tmp_path / "a.json"]
    restore = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen(line, text=True, preexec_fn=restore, **pipes) as process:
        process.stdin.write(STREAM_TEXT)
        process.stdin.flush()
        assert select.select([process.stdout], [], [], 60)[0]
        began = json.loads(process.stdout.readline())["began"]
        process.send_signal(signal.SIGINT)
        assert (process.wait(60), process.stderr.read()) == (130, "")
    assert load(tmp_path / "a.json").changes == [began]


@pytest.mark.parametrize("words", ["fit - --order 1", "--help"])
def test_a_closed_pipe_is_quiet(words):
    reader, writer = os.pipe()
    os.close(reader)
    line = [*COMMAND, *words.split()]
    done = subprocess.run(line, input=b"1\n3\n2\n", stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert done.stderr == b""
    assert done.returncode in (0, 141)
