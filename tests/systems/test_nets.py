"""Petri nets against published values and closed forms."""

import math
import pickle
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import phcore as ph
from net_cases import kanban_net, two_machine_net
from paper_densities import DENSITIES
from system_cases import KANBAN, two_machines_reference


def net_of(places, *transitions):
    """Each is its kind, the arguments of that method, and perhaps a dict of its keywords."""
    net = ph.PetriNet(places)
    for kind, *given in transitions:
        keywords = given.pop() if len(given) > 3 and isinstance(given[-1], dict) else {}
        getattr(net, kind)(*given, **keywords)
    return net


def test_two_machines():
    times, *exact = two_machines_reference("LOG1")
    chain = two_machine_net(DENSITIES["LOG1"]).expand()
    for start, expected in zip((None, {"up": 1}), exact, strict=True):
        found = chain.probability(lambda marking: marking["up"] == 0, times, start)
        assert_allclose(found, expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("cards", [1, 2])
def test_kanban(cards):
    chain = kanban_net(cards).expand()
    for name in ("enter", "join", "leave"):
        assert (chain.size, round(chain.throughput(name), 9)) == KANBAN[cards]


def test_kanban_markings():
    assert len(kanban_net(3).expand().states) == KANBAN[3][0]


def test_priorities_and_weights():
    chain = net_of(
        {"start": 1, "a": 0, "b": 0, "c": 0, "d": 0},
        ("immediate", "never", "start", "d", 100, 0),
        ("immediate", "to a", "start", "a", "3 * start", 1),
        ("immediate", "to b", "start", {"b": 2}, 1, 1),
        ("immediate", "on", "b", "c"),
        ("exponential", "from a", "a", "start", 1),
        ("exponential", "from c", {"c": 2}, "start", 2),
    ).expand()
    assert [repr(marking) for marking in chain.states] == ["{'a': 1}", "{'c': 2}"]
    assert_allclose(chain.initial, [0.75, 0.25])
    rounds = 1 / (0.75 + 0.25 / 2)
    found = [chain.throughput(name) for name in ("never", "to a", "on", "from c")]
    assert_allclose(found, np.array([0, 0.75, 0.5, 0.25]) * rounds)


@pytest.mark.parametrize("time", [2.0, ph.Erlang(40, 20), stats.uniform(1, 2)])
@pytest.mark.parametrize("is_interrupted", [False, True])
def test_an_age_is_lost_while_no_time_passes(time, is_interrupted):
    """A job begins anew after each shock, if that takes its token away for an instant."""
    chain = net_of(
        {"job": 1, "away": 0, "done": 0},
        ("general", "work", "job", "done", time),
        ("exponential", "shock", "job", "away" if is_interrupted else "job", 0.5),
        ("immediate", "back", "away", "job"),
    ).expand(10)
    if isinstance(time, float):
        whole = math.exp(-1)
    else:
        whole = (20 / 20.5) ** 40 if hasattr(time, "alpha") else math.exp(-0.5) - math.exp(-1.5)
    mean = (1 / whole - 1) / 0.5 if is_interrupted else 2
    assert chain.first_passage("done == 1").mean() == pytest.approx(mean)
    assert chain.accumulated_reward("job", 300) == pytest.approx(mean, rel=1e-5)
    assert chain.accumulated_reward(None, 300, firings={"shock": 2}) == pytest.approx(mean, 1e-5)


def test_forms_of_markings():
    chain = two_machine_net(ph.Erlang(2, 2)).expand()
    sets = ["up < 1", {"down": 2}, [{"up": 0}], chain.states[2], lambda m: not m.get("up")]
    assert len({chain.probability(states, 1) for states in sets}) == 1
    rewards = ["3 * up", {"up": 3}, lambda m: 3 * m["up"], [6, 3, 0], {chain.states[0]: 6}]
    assert len({chain.steady_reward(given) for given in rewards[:4]}) == 1
    assert chain.steady_reward(rewards[4]) == pytest.approx(6 * chain.steady_state()[0])
    assert chain.states[1] == {"up": 1, "down": 1}
    assert chain.probability({"down": 2}, 0, {"down": 2}) == 1


def test_a_function_is_asked_once_for_what_it_reads():
    net, asked = kanban_net(2), []

    def guard(marking):
        asked.append(marking["done0"])
        return marking["done0"] < 2 or marking["done3"] == 0

    net.exponential("look", {}, {}, 1, guard=guard)
    chain = net.expand()
    assert len(asked) < 15
    assert chain.throughput("look") == pytest.approx(chain.steady_probability(guard))


@pytest.mark.parametrize(
    "bound",
    [
        [("exponential", "in", {}, "q", 1, {"inhibitors": {"q": 5000}})],
        [("exponential", "in", {}, "q", 1, {"guard": "q < 5000"})],
        [("exponential", "in", {}, "q", lambda m: 5000 - m["q"])],
        [("exponential", "in", {}, "q", 1), ("immediate", "spill", {"q": 5001}, {})],
    ],
)
def test_growth_that_ends_is_no_unbounded_net(bound):
    assert net_of({"q": 0}, *bound).expand().size == 5001


def test_a_long_run_of_immediate_firings():
    net = net_of({"a": 100_000, "b": 0}, ("immediate", "move", "a", "b"))
    net.exponential("back", {"b": 100_000}, {"a": 100_000}, 2)
    assert net.expand().throughput("move") == pytest.approx(200_000)


@pytest.mark.parametrize(
    ("transitions", "message"),
    [
        ([("exponential", "t", "a", ["a", "b"], 1)], "unbounded: firing 't' again.*place 'b'"),
        ([("general", "t", "a", "b", 1), ("immediate", "u", "b", {"a": 2})], "unbounded.*'a'"),
        ([("immediate", "t", {}, "b")], "unbounded.*'b'"),
        ([("exponential", "t", {}, "b", "1 + b")], "seems unbounded: the place 'b'"),
        ([("immediate", "t", "a", "b"), ("immediate", "u", "b", "a")], "loop.*'t', 'u' leads"),
        ([("exponential", "t", "a", "bb", 1)], "outputs of 't' names 'bb'.*did you mean 'b'"),
        ([("exponential", "t", "a", "b", "2 * c")], "the rate of 't' names 'c'"),
        ([("exponential", "t", "a", "b", lambda m: m["c"])], "the rate of 't'.*names 'c'"),
        ([("exponential", "t", "a", "b", lambda m: -1)], r"is -1 in \{'a': 1\}"),
        ([("exponential", "t", "a", "b", "1 / b")], "division by zero"),
        ([("exponential", "t", "a", "b", "9 ** 9 ** 9")], "has no value"),
        ([("exponential", "t", "a", "b", "open('x', 'w')")], "a formula may hold"),
        ([("exponential", "t", "a", "b", "a.__class__")], "a formula may hold"),
        ([("exponential", "t", "a", "b", "-" * 3000 + "a")], "too long"),
        ([("exponential", "t", "a", "b", stats.expon())], "must be a number or a function"),
        ([("exponential", "t", {"a": 0.5}, "b", 1)], "must be a whole number"),
        ([("immediate", "t", "a", "b", {"guard": lambda m: None})], "must be True or False"),
        ([("immediate", "t", "a", "b")] * 2, "another transition has"),
    ],
)
def test_errors(transitions, message):
    with pytest.raises(ph.InputError, match=message):
        net_of({"a": 1, "b": 0}, *transitions).expand(max_markings=100_000)


def test_size_limit():
    with pytest.raises(ph.InputError, match=r"too large.*max_markings, is 5000"):
        kanban_net(9).expand(max_markings=5000)


def test_saving(tmp_path):
    net = net_of(
        {"job": 2, "away": 0, "done": 0},
        ("general", "work", "job", "done", stats.weibull_min(2), {"guard": "away == 0"}),
        ("exponential", "shock", "job", "away", lambda m: m["job"] or m["done"]),
        ("immediate", "back", "away", "job", 2, 1),
        ("exponential", "again", "done", "job", 0.3, {"inhibitors": "job"}),
    )
    chain = net.expand(6)

    def reloaded(value):
        ph.save(value, tmp_path / "saved.json")
        return ph.load(tmp_path / "saved.json")

    def figures(chain):
        return chain.Q.toarray().tolist(), chain.throughput("back", rtol=0.1), list(chain.states)

    again = reloaded(reloaded(net))
    for copy in (again.expand(6), reloaded(chain), pickle.loads(pickle.dumps(chain))):
        assert figures(copy) == figures(chain)
    again.exponential("more", {}, "job", 1, inhibitors={"job": 3}, guard="done == 0")
    with pytest.raises(ph.InputError, match="saved as its values, and has none for"):
        again.expand(6)


def test_names_stay_text_in_pictures(tmp_path):
    name = '<script>"a\\" & {b}\n'
    net = net_of({name: 2, "b": 0}, ("immediate", name, {name: 2}, "b", {"inhibitors": "b"}))
    net.draw(tmp_path / "net.svg")
    texts = [node.text for node in ElementTree.parse(tmp_path / "net.svg").iter()]
    assert texts.count(name.replace("\n", " ")) == 2
    assert "<script>" not in net._repr_html_()
    dot = net.to_dot()
    assert r'label="<script>\"a\\\" &amp; {b} \n●●"' in dot
    assert 'n0 -> n2 [label="2", arrowhead=normal]' in dot
    assert 'n1 -> n2 [label="", arrowhead=odot]' in dot
