"""Open-PSA XML, and the command that solves it."""

import gzip
import io
import itertools
import json
import math
import pickle
from pathlib import Path

import pytest

import phcore as ph
from phcore import cli
from phcore.faulttree import Probability, read
from phcore.io import load, save

COOLING = Path(__file__).parents[2] / "examples" / "cooling.xml"
A, B, C = (f'<basic-event name="{name}"/>' for name in "abc")
TIME = "<system-mission-time/>"


def floats(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


def model(formula=A, a=None, more=""):
    values = {"a": a or floats(0.1), "b": floats(0.2), "c": floats(0.3)}
    events = (f'<define-basic-event name="{k}">{v}</define-basic-event>' for k, v in values.items())
    return (
        f'<opsa-mef><define-fault-tree name="t">\n<define-gate name="top">{formula}</define-gate>\n'
        f"{more}</define-fault-tree><model-data>{''.join(events)}</model-data></opsa-mef>"
    )


def solved(text, time=None, **options):
    tree, events = read(io.StringIO(text), **options)
    return tree.probability(events, time)


def cooling(time):
    pump, power = -math.expm1(-2e-4 * time), -0.03 * math.expm1(-1e-5 * time)
    signal = 0.1 * (3 * 0.005**2 - 2 * 0.005**3)
    return 1 - (1 - 1e-6) * (1 - signal) * (1 - power) * (1 - pump**2)


@pytest.mark.parametrize(
    ("formula", "rule"),
    [
        (f"<nand>{A}{B}</nand>", lambda a, b, c: not (a and b)),
        (f"<nor>{A}{B}{C}</nor>", lambda a, b, c: a + b + c == 0),
        (f"<xor>{A}{B}{C}</xor>", lambda a, b, c: (a + b + c) % 2),
        (f"<iff>{A}{B}</iff>", lambda a, b, c: a == b),
        (f"<imply>{A}{B}</imply>", lambda a, b, c: b or not a),
        (f'<atleast min="2">{A}{B}<not>{C}</not></atleast>', lambda a, b, c: a + b - c >= 1),
        (f'<cardinality min="1" max="2">{A}{B}{C}</cardinality>', lambda *x: 1 <= sum(x) <= 2),
        (f'<atleast min="2">{A}{B}<constant value="true"/></atleast>', lambda a, b, c: a or b),
        (f'<and>{A}<constant value="false"/></and>', lambda a, b, c: False),
        ('<event name="c"/>', lambda a, b, c: c),
    ],
)
def test_connectives(formula, rule):
    expected = sum(
        math.prod(p if bit else 1 - p for p, bit in zip((0.1, 0.2, 0.3), bits, strict=True))
        for bits in itertools.product((0, 1), repeat=3)
        if rule(*bits)
    )
    assert solved(model(formula)) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (f"<exponential>{floats(1e-15)}{TIME}</exponential>", 1e-13),
        (f"<exponential>{floats(0.01, 24)}</exponential>", -math.expm1(-0.24)),
        (f"<Weibull>{floats(200, 2, 20)}{TIME}</Weibull>", -math.expm1(-0.16)),
        (f"<GLM>{floats(0.5, 0.01, 0.03)}{TIME}</GLM>", 0.25 + 0.25 * math.exp(-4)),
        (f"<periodic-test>{floats(0.01, 30, 15)}{TIME}</periodic-test>", -math.expm1(-0.25)),
        (f"<div>{TIME}{floats(50, 8)}</div>", 0.25),
        (f"<ite><lt>{TIME}{floats(50)}</lt>{floats(0.1, 0.7)}</ite>", 0.7),
        (f"<lognormal-deviate>{floats(0.001, 3, 0.95)}</lognormal-deviate>", 0.001),
        (f"<lognormal-deviate>{floats(-5, 1)}</lognormal-deviate>", math.exp(-4.5)),
        (f"<beta-deviate>{floats(1, 3)}</beta-deviate>", 0.25),
    ],
)
def test_expressions(expression, expected):
    assert solved(model(a=expression), 100) == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_curve_is_pickled_and_saved(tmp_path):
    tested = f"<periodic-test>{floats(0.01, 30, 15)}{TIME}</periodic-test>"
    tree, events = read(io.StringIO(model(a=tested)))
    save(events["a"], tmp_path / "a.json")
    for again in (pickle.loads(pickle.dumps(events["a"])), load(tmp_path / "a.json")):
        assert tree.probability({"a": again}, 100) == pytest.approx(-math.expm1(-0.25))


def test_private_names_stay_apart():
    parts = "".join(
        f'<define-component name="{name}" role="private"><define-gate name="g">{A}</define-gate>'
        f'<define-basic-event name="a">{floats(p)}</define-basic-event></define-component>'
        for name, p in (("x", 0.5), ("y", 0.25))
    )
    formula = f'<and><gate name="x.g"/><gate name="t.y.g"/>{A}</and>'
    assert solved(model(formula, more=parts)) == pytest.approx(0.0125)


