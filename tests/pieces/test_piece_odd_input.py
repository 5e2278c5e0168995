"""Odd shapes, types, sizes and extreme values give an answer or an InputError, and never NaN."""

import _thread
import contextlib
import threading

import numpy as np
import pytest
from scipy import sparse

import phcore as ph
from pieces.dense import erlang_pieces, is_discrete, random_model, three_modes

pytestmark = pytest.mark.filterwarnings("ignore::phcore.PhcoreWarning")

NUMBERS = [0, 1, -1, 2.5, 3, True, np.nan, np.inf, -np.inf, 1e300, 1e-300, 5e-324, 10**18, 10**400]
OTHERS = [None, "2", b"x", [], [[]], {}, {1}, [1, [2]], [None], 1j, np.ones((2, 0)), [3, 1], object]
ODD = [*NUMBERS, *OTHERS, np.array([[1, 2], [3, 4]], dtype=np.int8), sparse.eye_array(2)]
FUNCTIONS = ["cdf", "logcdf", "sf", "logsf", "hazard", "cumulative_hazard", "ppf", "isf"]
TIMES = three_modes(0, 40)


def methods_of(model):
    own = ["pmf", "logpmf", "pgf"] if is_discrete(model) else ["pdf", "logpdf", "laplace"]
    return [*FUNCTIONS, *own, "moment", "rvs", "loglik"]


def assert_sound(model, x):
    lower, upper = model.cdf(x), model.sf(x)
    np.testing.assert_allclose(lower + upper, 1, rtol=1e-12)
    assert (np.diff(lower) >= -1e-12).all()
    assert (model.hazard(x) >= 0).all()
    assert model.mean() >= 0
    assert model.var() >= 0
    assert model.mean() >= model.median() / 2.0001


@pytest.mark.parametrize("model", [random_model(3, False), random_model(3, True)], ids=type)
def test_arguments_of_the_methods(model):
    for value in ODD:
        for name in methods_of(model):
            with contextlib.suppress(ph.InputError):
                assert not np.isnan(getattr(model, name)(value)).any(), (name, value)
        with contextlib.suppress(ph.InputError):
            assert model.residual(value).mean() > 0


def test_arguments_of_the_constructors():
    for kind, good in (
        (ph.DiscretePhaseType, [[1], [[0.5]]]),
        (ph.DiscreteCutPointPhaseType, [[1], [[[0.5]], [[0.2]]], [2]]),
        (ph.CutPointPhaseType, [[1], [[[-1]], [[-2]]], [2]]),
    ):
        for place in range(len(good)):
            for value in [*ODD, *([[v]] for v in NUMBERS), *([[[v]]] * 2 for v in NUMBERS)]:
                with contextlib.suppress(ph.InputError):
                    assert_sound(kind(*good[:place], value, *good[place + 1 :]), [0, 1, 2, 9])


def extreme_model(random, discrete):
    """Rates over hundreds of decades, with still, closed and bidiagonal pieces among them."""
    order, count, decades = random.integers(1, 5), random.integers(0, 3), random.choice([1, 8, 100])
    Ts = []
    for h in range(count + 1):
        pattern = random.random((order, order + 1)) < random.choice([0, 0.4, 1])
        if random.random() < 0.3:
            pattern = np.eye(order, order + 1, 1) * (random.random((order, 1)) < 0.8) > 0
        pattern[:, -1] |= h == count
        entries = pattern * 10 ** random.uniform(-decades, decades, (order, 1))
        entries *= random.uniform(0.1, 1, entries.shape)
        np.fill_diagonal(entries, 1 if discrete else 0)
        total = entries.sum(axis=1)
        Ts.append(
            entries[:, :-1] / total[:, None] if discrete else entries[:, :-1] - np.diag(total)
        )
    cuts = np.sort(10 ** random.uniform(-decades, decades, count))
    alpha = random.dirichlet(np.full(order, 0.2))
    if discrete:
        return ph.DiscreteCutPointPhaseType(alpha, Ts, np.cumsum(np.ceil(np.minimum(cuts, 1e14))))
    return ph.CutPointPhaseType(alpha, Ts, cuts)


@pytest.mark.parametrize("discrete", [False, True])
def test_extreme_models(discrete):
    built = 0
    for seed in range(60):
        try:
            model = extreme_model(np.random.default_rng(seed), discrete)
        except ph.InputError:  # a chance of leaving that is lost beside 1
            continue
        built += 1
        assert_sound(model, np.sort([0, 1e-300, 1, 7, 1e9, 1e300, *model.cuts]))
        x = model.rvs(20, seed)
        assert (x >= discrete).all()
        if np.isfinite(before := model.loglik(x)):
            with contextlib.suppress(ph.InputError):
                assert ph.em_step(model, x).loglik(x) >= before - 1e-6 * abs(before) - 1e-9, seed
    assert built >= 30


@pytest.mark.parametrize("name", ["data", "order", "family", "cuts", "discrete", "start"])
@pytest.mark.parametrize("discrete", [False, True])
def test_arguments_of_fit(name, discrete):
    good = {"data": np.ceil(9 * TIMES), "order": 2, "cuts": [9], "discrete": discrete}
    for value in [*ODD, *([v] for v in NUMBERS), *([1, 2, v] for v in NUMBERS)]:
        if name == "order" and value is None:
            continue
        with contextlib.suppress(ph.InputError):
            result = ph.fit(**good | {name: value})
            assert np.isfinite(result.loglik), value
            assert "nan" not in str(result)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"data": [0, 1, 2], "discrete": True}, "add 1 to counts that begin at 0"),
        ({"data": [0, 3, 4], "discrete": True, "family": "hyper-erlang"}, "add 1 to counts"),
        ({"data": [1.5, 2], "discrete": True}, "the value 1.5"),
        ({"data": [1e15], "discrete": True}, "fit a continuous model"),
        ({"data": ph.Intervals([1.2], [1.8]), "discrete": True}, "must hold a whole number"),
        ({"data": ph.Sample([1, 2], event=[0, 0]), "discrete": True}, "every value is censored"),
        ({"cuts": 20}, "cuts is 20; it must be at most"),
        ({"cuts": 1.5}, "a list of cut-points, or an integer"),
        ({"cuts": [1.5], "data": [1, 2], "discrete": True}, r"cuts\[0\] is 1.5"),
        ({"cuts": 1, "order": 300}, "order is 300; the limit"),
        ({"cuts": 2, "start": erlang_pieces(2, [1, 2], [1])}, "it must ask for 1, like start"),
        ({"discrete": True, "start": ph.Erlang(2, 1)}, "it must be a discrete model"),
    ],
)
def test_refusals_say_why(arguments, message):
    with pytest.raises(ph.InputError, match=message):
        ph.fit(**{"data": TIMES, "order": 2} | arguments)


@pytest.mark.parametrize(
    "endless",
    [
        lambda: ph.fit(three_modes(0, 3000), 60, cuts=20),
        lambda: ph.fit(np.arange(1, 500), 9, discrete=True, method="em", tol=0, max_iter=10**9),
        lambda: erlang_pieces(100, [1, 2], [50]).laplace(np.arange(100_000)),
    ],
    ids=["a search", "plain EM", "a transform"],
)
def test_ctrl_c_stops_the_work(endless):
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        endless()
