"""The search by scouts, against the plain search, which a cap below 1,000 iterations selects."""

import numpy as np
import pytest

import phcore as ph

pytestmark = pytest.mark.filterwarnings("ignore::phcore.PhcoreWarning")


def sample(kind):
    random = np.random.default_rng(5)
    x = np.append(random.lognormal(0, 0.9, 45), random.gamma(9, 1, 25))
    if kind == "censored":
        return ph.Sample(np.minimum(x, 10), event=x <= 10)
    if kind == "zeros":
        return np.append(x, [0, 0])
    return np.append(x, [1e-3, 300]) if kind == "outliers" else x


@pytest.mark.parametrize("kind", ["exact", "censored", "zeros", "outliers"])
@pytest.mark.parametrize(("family", "order"), [("cf1", 3), ("cf1", 9), ("general", 4)])
def test_scouts_do_as_well_as_the_plain_search(kind, family, order, each_instruction_set):
    data = sample(kind)
    found = ph.fit(data, order, family)
    assert found.loglik > ph.fit(data, order, family, max_iter=999).loglik - 0.01
    assert found.loglik == pytest.approx(found.model.loglik(data), abs=1e-9)


@pytest.mark.parametrize("family", ["cf1", "general"])
def test_scouts_do_not_depend_on_threads_or_the_unit(family):
    x = sample("exact")
    one, three = (ph.fit(x, 5, family, threads=count) for count in (1, 3))
    assert one.loglik == three.loglik
    scaled = ph.fit(3600 * x, 5, family)
    assert scaled.loglik + x.size * np.log(3600) == pytest.approx(one.loglik, abs=1e-4)
