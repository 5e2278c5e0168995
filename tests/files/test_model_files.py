"""Nets and plants in TOML, through `phcore mrgp`."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import phcore as ph
from net_cases import two_machine_net
from phcore import cli
from phcore.faulttree import And, Or

ROOT = Path(__file__).parents[2]
_BLOCKS = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/command-line.md").read_text("utf-8"), re.S)
NET, PLANT = (next(text for text in _BLOCKS if text.startswith(key)) for key in ("places", "tree"))
QUICK_NET = NET.replace('{ distribution = "weibull", shape = 2, scale = 4 }', "4")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(model, *options):
        Path("model.toml").write_text(model, "utf-8")
        return cli.main(["mrgp", "model.toml", *options]), *capsys.readouterr()

    return call


def test_the_net_of_the_manual(run):
    options = ["--json", "--times", "3", "--order", "12", "--draw", "a.dot", "--save", "a.json"]
    record = json.loads(run(NET, *options)[1])
    chain = two_machine_net(stats.weibull_min(2, scale=4)).expand(12)
    assert_allclose(record["unavailability"], chain.probability({"up": 0}, [3]))
    assert record["throughput"] == pytest.approx(
        dict.fromkeys(["fail", "repair"], chain.throughput("fail"))
    )
    assert record["steady_mean_tokens"][0] == pytest.approx(chain.steady_reward("up"))
    assert "rate 0.1 * up" in Path("a.dot").read_text("utf-8")
    assert list(ph.load("a.json").states) == list(chain.states)


def test_the_plant_of_the_manual(run):
    record = json.loads(run(PLANT, "--json", "--report", "a.html", "--save", "a.json")[1])
    plant = ph.RepairableSystem(
        Or("valve", And("pump", "spare")),
        {
            "pump": ph.Exponential(1e-3),
            "spare": ph.Exponential(1e-3),
            "valve": ph.Exponential(1e-5),
        },
        {"pump": ph.Erlang(2, 0.25), "spare": ph.Exponential(0.1), "valve": 0},
        1,
        spares={"spare": "pump"},
        dormancy=0.1,
        tests={"valve": 720},
        common_causes={("pump", "spare"): 1e-5},
    )
    assert_allclose(record["unavailability"], plant.unavailability([100, 1000]))
    assert_allclose(record["unreliability"], plant.unreliability([100, 1000]))
    assert "Importance in the long run" in Path("a.html").read_text("utf-8")
    assert record["importance"][0]["event"] == "valve"
    assert ph.load("a.json").unavailability() == pytest.approx(record["steady_unavailability"])


@pytest.mark.parametrize(
    ("name", "line"), [("cooling_plant", "plant of 4 components"), ("covered_faults", "5 markings")]
)
def test_examples(run, name, line):
    status, out, err = run(
        (ROOT / "examples" / f"{name}.toml").read_text("utf-8"), "--rtol", "0.01"
    )
    assert (status, err) == (0, "")
    assert line in out


@pytest.mark.parametrize(
    ("model", "old", "new", "message"),
    [
        (NET, '"0.1 * up"', "\"open('ran', 'w')\"", "[[exponential]] number 1: the rate of 'fail'"),
        (NET, '["down"]', '["dwon"]', "did you mean 'down'"),
        (NET, 'outputs = ["up"]', 'outputs = ["up", "down"]', "unbounded"),
        (QUICK_NET, '"up > 0"', '"upp > 0"', "up names 'upp'"),
        (PLANT, '["valve",', '["valv",', "'valv', which is neither a component nor a gate"),
        (PLANT, '["pump", "spare"] }  ', '["pump", "pumps"] }', "an input of itself"),
        (PLANT, "{ or =", "{ nor =", "is not a gate"),
        (PLANT, "repair = 0, ", "", "'valve': it needs exactly one of the keys repair"),
        (PLANT, "test =", "tests =", "the key 'tests' is not known"),
    ],
    ids=lambda text: text[:12],
)
def test_errors(run, model, old, new, message):
    status, out, err = run(model.replace(old, new))
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert not Path("ran").exists()


@pytest.mark.parametrize("model", [QUICK_NET, PLANT], ids=["net", "plant"])
def test_any_value_is_solved_or_refused_in_one_line(run, model):
    strange = ["true", "-1", "nan", '""', '"x"', "[]", "[[1]]", "{}", "{a={}}", "2024-01-01"]
    model, random = re.sub(r"#.*", "", model), np.random.default_rng(0)
    for value in re.finditer(r'(?<== )(?=("[^"]*"|[\d.e-]+|\[[^]]*\]|\{[^{}]*\}))', model):
        for other in random.choice(strange, 2, replace=False):
            changed = model[: value.start()] + other + model[value.end(1) :]
            status, out, err = run(changed)
            assert (status, out, err.count("\n")) == (2, "", 1) or status == 0, changed
