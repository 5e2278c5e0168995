"""A MAP for correlated gaps, with its autocorrelation beside the trace's.

Pass a file with one gap a line, such as the Bellcore trace BC-pAug89. Without one, gaps are drawn.
"""

import sys

import numpy as np

from phcore.hidden import MAP, fit_map

if len(sys.argv) > 1:
    gaps = np.genfromtxt(sys.argv[1], max_rows=100_001)
    gaps = gaps[~np.isnan(gaps)][:100_000]  # a header is not a number
    order = 5
else:
    bursts = MAP([[-5.2, 0.2], [0.05, -0.55]], [[4.9, 0.1], [0, 0.5]])
    gaps, order = bursts.rvs(20_000, random_state=0), 2

result = fit_map(gaps, order)
print(result)

centred = gaps - gaps.mean()
print(f"\n{'lag':>4} {'trace':>7} {'model':>7}")
for lag in (1, 2, 5, 10, 20, 50):
    seen = centred[lag:] @ centred[:-lag] / (centred @ centred)
    print(f"{lag:4} {seen:7.3f} {result.model.autocorrelation(lag):7.3f}")
