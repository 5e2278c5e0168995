"""Bad and odd input."""

import contextlib
import math
import re
import signal

import numpy as np
import pytest
from scipy import sparse

import phcore as ph
from hidden_cases import FITTERS, KINDS, random_model
from phcore.hidden import HMM, MAP, DiscreteMAP, ExponentialHMM, fit_discrete_map, fit_hmm, fit_map

P, LAW = [[0.9, 0.1], [0, 1]], [1, 0]
ONE_WAY = HMM(P, np.eye(2), LAW)
ALTERNATING = DiscreteMAP([[0, 1], [0, 0]], [[0, 0], [1, 0]])
POISSON = MAP([[-1]], [[1]])
BURSTS = MAP([[-5.2, 0.2], [0.05, -0.55]], [[4.9, 0.1], [0, 0.5]])

REFUSED = {
    "row 1 of P sums to 0.9": lambda: HMM([[1, 0], [0.5, 0.4]], np.eye(2), LAW),
    "emissions[0, 1] is -0.5": lambda: HMM(P, [[1.5, -0.5], [0, 1]], LAW),
    "emissions has the shape (1, 2)": lambda: HMM(P, [[1, 0]], LAW),
    "initial sums to 2": lambda: HMM(P, np.eye(2), [1, 1]),
    "rates[1] is 0": lambda: ExponentialHMM(P, [1, 0], LAW),
    "D0[0, 1] is nan": lambda: MAP([[-1, np.nan], [0, -1]], np.eye(2)),
    "D0[1, 0] is -1": lambda: MAP([[-1, 0], [-1, 0]], np.eye(2)),
    "D1[0, 0] is -1": lambda: MAP([[1]], [[-1]]),
    "row 0 of D0 + D1 sums to 1; it must sum to 0": lambda: MAP([[-1]], [[2]]),
    "row 0 of D0 + D1 sums to 0.9": lambda: DiscreteMAP([[0.5]], [[0.4]]),
    "D1 has the shape (1, 1); it must be 2 by 2": lambda: MAP(-np.eye(2), [[1]]),
    "state 1 never leads to an event": lambda: MAP([[-2, 1], [0, 0]], [[1, 0], [0, 0]]),
    "initial is None": lambda: MAP(-np.eye(2), np.eye(2)),
    "several closed classes": lambda: MAP(-np.eye(2), np.eye(2), LAW).rate,
    "observations[2] is 2; it must be a symbol": lambda: ONE_WAY.loglik([0, 1, 2]),
    "observations[1][0] is 0.5": lambda: ONE_WAY.decode([[0], [0.5, 1]]),
    "observations[1][2] is 0, which the model makes impossible after": lambda: ONE_WAY.smooth(
        [[0, 1], [0, 1, 0]]
    ),
    "observations[0] is 1, which the model makes impossible as": lambda: ONE_WAY.filter([1]),
    "observations[200000] is 0, which": lambda: ONE_WAY.loglik([0] + [1] * 199_999 + [0]),
    "events[2] is 1, which": lambda: fit_discrete_map([0, 1, 1], start=ALTERNATING),
    "events[1] is 2; it must be 0 or 1": lambda: fit_discrete_map([0, 2], 1),
    "events holds no 1": lambda: fit_discrete_map([0, 0], 1),
    "gaps[1] is -1": lambda: POISSON.loglik([1, -1]),
    "gaps is empty": lambda: fit_map([], 1),
    "every gap is zero": lambda: fit_map([0, 0], 1),
    "the data hold no event": lambda: fit_map([], 1, tail=5),
    "tail is -1": lambda: fit_map([1], 1, tail=-1),
    "has its own end": lambda: fit_map(ph.srm.FailureTimes([1, 2]), 1, tail=1),
    "times need emission='exponential'": lambda: fit_hmm([0.3, 1.2], 2),
    "only a MAP takes them": lambda: fit_hmm(ph.srm.FaultCounts([1], [2]), 1, "exponential"),
    "which is for discrete time": lambda: fit_map([1], 1, algorithm="recursive-smoothing"),
    "order is 1000000; it must be at most": lambda: fit_map([1], 10**6),
    "that of start, 2": lambda: fit_map([1], 3, start=BURSTS),
    "start.D1[0, 1] is 0.1": lambda: fit_map([1], family="mmpp", start=BURSTS),
    "start is not an Erlang-HMM": lambda: fit_map([1], family="erlang", start=BURSTS),
    "start.rates[1] is 2": lambda: fit_hmm(
        [1], family="improving", start=ExponentialHMM(P, [1, 2], LAW)
    ),
    "start has rates that overflow": lambda: fit_map([1e200], start=MAP([[-1e200]], [[1e200]])),
    "gaps.counts[1] is 1e+15": lambda: POISSON.loglik(ph.srm.FaultCounts([1, 2], [0, 1e15])),
    "failure[1] is 1.5": lambda: DiscreteMAP.from_architecture(P, [0, 1.5]),
    "a generator, without durations": lambda: MAP.from_architecture(P, [1, 1]),
    "t is 0.5": lambda: ALTERNATING.count_probabilities(0.5),
    "lags[1] is -1": lambda: BURSTS.autocorrelation([1, -1]),
    "same length": lambda: ALTERNATING.autocorrelation(),
    "the history has 2 sequences": lambda: BURSTS.next_failure([[1], [2, 3]]),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_refusal_names_the_entry(message):
    with pytest.raises(ph.InputError, match=re.escape(message)):
        REFUSED[message]()


def test_rounding_and_sparse_matrices_are_accepted():
    thirds = HMM(np.full((3, 3), 0.3333333), np.eye(3), [0.3333333] * 3)
    assert thirds.loglik([0, 2] * 500) == pytest.approx(-1000 * math.log(3), rel=1e-13)
    assert MAP(sparse.csr_array([[-0.3, 0.1], [0, -1]]), [[0, 0.2], [1, 0]]).rate > 0


def test_any_array_of_symbols_or_gaps():
    pandas = pytest.importorskip("pandas")
    values = np.resize([1, 0, 0, 1, 1], 70_000)
    for model in (random_model(DiscreteMAP, 2), BURSTS):
        forms = [values.astype(kind) for kind in (bool, np.float32, np.uint8, ">i4", object)]
        forms += [values.repeat(2)[::2], values[:, None], tuple(values), pandas.Series(values)]
        assert {model.loglik(form) for form in forms} == {model.loglik(values)}


ODD = [
    *(None, True, "1", b"1", 1j, {}, object(), [], [[]], [None], ["a"], [[1], 2], [[1, 2], [3]]),
    *(0, -1, 1, 2.5, math.nan, math.inf, 1e-300, 1e300, 10**30, 10**400, np.array(2)),
    *([0, 0], [1, 1], [1, 0], [1e-300, 1], [1e300, 1], [1e-300, 1e300], [1e308, 1e308], [5e-324]),
    *([math.nan, 1], np.ones((2, 2)), np.eye(2), np.zeros((2, 2)), np.ones((2, 2, 2)) / 2),
    *(np.zeros((0, 2)), np.full((2, 2), 1e308), 1e-320 * np.eye(2), range(3), iter([1])),
    *(np.ma.masked_equal([1, 0], 0), np.array(["2020"], "M8[D]"), ph.Sample([1, 2])),
    ph.srm.FaultCounts([1, 2], [0, 0]),
    ph.srm.FaultCounts([1e-300, 1e300], [1, 2]),
    ph.srm.FaultCounts([1, 2], [1e15, 1]),
    ph.srm.FaultCounts([1, 2], [None, 3], failure_times=[1.5]),
    ph.srm.FailureTimes([], 5),
]


def entries(kind):
    """Each public entry, with arguments that it accepts."""
    model = random_model(kind, 2)
    data = {"data": model.rvs(12, random_state=2), "tail": 0}
    yield kind, model._arguments()
    for method in (model.loglik, model.filter, model.smooth, model.decode):
        yield method, data
    yield model.rvs, {"size": 3, "random_state": 0}
    if kind is not HMM:
        yield model.next_failure, {"history": data["data"]}
    options = {"order": 2, "start": None, "criterion": "bic", "algorithm": "filter", "seed": 0}
    if kind in (MAP, DiscreteMAP):
        yield model.after, {"history": data["data"], "tail": 0}
        yield model.moment, {"k": 2}
        yield model.autocorrelation, {"lags": 2}
        yield model.count_probabilities, {"t": 2, "most": None}
        parts = {"transfer_failure": 0.1, "restart": LAW, "transfer_restart": LAW, "initial": LAW}
        parts |= {"durations": [1, 2]} if kind is MAP else {}
        yield kind.from_architecture, {"control": P, "failure": [0.1, 0.2], **parts}
    if kind is DiscreteMAP:
        yield fit_discrete_map, {"events": [0, 1, 1, 0], **options}
    elif kind is HMM:
        yield fit_hmm, {"observations": data["data"], "symbols": None, **options}
    elif kind is MAP:
        for family in ("general", "erlang"):
            yield fit_map, {"gaps": data["data"], "tail": 0, "family": family, "order": 2}
    else:
        for family in ("general", "improving"):
            given = {"observations": data["data"], "tail": 0, "family": family, "order": 2}
            yield FITTERS[kind], {"emission": "exponential", **given}


def numbers_of(result):
    if isinstance(result, ph.Fit):
        assert str(result)
        assert result.model.loglik(result.data, result.tail) == pytest.approx(result.loglik, 1e-6)
        return [result.loglik]
    if isinstance(result, list):
        return np.concatenate(result, axis=None)
    if hasattr(result, "rvs"):
        return [result.mean()] if hasattr(result, "sf") else result.initial
    return result


@pytest.mark.filterwarnings("ignore::phcore.PhcoreWarning")
@pytest.mark.parametrize("kind", KINDS)
def test_odd_arguments_give_an_answer_or_an_input_error(kind):
    for function, arguments in entries(kind):
        assert np.isfinite(numbers_of(function(**arguments))).all()
        for name in arguments:
            for value in ODD:
                try:
                    numbers = numbers_of(function(**arguments | {name: value}))
                except ph.InputError:
                    continue
                assert not np.isnan(numbers).any(), (function, name, value)


@pytest.mark.parametrize(
    "work",
    [
        lambda: random_model(MAP, 200).loglik(np.geomspace(1e-3, 1e3, 10**5)),
        lambda: random_model(HMM, 500).decode(np.zeros(10**5)),
        lambda: BURSTS.count_probabilities(1e6),
        lambda: fit_hmm(np.arange(10**5) % 7, 100),
    ],
)
def test_long_work_can_be_interrupted(work):
    with contextlib.ExitStack() as stack:
        before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
        stack.callback(signal.signal, signal.SIGVTALRM, before)
        stack.callback(signal.setitimer, signal.ITIMER_VIRTUAL, 0)
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.2)
        with pytest.raises(KeyboardInterrupt):
            work()
