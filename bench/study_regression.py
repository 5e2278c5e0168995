"""How often a regression's 95% intervals hold the truth, on simulated data.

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
MODELS = {
    "default": {},
    "hyper-Erlang, order 18": {"order": 18, "family": "hyper-erlang"},
    "order 2, Weibull clock": {"order": 2, "transform": "weibull"},
    "Weibull": {"order": 1, "transform": "weibull"},
}


def outcomes(count: int, seed: int, keywords: dict) -> list[float]:
    result = ph.regress(*simulated(TWO_HUMPS, count, COEFFICIENTS, seed), threads=1, **keywords)
    low, high = np.array(list(result.intervals().values())).T
    lives = result.quantile(SHARES, ROW, 0.95)
    truth = TWO_HUMPS.ppf(SHARES) * np.exp(ROW @ COEFFICIENTS)
    held = np.mean((low < COEFFICIENTS) & (high > COEFFICIENTS))
    return [held, *((lives.low < truth) & (truth < lives.high)), high[0] - low[0]]


def main(samples: int) -> None:
    warnings.simplefilter("ignore", ph.PhcoreWarning)
    print("| Rows | Baseline | Coefficients | B10 | Median | 90% point | Width of the first |")
    print("|" + " --- |" * 7)
    for count in (100, 500):
        for name, keywords in MODELS.items():
            *held, width = np.mean(
                [outcomes(count, seed, keywords) for seed in range(samples)], axis=0
            )
            cells = [str(count), name, *(f"{share:.1%}" for share in held), f"{width:.3f}"]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
