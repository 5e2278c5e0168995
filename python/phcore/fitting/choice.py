"""What the default fit chose, and how that compares with the classical laws."""

from dataclasses import dataclass

import numpy as np

from .. import _core
from .._arguments import Floats, read_only

_LAWS = {
    "weibull": _core.LawKind.weibull,
    "log-normal": _core.LawKind.log_normal,
    "gamma": _core.LawKind.gamma,
}
_NAMES = {kind: name for name, kind in _LAWS.items()}


@dataclass(frozen=True, kw_only=True, eq=False)
class Choice:
    """The record of a default fit.

    Attributes
    ----------
    law
        "weibull", "log-normal" or "gamma" if the model is the phase-type form of that law or of a
        mixture of such laws; "free" if its phases were fitted freely.
    weights, scales, spreads, phases
        An entry for each law. The scale is Weibull's, the log-normal median or the gamma mean. The
        spread is one over Weibull's shape, the log-normal σ or the gamma coefficient of variation.
    resolution
        The step to which tied values were read as rounded, or None.
    loglik, rivals
        The log-likelihood of the model, and of the best law of each name, with ties read that way.

    Examples
    --------
    >>> ph.fit(np.random.default_rng(0).weibull(3, 500)).choice.law
    'weibull'
    """

    law: str
    weights: Floats
    scales: Floats
    spreads: Floats
    phases: Floats
    resolution: float | None
    loglik: float
    rivals: dict[str, float]

    @classmethod
    def _of(cls, native: _core.ChosenFit) -> "Choice":
        parts = native.parts
        rows = [(part.weight, part.law.scale, part.law.spread, part.phases) for part in parts]
        weights, scales, spreads, phases = read_only(np.array(rows, float).reshape(-1, 4).T.copy())
        return cls(
            law=_NAMES[parts[0].law.kind] if parts else "free",
            weights=weights,
            scales=scales,
            spreads=spreads,
            phases=phases,
            resolution=native.ties.step or None,
            loglik=native.compared_loglik,
            rivals={_NAMES[rival.law.kind]: rival.loglik for rival in native.rivals},
        )

    def _parts(self) -> list[_core.Part]:
        columns = zip(self.weights, self.scales, self.spreads, self.phases, strict=True)
        return [_core.Part(w, _LAWS[self.law], scale, s, int(m)) for w, scale, s, m in columns]

    def _described(self, order: int) -> str:
        if not self.weights.size:
            return "an exponential law" if order == 1 else f"{order} free phases"
        scale, spread = self.scales[0], self.spreads[0]
        if self.weights.size > 1:
            law = f"a mixture of {self.weights.size} gamma laws"
        else:
            law = {
                "weibull": f"a Weibull law of shape {1 / spread:.4g} and scale {scale:.6g}",
                "log-normal": f"a log-normal law of median {scale:.6g} and sigma {spread:.4g}",
                "gamma": f"a gamma law of shape {spread**-2:.4g} and mean {scale:.6g}",
            }[self.law]
        return f"{law}, in {order} phase{'s' * (order > 1)}"

    def _rows(self, order: int) -> list[tuple[str, str]]:
        leads = ", ".join(
            f"{name.replace('w', 'W')} {round(self.loglik - loglik, 1) + 0:+,.1f}"
            for name, loglik in self.rivals.items()
        )
        rows = [("chosen", self._described(order)), ("log-likelihood over", leads)]
        if self.resolution is not None:
            rows.append(
                ("ties", f"read as rounding to {self.resolution:.6g} in making that choice")
            )
        return rows
