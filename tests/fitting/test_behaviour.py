"""Awkward inputs, honest results, and a loop that shares the machine."""

import _thread
import io
import pickle
import sys
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import phcore as ph
from phcore.fitting import options

TIMES = np.random.default_rng(0).lognormal(0, 1, 300)
ENDLESS = {"method": "em", "tol": 0, "max_iter": 10**9}


@pytest.mark.parametrize("family", ["cf1", "hyper-erlang"])
@pytest.mark.parametrize("unit", [1e9, 1e-9, 3600, 1e-200])
def test_the_unit_of_time_does_not_matter(unit, family):
    plain, scaled = ph.fit(TIMES, 6, family), ph.fit(TIMES * unit, 6, family)
    assert scaled.loglik + TIMES.size * np.log(unit) == pytest.approx(plain.loglik, abs=1e-7)
    assert_allclose(scaled.model.cdf(TIMES * unit), plain.model.cdf(TIMES), atol=1e-7)


@pytest.mark.parametrize("family", ["cf1", "general", "hyper-erlang"])
def test_the_thread_count_does_not_matter(family):
    first, *others = (ph.fit(TIMES, 4, family, threads=count) for count in (1, 2, 5))
    for other in others:
        assert_array_equal(other.model.T, first.model.T)
        assert_array_equal(other.trace, first.trace)


def test_ties_are_weights():
    tied, weighted = ph.fit([1, 1, 4, 1], 2), ph.fit(ph.Sample([1, 4], [3, 1]), 2)
    assert_array_equal(tied.model.rates, weighted.model.rates)
    assert (tied.loglik, tied.bic) == pytest.approx((weighted.loglik, weighted.bic))


def test_a_censored_exponential_rate():
    data = ph.Sample([1, 1, 2, 3, *[3] * 10], event=[1] * 4 + [0] * 10)
    assert ph.fit(data, 1).model.rates[0] == pytest.approx(4 / 37, rel=1e-6)


def test_zeros_are_read_as_small_values():
    with pytest.warns(ph.DataWarning, match="2 values are exactly zero.*below 0.5"):
        result = ph.fit([0, 0, 1, 2], 2)
    assert result.loglik == pytest.approx(
        result.model.loglik(ph.Intervals([0, 0, 1, 2], [0.5, 0.5, 1, 2]))
    )
    assert 0.5 < result.model.mean() < 1


def test_real_zeros(public_columns):
    for times in (
        public_columns("lifetimes/coal_intervals.csv")[0],
        np.diff(ph.datasets.musa().times),
    ):
        with pytest.warns(ph.DataWarning, match="exactly zero"):
            result = ph.fit(times, 3)
        assert result.model.mean() == pytest.approx(times.mean(), rel=1e-3)


@pytest.mark.parametrize("times", [[3], [3, 3, 3]])
def test_values_without_spread(times):
    assert ph.fit(times, 1).model.mean() == pytest.approx(3)
    with pytest.warns(ph.DataWarning, match="all values are equal"):
        result = ph.fit(times, 4)
    assert result.loglik == pytest.approx(ph.Erlang(4, 4 / 3).loglik(times), abs=1e-6)


def test_little_spread_names_the_order_it_needs():
    with pytest.warns(ph.DataWarning, match="about 146 phases"):
        assert ph.fit([10.2, 10.5, 11, 11.4, 12, 13], 5).converged


def test_an_outlier_beyond_underflow():
    times = np.append(np.random.default_rng(1).exponential(size=5000), 1e7)
    assert ph.fit(times, 1).model.mean() == pytest.approx(times.mean())
    assert ph.fit(times, 2).model.median() == pytest.approx(np.log(2), rel=0.05)


def test_a_mean_that_censoring_leaves_open():
    times = np.append(np.random.default_rng(2).uniform(0, 1, 30), np.full(70, 50))
    with pytest.warns(ph.IdentifiabilityWarning, match="do not show"):
        result = ph.fit(ph.Sample(times, event=times < 50), 2)
    assert result.model.sf(40) == pytest.approx(0.7, abs=0.01)
    assert "do not show" in " ".join(result.summary().split())
    assert "not determined by the data" in result.summary()


def test_a_mean_that_truncation_leaves_open():
    remaining = np.random.default_rng(2).exponential(1, 50)
    with pytest.warns(ph.IdentifiabilityWarning, match="before 60, the earliest entry"):
        result = ph.fit(ph.Sample(60 + remaining, entry=np.full(50, 60)), 1)
    assert result.model.residual(60).mean() == pytest.approx(remaining.mean())
    assert "not determined by the data" in result.summary()
    assert not ph.fit(ph.Sample(0.01 + remaining, entry=np.full(50, 0.01)), 1).notes


