"""A family needs only a name and a pattern; and no cut-points are the plain model."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import phcore as ph
from phcore.fitting.families import FAMILIES, Family, Pattern


class Ring(Family):
    name = "ring"

    def pattern(self, order):
        first = np.arange(order) == 0
        return Pattern(first, np.roll(np.eye(order, dtype=bool), 1, 1) & (order > 1), first[::-1])


RING = ph.PhaseType([1, 0, 0], [[-4, 4, 0], [0, -5, 5], [4, 0, -6]])
TIMES = RING.rvs(1500, 0)


@pytest.fixture(autouse=True)
def _listed(monkeypatch):
    monkeypatch.setitem(FAMILIES, "ring", Ring())


def test_a_new_family_is_fitted_within_its_pattern():
    result = ph.fit(TIMES, 3, "ring")
    assert (result.family, result.df) == ("ring", 4)
    assert ((result.model.T != 0) <= (RING.T != 0)).all()
    assert 0 < result.loglik - RING.loglik(TIMES) < 8
    assert ph.select(TIMES, [1, 3], "ring").best.loglik == result.loglik
    assert ph.approximate(stats.gamma(3), 3, "ring").kl < 1e-6


@pytest.mark.parametrize("keywords", [{"cuts": [1.0]}, {"discrete": True}], ids=str)
def test_a_new_family_has_pieces_too(keywords):
    data = np.ceil(5 * TIMES) + 2 if "discrete" in keywords else TIMES
    result = ph.fit(data, 3, "ring", **keywords)
    assert result.family == "ring"
    assert result.loglik > ph.fit(data, 3, "hypoexponential", **keywords).loglik - 1e-3


@pytest.mark.parametrize("family", list(FAMILIES))
def test_no_cuts_is_the_plain_fit(family):
    plain, whole = ph.fit(TIMES, 5, family), ph.fit(TIMES, 5, family, cuts=[])
    assert isinstance(whole.model, ph.CutPointPhaseType)
    assert (whole.df, whole.effective_df) == (plain.df, plain.effective_df)
    assert_allclose(whole.loglik, plain.loglik, rtol=1e-12)