def test_several_tops_and_several_files():
    text = model(more=f'<define-gate name="other">{B}</define-gate>')
    with pytest.raises(ph.InputError, match="several top gates, 'top', 'other'"):
        solved(text)
    assert solved(text, top="other") == 0.2
    gates, data = model().split("<model-data>")
    files = [f"{gates}</opsa-mef>", f"<opsa-mef><model-data>{data}"]
    assert read([io.StringIO(file) for file in files])[1] == {"a": Probability(0.1)}
    with pytest.warns(ph.DataWarning, match="does not define 'a'"):
        read(io.StringIO(files[0]))


@pytest.mark.parametrize(
    "saved_as",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("?>", '?><!DOCTYPE opsa-mef SYSTEM "mef.dtd">').encode(),
    ],
)
def test_encodings(saved_as, written):
    tree, events = read(written(saved_as(COOLING.read_text().replace("tank-", "cuve-é-"))))
    assert "cuve-é-leaks" in events
    assert tree.probability(events, 24) == pytest.approx(cooling(24), rel=1e-10)


def test_the_cut_sets_of_a_model_with_house_events():
    tree, events = read(COOLING)
    assert ("pump-A",) in tree.cut_sets(events=events | {"B-in-maintenance": True})
    with pytest.warns(ph.DataWarning, match="'B-in-maintenance'.*events="):
        assert ("B-in-maintenance", "pump-A") in tree.cut_sets()
    with pytest.warns(ph.DataWarning, match="not fixed by 0 or 1"):
        tree.cut_sets(events={"B-in-maintenance": 1})


def test_a_misspelt_house_event_warns():
    tree, events = read(COOLING)
    with pytest.warns(ph.DataWarning, match="no 'B-in-maintenace'.*are 'B-in-maintenance'"):
        tree.probability(events | {"B-in-maintenace": True}, 24)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY x "y"><!ENTITY z "&x;&x;">]>' + model(), "entities"),
        ('<!DOCTYPE a [<!ENTITY x SYSTEM "other.xml">]>' + model("&x;"), "entities"),
        ('<!DOCTYPE a SYSTEM "a.dtd">' + model(f"<or>{A}&x;</or>"), "entities"),
        (model()[:-5], "not well-formed"),
        ("<html/>", "the root is <html>"),
        (model(more='<define-CCF-group name="g"/>'), "line 3.*common-cause"),
        (model(f"<pand>{A}{B}</pand>"), "line 2.*no such gate"),
        (model(f'<or>{A}<gate name="top"/></or>'), "cycle"),
        (model('<gate name="lost"/>'), "'lost' is not defined"),
        (model(more='<define-house-event name="a"/>'), "defined twice"),
        (model(f'<atleast min="3">{A}{B}</atleast>'), "from 0 to 2"),
        (model(f'<atleast min="1" max="1">{A}{B}</atleast>'), "no attribute 'max'"),
        (model('<basic-event name="a" negated="true"/>'), "no attribute 'negated'"),
        (model(more='<define-house-event name="h" value="true"/>'), "no attribute 'value'"),
        (model(more='<define-house-event name="h">true</define-house-event>'), "text 'true'"),
        (model(f"<or>{A} b </or>"), "text 'b'"),
        (model(a=floats(1.2)), "from 0 to 1"),
        (model(a=floats("0,1")), "must be a number"),
        (model(a=f"<exponential>{floats(-1)}{TIME}</exponential>"), "from 0 to 1"),
        (model(a=f"<periodic-test>{floats(1, 1, 1, 1)}{TIME}</periodic-test>"), "5 arguments"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_refusals(text, message):
    with pytest.raises(ph.InputError, match=message):
        read(io.StringIO(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (model(f'<atleast min="2">{A}{A}{B}</atleast>'), "'a' more than once"),
        (
            model(
                a=f"<exponential><lognormal-deviate>{floats(1e-5, 3)}</lognormal-deviate>{TIME}"
                "</exponential>"
            ),
            "error factor",
        ),
        (
            model(
                a=f'<exponential><parameter name="r"/>{TIME}</exponential>',
                more=f'<define-parameter name="r" unit="fit">{floats(50)}</define-parameter>',
            ),
            "units are not converted",
        ),
    ],
    ids=["repeat", "lognormal", "unit"],
)
def test_likely_slips_warn(text, message):
    with pytest.warns(ph.DataWarning, match=message):
        read(io.StringIO(text))


def test_the_command(capsys):
    assert cli.main(["tree", str(COOLING), "--time", "24", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert record["probability"] == pytest.approx(cooling(24), rel=1e-10)
    assert (record["cut_set_count"], record["cut_sets"][0]) == (6, ["pump-A", "pump-B"])
    assert (record["importance"][0]["event"], record["warnings"]) == ("pump-A", [])

    assert cli.main(["tree", str(COOLING), "--time", "24", "--max-order", "1"]) == 0
    text = capsys.readouterr().out
    assert f"{cooling(24):.7g}" in text
    assert "pump-A, pump-B" not in text

    assert cli.main(["tree", str(COOLING)]) == 2
    assert "--time is needed" in capsys.readouterr().err
