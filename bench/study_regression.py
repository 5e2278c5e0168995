"""How often a regression's 95% intervals hold the truth, on simulated data with two humps.

python bench/study_regression.py [samples]
"""

import sys
import warnings

import numpy as np

import harness  # noqa: F401 (finds the tests' data)
import phcore as ph
from regression_cases import TWO_HUMPS, simulated

COEFFICIENTS = np.array([0.5, -0.3, 0.0])
ROW = np.array([1.0, 2.0, 0.0])
SHARES = [0.1, 0.5, 0.9]
WIDE_HUMPS = ph.HyperErlang([0.5, 0.5], [3, 3], [3.0, 0.3])
CASES = {
    "Narrow humps, the default": (TWO_HUMPS, {}),
    "Narrow humps, Weibull": (TWO_HUMPS, {"order": 1, "transform": "weibull"}),
    "Wide humps, the default": (WIDE_HUMPS, {}),
    "Wide humps, order 6": (WIDE_HUMPS, {"order": 6}),
}


def outcomes(baseline: ph.PhaseType, keywords: dict, count: int, seed: int) -> list[float]:
    result = ph.regress(*simulated(baseline, count, COEFFICIENTS, seed), threads=1, **keywords)
    low, high = np.array(list(result.intervals().values())).T
    lives = result.quantile(SHARES, ROW, 0.95)
    truth = baseline.ppf(SHARES) * np.exp(ROW @ COEFFICIENTS)
    held = np.mean((low < COEFFICIENTS) & (high > COEFFICIENTS))
    misfit = any("does not fit" in note for note in result.notes)
    return [held, *((lives.low < truth) & (truth < lives.high)), misfit, high[0] - low[0]]


def main(samples: int) -> None:
    warnings.simplefilter("ignore", ph.PhcoreWarning)
    print("| Truth and fit | Rows | Coefficients | B10 | Median | 90% point | Warned | Width |")
    print("|" + " --- |" * 8)
    for name, case in CASES.items():
        for count in (100, 500):
            *shares, width = np.mean([outcomes(*case, count, seed) for seed in range(samples)], 0)
            cells = [name, str(count), *(f"{share:.1%}" for share in shares), f"{width:.2f}"]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
