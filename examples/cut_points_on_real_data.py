"""Old Faithful's eruptions by cut-points, and hospital stays by discrete models.

Give a folder that holds these files, each with a header line and one value a line:

    faithful_eruptions.csv  faithful$eruptions in R's datasets (Azzalini and Bowman, 1990)
    los_lausanne.csv        los in the R package robustbase (Ruffieux, Paccaud and Marazzi, 2000)
    los_medpar.csv          medpar$los in the R package COUNT (Hilbe, 2011)
"""

import sys
from pathlib import Path

import numpy as np

import phcore as ph


def table(title, results):
    print(f"{title}\n  {'model':<32}{'df':>3}{'log-lik.':>10}{'BIC':>9}  cut-points")
    for name, result in results.items():
        cuts = ", ".join(f"{cut:.3g}" for cut in getattr(result.model, "cuts", ()))
        print(f"  {name:<32}{result.df:3}{result.loglik:10.2f}{result.bic:9.1f}  {cuts}".rstrip())


def eruptions(minutes):
    data = ph.Sample(minutes, resolution=1 / 60)  # timed to the second, so many are tied
    results = {
        "20 phases": ph.fit(data, 20),
        "4 phases, 2 cut-points": ph.fit(data, 4, cuts=2),
        "20 Erlang phases, 2 cut-points": ph.fit(data, 20, "erlang", cuts=2),
        "20 Erlang phases, 3 cut-points": ph.fit(data, 20, "erlang", cuts=3),
    }
    table("Old Faithful: two narrow modes", results)


def stays(title, days):
    best = ph.select(days, range(1, 9), discrete=True).best
    results = {
        "geometric": ph.fit(days, 1, discrete=True),
        "geometric, 2 cut-points": ph.fit(days, 1, discrete=True, cuts=2),
        f"{best.model.order} phases, the best by AIC": best,
    }
    table(title, results)
    p_value = best.goodness_of_fit().p_values["Anderson-Darling"]
    print(f"  For the last, the Anderson-Darling test gives p = {p_value:.2f}.")
    print(f"  One still there after 14 days stays {best.model.residual(14).mean():.1f} days more.")


if len(sys.argv) == 2:
    folder = Path(sys.argv[1])
    eruptions(np.loadtxt(folder / "faithful_eruptions.csv", skiprows=1))
    stays("Hospital stays, Lausanne", np.loadtxt(folder / "los_lausanne.csv", skiprows=1))
    stays("Hospital stays, Medicare", np.loadtxt(folder / "los_medpar.csv", skiprows=1))
else:
    print(__doc__)