@pytest.mark.parametrize("method", ["auto", "em"])
def test_the_iteration_cap_is_not_convergence(method):
    with pytest.warns(ph.ConvergenceWarning, match="max_iter") as caught:
        result = ph.fit(TIMES, 5, method=method, max_iter=4)
    assert caught[0].filename == __file__
    assert (result.converged, result.stop_reason, result.iterations) == (False, "iteration_cap", 4)
    assert result.loglik == result.trace[-1] == result.model.loglik(TIMES)
    assert "NOT CONVERGED" in str(result)
    assert "NOT CONVERGED" in result._repr_html_()


def test_the_summary():
    result = ph.fit([1, 2, 3, 6], 1)
    assert str(result).splitlines()[:8] == [
        "Fit of a cf1 model of order 1 to 4 observations",
        f"  status              converged after {result.iterations} iterations",
        "  log-likelihood      -8.3944",
        "  parameters          1 (1 effective)",
        "  AIC                 18.79",
        "  BIC                 18.18",
        "  mean                3",
        "  standard deviation  3",
    ]
    copy = pickle.loads(pickle.dumps(result))
    assert str(copy) == str(result)
    assert not copy.trace.flags.writeable


def test_merged_parameters_are_not_effective():
    result = ph.fit(ph.Erlang(8, 1).rvs(2000, 1), 5)  # too narrow for anything but Erlang-5
    assert (result.df, result.effective_df) == (9, 1)


@pytest.mark.parametrize(
    ("data", "keywords", "message"),
    [
        (ph.Sample([1, 2], event=[0, 0]), {}, "every value is censored"),
        (ph.Sample([1, 2], [0, 0]), {}, "no observation"),
        (ph.Grouped([0, 1, 2], [None, None]), {}, "no observation"),
        (ph.Grouped([0, 1, 2], [5, 0]), {}, "only to be below"),
        ([0, 0], {}, "every value is zero"),
        (ph.datasets.musa(), {}, "phcore.srm.fit"),
        (TIMES, {"order": 0}, "order is 0"),
        (TIMES, {"order": 2.5}, "order is 2.5"),
        (TIMES, {"order": 10**9}, "the limit for a fit is 2000"),
        (TIMES, {"order": 500, "family": "general"}, "limit"),
        (TIMES, {"family": "weibull"}, "family is 'weibull'; it must be one of 'cf1'"),
        (TIMES, {"start": ph.Erlang(3, 1)}, "that of start, 3"),
        (TIMES, {"start": [1, 2]}, "start is"),
        (TIMES, {"method": "newton"}, "method"),
        (TIMES, {"tol": -1}, "tol is -1"),
        (TIMES, {"max_iter": -1}, "max_iter is -1"),
        (TIMES, {"seed": -1}, "seed is -1"),
        (TIMES, {"threads": 0}, "threads is 0"),
        (TIMES, {"progress": "yes"}, "progress"),
    ],
)
def test_what_has_no_fit_says_why(data, keywords, message):
    with pytest.raises(ph.InputError, match=message):
        ph.fit(data, **{"order": 2} | keywords)


@pytest.mark.parametrize(
    "endless",
    [
        lambda: ph.fit(TIMES, 3, progress=False, **ENDLESS),
        lambda: ph.fit(TIMES, 200, "general"),
        lambda: ph.select(TIMES, [2, 3, 4], **ENDLESS),
    ],
    ids=["one thread", "a race", "a selection"],
)
def test_ctrl_c_stops_a_fit(endless):
    # The timer's thread can run only if the fit has released the GIL.
    threading.Timer(0.2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        endless()


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_long_fit_shows_a_bar_on_a_terminal_only(is_terminal, monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(options, "_QUIET_SECONDS", 0)
    ph.fit(TIMES, 3, method="em", tol=0, max_iter=20_000)
    assert ("fitting" in screen.getvalue()) == is_terminal


def test_a_progress_function_sees_the_likelihood_and_may_stop_the_fit():
    def stop(steps, loglik):
        raise StopIteration(steps, loglik)

    with pytest.raises(StopIteration) as stopped:
        ph.fit(TIMES, 1, progress=stop, **ENDLESS)
    assert stopped.value.args[1] == pytest.approx(ph.fit(TIMES, 1).loglik)
