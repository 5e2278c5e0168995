"""Table 5 of Okamura and Dohi, beside mapfit."""

from collections.abc import Iterator

import numpy as np

import phcore as ph
from harness import Row, Run, mapfit, timed
from paper_densities import DENSITIES, MAPFIT_KL, ORDERS, is_as_close_as_the_paper, moments


def _mapfit_kl(name: str) -> Run | None:
    """On Table 4's samples, at order 10."""
    nodes = ph.quadrature(DENSITIES[name])
    entropy = float(nodes.weights @ DENSITIES[name].logpdf(nodes.times))
    call = "phfit.point(cf1(10), x, w, cf1.verbose = FALSE)"
    return mapfit(call, f"{entropy!r} - result$llf", x=nodes.times, w=nodes.weights)


def table5() -> Iterator[Row]:
    """All 16 fits; the quality is the KL divergence."""
    total, peers = 0.0, {}
    for name, density in DENSITIES.items():
        previous = np.inf
        for order, reference in zip(ORDERS, MAPFIT_KL[name], strict=True):
            fits = []
            ours = timed(
                lambda: fits.append(ph.approximate(density, order)),  # noqa: B023
                lambda _: fits[-1].kl,  # noqa: B023
            )
            total += ours.seconds
            model, kl = fits[-1].model, fits[-1].kl
            notes = ["CV² {:.4f}, third moment {:.4f}".format(*moments(model))]
            if order == 10:
                notes.append(f"{len(ph.quadrature(density))} samples in Table 4's rule")
            elif not is_as_close_as_the_paper(name, order, model):
                notes.append("MOMENTS WORSE THAN THE PAPER'S")
            if kl > reference or kl >= previous:
                notes.append("KL TOO HIGH")
            previous = kl
            if order == 10 and name.endswith("2"):
                peers[name] = _mapfit_kl(name)
                yield Row(f"{name}, order 10", ours, "mapfit", peers[name], 100, "; ".join(notes))
            else:
                yield Row(f"{name}, order {order}", ours, note="; ".join(notes))
    yield Row("All 16", Run(total), "mapfit, LOG2 at order 10", peers["LOG2"], 1)


BENCHMARKS = [table5]
