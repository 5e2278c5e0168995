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


def show(name, result, samples=99):
    p_value = result.goodness_of_fit(samples).p_values["Anderson-Darling"]
    cuts = getattr(result.model, "cuts", np.empty(0)).round(2)
    print(
        f"  {name:<34}{result.df:3}{result.loglik:11.2f}{result.bic:9.1f}{p_value:7.2f}"
        f"  {cuts if cuts.size else ''}"
    )


def heading(title):
    print(f"{title}\n  {'model':<34}{'df':>3}{'log-lik.':>11}{'BIC':>9}{'p':>7}  cut-points")


def eruptions(minutes):
    heading("Old Faithful: two narrow modes, which take very many phases without cut-points")
    data = ph.Sample(minutes, resolution=1 / 60)  # timed to the second, so many are tied
    show("20 phases", ph.fit(data, 20))
    for count in (2, 3, 4):
        show(f"4 Erlang phases, {count} cut-points", ph.fit(data, 4, "erlang", cuts=count), 19)


def stays(title, days):
    heading(title)
    show("geometric", ph.fit(days, 1, discrete=True))
    best = ph.select(days, range(1, 9), criterion="bic", discrete=True).best
    show(f"{best.model.order} phases, the best by BIC", best)
    show("geometric, 2 cut-points", ph.fit(days, 1, discrete=True, cuts=2))
    print(f"  A patient still there after 14 days stays {best.model.residual(14).mean():.1f} more.")


if len(sys.argv) == 2:
    folder = Path(sys.argv[1])
    eruptions(np.loadtxt(folder / "faithful_eruptions.csv", skiprows=1))
    stays("Hospital stays, Lausanne", np.loadtxt(folder / "los_lausanne.csv", skiprows=1))
    stays("Hospital stays, Medicare", np.loadtxt(folder / "los_medpar.csv", skiprows=1))
else:
    print(__doc__)
