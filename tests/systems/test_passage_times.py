"""Passage times that are too stiff for a series and too large to square."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import phcore as ph
from phcore.faulttree import And
from system_cases import repaired_groups

STIFF, SMOOTH = ph.CF1(np.full(30, 1 / 30), np.logspace(0, 9, 30)), ph.Erlang(40, 20)
TIMES = np.array([1e-12, 1e-3, 0.3, 1, 2, 5, 200])


def both(unit=1.0):
    return And("a", "b").lifetime({"a": unit * STIFF, "b": unit * SMOOTH})


@pytest.mark.parametrize("unit", [1, 1e-100, 1e100])
def test_both_tails_and_the_density(unit):
    model, t = both(unit), TIMES
    assert model.order > 1000
    assert_allclose(model.logcdf(unit * t), STIFF.logcdf(t) + SMOOTH.logcdf(t), rtol=1e-9)
    assert_allclose(model.sf(unit * t), STIFF.sf(t) + STIFF.cdf(t) * SMOOTH.sf(t), rtol=1e-9)
    density = np.logaddexp(STIFF.logpdf(t) + SMOOTH.logcdf(t), STIFF.logcdf(t) + SMOOTH.logpdf(t))
    assert_allclose(model.logpdf(unit * t) + np.log(unit), density, atol=1e-9)


def test_quantiles():
    shares = np.array([1e-12, 0.5, 0.999])
    found = both().ppf(shares)
    assert_allclose(STIFF.cdf(found) * SMOOTH.cdf(found), shares, rtol=1e-8)


def test_beyond_underflow():
    assert_allclose(both().sf([0, 1e20, np.inf]), [1, 0, 0])
    with pytest.raises(ph.InputError, match="below 1e-250"):
        both().logsf(1e20)


@pytest.mark.parametrize("rate", [0.3, 0.01])
def test_moments_where_the_factors_would_fill(rate):
    chain, failed = repaired_groups((3,) * 7, rate)
    T = chain.Q.toarray()[np.ix_(~failed, ~failed)]
    first = np.linalg.solve(-T, np.ones(len(T)))
    second = 2 * np.linalg.solve(-T, first)[0]
    time = chain.first_passage(failed)
    assert_allclose([time.mean(), time.var()], [first[0], second - first[0] ** 2], rtol=1e-7)
