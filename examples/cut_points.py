"""Sections 6.1 and 6.2 of Ruiz-Castro, Acal and Roldán, on newly simulated samples of 200."""

import numpy as np

import phcore as ph


def compare(title, times, order, published):
    """The general model against Erlang pieces with one, two and three searched cut-points."""
    print(f"{title}, {order} phases")
    print(f"  {'model':<17}{'df':>3}{'log-lik.':>10}{'AIC':>8}{'gain':>7}{'paper':>7}  cut-points")
    general = ph.fit(times, order, "general")
    print(f"  {'general':<17}{general.df:3}{general.loglik:10.2f}{general.aic:8.1f}")
    for count in (1, 2, 3):
        result = ph.fit(times, order, "erlang", cuts=count)
        print(
            f"  {f'Erlang, {count + 1} pieces':<17}{result.df:3}{result.loglik:10.2f}"
            f"{result.aic:8.1f}{result.loglik - general.loglik:7.1f}"
            f"{published[count] - published[0]:7.1f}  {result.model.cuts.round(2)}"
        )


random = np.random.default_rng(0)
u = random.random(200)
modes = [random.gamma(20, 0.1, 200), 0.8 * random.weibull(4, 200)]
three_modes = np.select([u <= 0.33, u <= 0.66], modes, random.lognormal(1.2, 0.08, 200))
frechet = 0.5 / random.weibull(2, 200)

# The paper's log-likelihoods, on its own samples: the general model, then 1, 2 and 3 cut-points.
compare("Three modes", three_modes, 4, [-302.0914, -291.4878, -270.7732, -251.7084])
compare("A heavy tail", frechet, 5, [-89.228, -84.556, -82.641, -80.893])
