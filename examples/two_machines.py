"""Section 5.3 of Okamura and Dohi: two machines that share one repairer.

Draws the paper's Figures 5 to 12 into two_machines.png: the availability under four densities of
the repair time, approximated by KL divergence and by three moments. The paper's orders are
`--orders 10 50 100 200`.
"""

import argparse

import matplotlib.pyplot as plt
import numpy as np

import phcore as ph

FAILURE_RATE = 0.1
AVAILABLE = ["up", "A down", "B down"]
STARTS = {"up": "both machines up", "A down": "one machine down"}


def two_machines(repair):
    system = ph.MRGP()
    system.exponential("up", "A down", FAILURE_RATE)
    system.exponential("up", "B down", FAILURE_RATE)
    system.exponential("A down", "both, A first", FAILURE_RATE)
    system.exponential("B down", "both, B first", FAILURE_RATE)
    system.general("repair A", repair, {"A down": "up", "both, A first": "B down"})
    system.general("repair B", repair, {"B down": "up", "both, B first": "A down"})
    return system


def exact_availability(repair):
    """In the long run, from the cycle between the beginnings of two repairs."""
    no_failure = repair.expect(lambda x: np.exp(-FAILURE_RATE * x))
    both_down = repair.mean() - (1 - no_failure) / FAILURE_RATE
    return 1 - both_down / (repair.mean() + no_failure / (2 * FAILURE_RATE))


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--orders", type=int, nargs="+", default=[10, 50])
orders = sorted(parser.parse_args().orders)

repairs = ph.datasets.okamura_dohi_densities()
figure, panels = plt.subplots(4, 2, figsize=(10, 11), layout="constrained")
print(f"repair  model          long run    its error   most from order {orders[-1]}")
for (name, repair), row in zip(repairs.items(), panels, strict=True):
    system, matched = two_machines(repair), ph.match_moments(*map(repair.moment, (1, 2, 3)))
    chains = {f"KL, order {order}": system.expand(order) for order in reversed(orders)}
    chains["three moments"] = two_machines(matched).expand()
    times, exact = np.linspace(0, 10 if repair.var() > 1 else 4, 200), exact_availability(repair)
    best = None
    for label, chain in chains.items():
        curves = np.array([chain.probability(AVAILABLE, times, start) for start in STARTS])
        best = curves if best is None else best
        steady, gap = chain.steady_probability(AVAILABLE), np.abs(curves - best).max()
        print(f"{name:8}{label:15}{steady:<12.8f}{abs(steady - exact):<12.1e}{gap:.1e}")
        for panel, curve, start in zip(row, curves, STARTS.values(), strict=True):
            panel.plot(times, curve, "-" if curves is best else "--", label=label)
            panel.set(title=f"{name}, from {start}", xlabel="time", ylabel="availability")
panels[0, 0].legend()
figure.savefig("two_machines.png")
plt.close(figure)
