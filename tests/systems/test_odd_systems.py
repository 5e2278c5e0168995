"""Every argument of every entry, replaced in turn by odd values."""

import contextlib
import warnings

import numpy as np
import pytest
from scipy import sparse, stats

import phcore as ph
from phcore.faulttree import And, AtLeast
from phcore.srm import DetectionCorrection

NUMBERS = [np.nan, np.inf, -np.inf, -1, 0, 1, 2.5, 1e300, 1e-300, 5e-324, 10**30, 10**400, 1j]
ODD = [
    *NUMBERS,
    *([number] for number in NUMBERS),
    *({"up": number} for number in NUMBERS),
    *(None, True, np.True_, "", "up", b"up", object(), lambda _: -1, Ellipsis),
    *([], (), {}, set(), [[]], [None], ["up", 3], [[1, 2], [3]], {None: 1}, {"up": "up"}),
    *({"up": [1]}, [True, False], [0.5, 0.5], ("up",), range(2), [["up"]], [{}], {"up": {}}),
    *(np.array(1), np.array("up"), np.zeros((0, 0)), np.ones((2, 2)), np.ones((1, 1, 1))),
    *(np.float32(0.5), np.array(1, "m8[D]"), np.ma.masked_all(2), sparse.eye_array(2)),
    *([[-1e300, 1e300], [1e-300, -1e-300]], [[-1e308, 1e308], [1e308, -1e308]]),
    *(stats.norm(), stats.poisson(1), stats.expon, stats.expon(scale=-1), stats.gamma([1, 2])),
    *(stats.gamma(np.inf), stats.expon(scale=1e-300), ph.Exponential(1e300)),
]
TIME, Q = ph.Erlang(2, 3), [[-1, 1], [2, -2]]


def answers(chain):
    shares = np.vstack([chain.transient([0, 1, 1e3]), chain.steady_state(chain.states[0])])
    assert np.allclose(shares.sum(axis=1), 1)
    return shares


def system(states, source, target, rate, name, time, transitions, keep_age, **expansion):
    built = ph.MRGP(states)
    built.exponential(source, target, rate)
    built.general(name, time, transitions, keep_age=keep_age)
    assert str(built)
    return built.expand(**expansion)


BUILDER = {"states": None, "source": "up", "target": "down", "rate": 1, "name": "r", "time": 0.5}
BUILDER |= {"transitions": {"down": "up"}, "keep_age": False}
BUILDER |= {"order": 2, "initial": None, "max_size": 100}
CHAIN = system(**BUILDER)
BLOCKS = {"C0": [[-1]], "C": [[1]], "Q": [[[0]]], "P": [[1, 0]], "distributions": [TIME]}
QUERY = {"times": 1, "initial": "up", "threads": 1}
ENTRIES = {
    "CTMC": (lambda **given: answers(ph.CTMC(**given)), {"Q": Q, "states": None}),
    "MRGP": (lambda **given: answers(system(**given)), BUILDER),
    "from_blocks": (
        lambda **given: answers(ph.MRGP.from_blocks(**given).expand(2)),
        BLOCKS | {"states": None},
    ),
    "transient": (CHAIN.transient, QUERY),
    "probability": (CHAIN.probability, {"states": "up"} | QUERY),
    "interval_availability": (CHAIN.interval_availability, {"states": "up"} | QUERY),
    "accumulated_reward": (CHAIN.accumulated_reward, {"rewards": {"up": 1}} | QUERY),
    "reliability": (CHAIN.reliability, {"failed": "down"} | QUERY),
    "steady_state": (CHAIN.steady_state, {"initial": None, "tol": None}),
    "steady_probability": (CHAIN.steady_probability, {"states": "up", "initial": None}),
    "first_passage": (
        lambda **given: CHAIN.first_passage(**given).sf(1),
        {"states": "down", "initial": "up"},
    ),
    "to_prism": (
        lambda **given: len(CHAIN.to_prism(**given)),
        {"path": "m", "initial": None, "labels": None},
    ),
    "queue": (
        lambda times, **given: DetectionCorrection(**given).waiting(times),
        {"faults": 2, "detection": TIME, "correction": 1, "order": 2, "times": 1},
    ),
    "lifetime": (
        lambda k, event, time, order: (
            AtLeast(k, event, "b").lifetime({"up": time, "b": 1}, order).sf(1)
        ),
        {"k": 2, "event": "up", "time": TIME, "order": 2},
    ),
    "tree": (And("up").probability, {"lifetimes": {"up": TIME}, "times": 1}),
}


@pytest.mark.parametrize("entry", ENTRIES)
def test_an_answer_or_an_input_error(entry, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    warnings.simplefilter("ignore", ph.PhcoreWarning)
    action, usual = ENTRIES[entry]
    action(**usual)
    for name in usual:
        for value in ODD:
            with contextlib.suppress(ph.InputError):
                result = action(**usual | {name: value})
                assert np.isfinite(result).all(), (name, value)
                if entry not in ("accumulated_reward", "to_prism"):
                    assert np.all((result >= 0) & (result <= 1)), (name, value)
