"""Tables 4 and 5 of Okamura and Dohi (2016): four densities of mean 1, approximated by CF1 models.

The paper's orders are `--orders 10 50 100 200`.
"""

import argparse

import phcore as ph

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--orders", type=int, nargs="+", default=[10, 50])
orders = parser.parse_args().orders

print("density  samples  order         KL     mean      CV²   third moment")
for name, density in ph.datasets.okamura_dohi_densities().items():
    rows = [(f"{len(ph.quadrature(density)):7}  {'true':>5}{'':11}", density)]
    for order in orders:
        result = ph.approximate(density, order)
        rows.append((f"{'':7}  {order:5}{result.kl:11.2e}", result.model))
    for start, law in rows:
        mean = law.mean()
        print(f"{name:9}{start}{mean:9.4f}{law.var() / mean**2:9.4f}{law.moment(3):15.4f}")
