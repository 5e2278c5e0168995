"""Table 3 of Okamura and Dohi (2016): fault models fitted to the data of Tohma et al. (1991).

    python examples/table_3.py tohma.csv

The file has the columns `time,faults`; its 111 counts are `tohma` in `dacs` of the R package Rsrat.
Without a path, the file is sought under $PHCORE_DATA. Where it is absent, the same models are
fitted to Musa's system 1.
"""

import os
import sys
import warnings
from pathlib import Path

import phcore as ph

warnings.simplefilter("ignore", ph.IdentifiabilityWarning)  # the column for ω says it

#: Family, order, and the log-likelihood and MSE that the paper prints.
ROWS = [
    ("goel-okumoto", None, -359.88, 990.20),
    ("inflection-s", None, -317.93, 295.33),
    ("cf1", 31, -246.43, 44.10),
    ("hyper-erlang", 20, -302.10, 275.22),
]
#: The paper quotes these from others and does not define them.
QUOTED = [("Q-R ISS", -296.44, 230.60), ("Beta-Mix", -327.65, 278.47)]

usual = Path(os.environ.get("PHCORE_DATA", "../shared/data"), "srm", "tohma.csv")
path = sys.argv[1] if sys.argv[1:] else usual if usual.exists() else None
data = ph.srm.read(path) if path else ph.datasets.musa("sys1g")
print(data.reading if path else "Musa's system 1; for Table 3, give the path of Tohma's data.")

print(
    f"\n{'model':17}{'log-lik.':>9}{'MSE':>9}{'df':>4}{'effective':>10}{'AIC':>8}{'ω':>13}", end=""
)
print(f"{'paper: log-lik.':>18}{'MSE':>8}" if path else "")
for family, order, loglik, mse in ROWS:
    fit = ph.srm.fit(data, order, family)
    omega = f"{fit.model.omega:.1f}" if fit.total_is_bounded else "not bounded"
    name = f"{family} {order or ''}"
    print(
        f"{name:17}{fit.loglik:9.2f}{fit.mse:9.2f}{fit.df:4}{fit.effective_df:10}{fit.aic:8.2f}"
        f"{omega:>13}" + (f"{loglik:18.2f}{mse:8.2f}" if path else "")
    )
for name, loglik, mse in QUOTED if path else []:
    print(f"{name:70}{loglik:18.2f}{mse:8.2f}")
