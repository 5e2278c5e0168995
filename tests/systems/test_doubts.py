"""What a query says where its answer may mislead, and that it is quiet elsewhere."""

import numpy as np
import pytest
from scipy import sparse, stats

import phcore as ph
from system_delay_cases import repaired_unit, stated_error


def two_wearing_units(**keep_age):
    system = ph.MRGP()
    for k in (0, 1):
        flips = [{s: s ^ 1 << k for s in range(4) if s >> k & 1 == down} for down in (0, 1)]
        system.general(f"life {k}", stats.weibull_min(3, scale=100), flips[0], **keep_age)
        system.general(f"repair {k}", stats.lognorm(0.3, scale=10), flips[1], **keep_age)
    return system


def test_a_restart_that_was_not_asked_for_is_reported():
    with pytest.warns(ph.DataWarning, match="'life 1' restarts 'life 0'.*keep_age=True"):
        two_wearing_units().expand(20)
    two_wearing_units(keep_age=False).expand(20)
    chain = two_wearing_units(keep_age=True).expand(20)
    assert chain.steady_probability(3) == pytest.approx(1.099484309e-2, rel=1e-5)


def test_zeros_and_ones_are_state_numbers():
    chain = ph.CTMC([[-1, 1, 0], [0, -2, 2], [4, 0, -4]])
    with pytest.warns(ph.DataWarning, match="read as state numbers"):
        assert chain.steady_probability([0, 0, 1]) == pytest.approx(6 / 7)
    assert chain.steady_probability([False, False, True]) == pytest.approx(1 / 7)
    assert chain.steady_probability([0, 1]) == pytest.approx(6 / 7)


def test_unreliability_keeps_small_digits():
    rate, times = 1e-12, np.array([1e-3, 1, 1e3])
    chain = ph.CTMC([[-2 * rate, 2 * rate, 0], [0, -rate, rate], [1, 0, -1]])
    expected = np.expm1(-rate * times) ** 2
    assert chain.unreliability(2, times) == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_stiff_chain_keeps_the_digits_of_what_has_decayed():
    chain = ph.CTMC([[-1, 1, 0], [0, -1e6, 1e6], [0, 0, 0]])
    times = np.array([1, 30, 60, 100])
    expected = np.exp(-times) / (1 - 1e-6)
    assert chain.reliability(2, times) == pytest.approx(expected, rel=1e-7, abs=0)


def test_a_large_chain_keeps_the_digits_of_its_rarest_state():
    Q = sparse.csr_array((1, 1))
    for _ in range(14):
        Q = sparse.kronsum(Q, sparse.csr_array([[-0.1, 0.1], [1, -1]]))
    expected = (-np.expm1(-1.1 * 0.01) / 11) ** 14
    assert ph.CTMC(Q).probability(2**14 - 1, 0.01) == pytest.approx(expected, rel=1e-7, abs=0)


def wearing_out(law, order):
    system = ph.MRGP()
    system.general("life", law, {"up": "down"})
    return system.expand(order)


def test_a_fitted_tail_warns_with_the_size_of_its_error():
    law = stats.lognorm(0.5, scale=100)
    with pytest.warns(ph.ConvergenceWarning, match="may be off by") as caught:
        value = wearing_out(law, 8).unreliability("down", 15)
    assert 0.2 < stated_error(caught) / abs(value - law.cdf(15)) < 5


def test_a_heavy_tail_that_every_fit_has_lost_warns():
    law = stats.lomax(4)
    with pytest.warns(ph.ConvergenceWarning, match="lighter tail") as caught:
        wearing_out(law, 6).reliability("down", 1e6)
    assert stated_error(caught) == pytest.approx(law.sf(1e6), rel=0.1, abs=0)


@pytest.mark.parametrize(("method", "argument"), [("sf", 1.9), ("ppf", 0.1)])
def test_a_single_value_of_a_passage_time_is_checked_too(method, argument):
    system = ph.MRGP()
    system.general("wait", 2, {"before": "after"})
    with pytest.warns(ph.ConvergenceWarning, match="a fixed delay is an Erlang time"):
        getattr(system.expand(10).first_passage("after"), method)(argument)


def test_rtol_reaches_what_tol_lets_pass():
    law = stats.lognorm(0.5, scale=100)
    chain, exact = wearing_out(law, 4), law.cdf(20)
    assert chain.unreliability("down", 20, tol=1e-2) != pytest.approx(exact, rel=0.1)
    assert chain.unreliability("down", 20, rtol=0.03) == pytest.approx(exact, rel=0.03)


@pytest.mark.parametrize("rtol", [0, -1, np.nan, "small"])
def test_bad_rtol(rtol):
    with pytest.raises(ph.InputError, match="rtol"):
        repaired_unit(1, 1).steady_state(rtol=rtol)
