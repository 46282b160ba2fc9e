"""The censored maximum likelihood fit of Peng and Qi, with the quantiles of Li, Peng and Yang."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, Reals
from ..batch import OneAtATime
from ..notes import Notes
from .fits import Curve, ParetoFit, Term
from .likelihood import RHO_RANGE, highest_maximum
from .second_order import CANONICAL_RHO
from .statistics import Tail, TailAtK


@dataclass(frozen=True, kw_only=True)
class CensoredFit(ParetoFit):
    """Excess ratios with survival function (1 - weight) y^-alpha + weight y^-beta."""

    ratio: Reals  # beta / alpha
    weight: Reals
    # In its last two axes, a square root of the covariance of (log alpha, log beta, weight).
    error_factor: Floats
    # The power of beta / (beta - alpha) in the limit of the error: 2, or 1 with rho known, or 0 for Pareto.
    inflation_order: Reals

    @property
    def asymptotic_gamma_error(self) -> Reals:
        return self.gamma * (self.ratio / (self.ratio - 1)) ** self.inflation_order / np.sqrt(self.k)

    def _coefficients(self) -> tuple[Reals, Reals]:
        """Novikov's (14), with c and d written in the excess ratios, where they cannot overflow."""
        first = (1 - self.weight) ** self.gamma
        return first, first * self.gamma * (1 - self.weight) ** -self.ratio

    def curve(self) -> Curve:
        first, second = self._coefficients()
        return [Term(first, self.gamma), Term(second * self.weight, self.gamma + 1 - self.ratio)]

    def noise(self) -> list[Curve]:
        return [self._change(*np.moveaxis(self.error_factor[..., j], -1, 0)) for j in range(3)]

    def _change(self, log_alpha: Reals, log_beta: Reals, weight: Reals) -> Curve:
        """Return the curve's change for a small change in each parameter."""
        d_gamma, d_ratio = -self.gamma * log_alpha, self.ratio * (log_beta - log_alpha)
        log_rest, d_log_rest = np.log1p(-self.weight), -weight / (1 - self.weight)
        d_log_first = d_gamma * log_rest + self.gamma * d_log_rest
        d_log_second = d_log_first - log_alpha - d_ratio * log_rest - self.ratio * d_log_rest
        first, second = self._coefficients()
        exponent = self.gamma + 1 - self.ratio
        return [
            Term(first * d_log_first, self.gamma),
            Term(-first * d_gamma, self.gamma, 1),
            Term(second * (self.weight * d_log_second + weight), exponent),
            Term(-second * self.weight * (d_gamma - d_ratio), exponent, 1),
        ]


def censored_fit(tail: Tail, rho: float | None, notes: Notes) -> CensoredFit:
    """Take the highest interior maximum of the likelihood; without one, the Pareto fit on its boundary."""
    if tail.sample.is_batch:
        raise OneAtATime
    solutions = [_solve(single, rho) for single in tail.each()]
    gamma, ratio, weight, error_factor, interior, misfits = (
        np.array(column) if np.ndim(tail.k) else np.asarray(column[0])[()]
        for column in zip(*solutions, strict=True)
    )
    searched = f" with {RHO_RANGE[0]:g} < rho < {RHO_RANGE[1]:g}" if rho is None else ""
    notes.warn(
        f"boundary-{tail.side}",
        f"The censored likelihood of the {tail.side} tail has no interior maximum{searched}, so its "
        "equations have no admissible solution. The fit is on the boundary d = 0: a Pareto tail with "
        "Hill's index.",
        ~interior,
    )
    notes.warn(
        f"boundary-misfit-{tail.side}",
        f"The data reject that Pareto {tail.side} tail, so the estimate is biased and its interval is not "
        "to be trusted. Give rho a value, such as -1, or use a smaller k.",
        misfits,
    )
    notes.tell(
        f"second-term-{tail.side}",
        f"In the fit of the {tail.side} tail the second term outweighs the first at the threshold, so alpha "
        "rests on the largest values alone and is often too small. Compare other k.",
        weight > 0.5,
    )
    alpha, share = 1 / gamma, tail.k / tail.n
    details: dict[str, Any] = {
        "status": np.where(interior, "interior", "boundary"),
        "alpha": alpha,
        "beta": np.where(interior, alpha * ratio, np.nan),
        "rho": np.where(interior, 1 - ratio, np.nan),
        "c": share * (1 - weight) * tail.threshold**alpha,
        "d": np.where(interior, share * weight * tail.threshold ** (alpha * ratio), 0.0),
    }
    return CensoredFit(
        gamma=gamma,
        k=tail.k,
        scale=gamma,
        variance_factor=tail.k * np.sum(error_factor[..., 0, :] ** 2, axis=-1),
        ratio=ratio,
        weight=weight,
        error_factor=error_factor,
        inflation_order=interior * (2 if rho is None else 1),
        details=details,
    )


def _solve(tail: TailAtK, rho: float | None) -> tuple[float, float, float, Floats, bool, bool]:
    hill = tail.hill
    excesses = tail.log_excesses() / hill
    peak = highest_maximum(excesses, rho) if hill > 0 else None
    if peak is None:
        # A likelihood ratio test at 1%, against rho = -1. The Pareto fit's log likelihood is -k.
        rival = highest_maximum(excesses, CANONICAL_RHO) if hill > 0 and rho is None else None
        misfits = rival is not None and 2 * (rival.log_likelihood + tail.k) > 6.63
        # With weight 0 the ratio has no effect.
        return hill, 2.0, 0.0, np.diag([tail.k**-0.5, 0, 0]), False, misfits
    log_alpha, log_beta, weight = peak.parameters
    values, vectors = np.linalg.eigh(peak.covariance)
    factor = vectors * np.sqrt(np.maximum(values, 0))
    return hill * np.exp(-log_alpha), np.exp(log_beta - log_alpha), weight, factor, True, False
