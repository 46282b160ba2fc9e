"""What every law offers: quantiles, samples, and the true value of each measure."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np
from scipy.integrate import cubature
from scipy.optimize.elementwise import find_root

from ...arrays import Floats, Numbers, scalar_or_array
from ...data.inputs import as_floats
from ...errors import InputError
from ...options import one_of, real_number, whole_number

# A true value is refused when its numerical error may exceed this share of it.
_TOLERANCE = 1e-6
_OPPOSITE = {"left": "right", "right": "left"}


class Law(ABC):
    """A continuous law whose tail and risk measures are known.

    A measure is ``inf`` when it diverges, and NaN when its two tails diverge in opposite directions.

    Attributes
    ----------
    gamma : float
        The extreme value index of the right tail.
    gamma_left : float
        That of the left tail; 0 if it is not heavy.
    rho, beta : float
        The second-order parameters of the right tail: A(t) = gamma beta t^rho. An exact Pareto tail has
        rho = -inf and beta = 0.
    """

    gamma: float
    rho: float
    beta: float
    gamma_left: float = 0.0

    @abstractmethod
    def _upper(self, s: Floats) -> Floats:
        """Return the x with P(X > x) = s, accurately for the smallest s."""

    @abstractmethod
    def _lower(self, s: Floats) -> Floats:
        """Return the x with P(X <= x) = s."""

    def _draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        return self._upper(1 - rng.random(shape))

    def _depth(self, side: str) -> float:
        """Return the tail probability down to which the quantile function is integrated numerically."""
        return 1e-100

    def _set(self, **values: Any) -> None:
        """Store checked and derived parameters in a frozen law."""
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def __str__(self) -> str:
        given = [f"{each.name}={getattr(self, each.name):.6g}" for each in fields(self)]  # type: ignore[arg-type]
        return f"{type(self).__name__}({', '.join(given)})"

    def A(self, t: Any) -> Numbers:
        """Return the leading term of t U'(t) / U(t) - gamma, with U(t) the quantile at 1 - 1/t.

        At t = n/k it sets the bias of the estimators: Hill's is A(n/k) / (1 - rho).
        """
        t = as_floats(t, "t")
        if not np.all(t > 1):
            raise InputError("t is out of range: it stands for n/k, so it must be above 1.")
        return scalar_or_array(self._second_order(t))

    def _second_order(self, t: Floats) -> Floats:
        return self.gamma * self.beta * t**self.rho

    def sample(self, size: int | tuple[int, ...], *, rng: Any = None) -> Any:
        """Draw an array of values, or for some laws a `Data`. ``rng`` is a seed or a NumPy generator."""
        shape = tuple(whole_number(length, "size", 0) for length in np.atleast_1d(size).tolist())
        with np.errstate(divide="ignore", over="ignore"):
            return self._draw(shape, np.random.default_rng(rng))

    def quantile(self, p: Any) -> Numbers:
        """Return the q with P(X <= q) = p, for one p or an array of them."""
        p = as_floats(p, "p")
        if not np.all((p > 0) & (p < 1)):
            raise InputError("p is out of range: it must lie in (0, 1).")
        with np.errstate(over="ignore"):
            return scalar_or_array(np.piecewise(p, [p < 0.5], [self._lower, lambda p: self._upper(1 - p)]))

    def mean(self) -> float:
        """Return the mean."""
        return self._premium("right", 1.0)

    def expected_shortfall(self, p: float) -> float:
        """Return the mean of the values above the p-quantile."""
        beyond = 1 - real_number(p, "p", 0, 1)
        return self._integral("right", 1.0, beyond) / beyond

    def hazard_premium(self, r: float) -> float:
        """Return the mean of the law with survival function P(X > x)^r, for r in (0, 1]."""
        return self._premium("right", real_number(r, "r", 0, 1, closed="high"))

    def two_sided_deviation(self, r: float, *, part: str = "both") -> float:
        """Return Wang's two-sided deviation, or its "left" or "right" ``part``, for r in (0, 1)."""
        r, part = real_number(r, "r", 0, 1), one_of(part, "part", ["both", "left", "right"])
        if part == "both":
            return sum(self.two_sided_deviation(r, part=side) for side in ("left", "right")) / 2
        if self._diverges(part, r) or self._diverges(_OPPOSITE[part], 1.0):
            return math.inf
        return self._premium(part, r) - (self.mean() if part == "right" else -self.mean())

    def exceedance_probability(self, level: float) -> float:
        """Return P(X > level)."""
        level = real_number(level, "level")
        side, distance = ("right", level) if level >= self.quantile(0.5) else ("left", -level)

        def outward(log_s: Floats) -> Floats:
            return np.arcsinh(self._outward(side, np.exp(-log_s)))

        deepest = -math.log(self._depth(side))
        with np.errstate(all="ignore"):
            # Beyond its depth, a law's tail counts as empty.
            if outward(np.array([deepest]))[0] <= math.asinh(distance):
                return float(side == "left")
            share = np.exp(-invert(outward, np.arcsinh([distance]), 0.5, deepest))[0]
        return float(share if side == "right" else 1 - share)

    def layer_premium(self, attachment: float, limit: float) -> float:
        """Return the mean of min(max(X - attachment, 0), limit); ``limit`` may be infinite."""
        attachment = real_number(attachment, "attachment")
        limit = real_number(limit, "limit", 0, closed="high")
        reached = self.exceedance_probability(attachment)
        if math.isinf(limit):
            # `_integral` is for a tail, so a layer that starts in the body is cut in two.
            if reached > 0.75:
                gap = self.quantile(0.5) - attachment
                return self.layer_premium(attachment, gap) + self.layer_premium(attachment + gap, limit)
            return self._integral("right", 1.0, reached) - attachment * reached if reached else 0.0
        passed = self.exceedance_probability(attachment + limit)

        def paid(log_s: Floats) -> Floats:
            s = np.exp(log_s[:, 0])
            return s * np.clip(self._upper(s) - attachment, 0, limit)

        ends = np.log([[max(passed, self._depth("right"))], [max(reached, self._depth("right"))]])
        with np.errstate(all="ignore"):
            return limit * passed + float(cubature(paid, *ends, rtol=1e-9, max_subdivisions=200).estimate)

    def _index(self, side: str) -> float:
        return self.gamma if side == "right" else self.gamma_left

    def _diverges(self, side: str, power: float) -> bool:
        return self._index(side) >= power * (1 - 1e-9)

    def _outward(self, side: str, s: Floats) -> Floats:
        """Return the upper quantiles of X, or for the left side of -X."""
        return self._upper(s) if side == "right" else -self._lower(s)

    def _premium(self, side: str, r: float) -> float:
        """Return the integral of r s^(r - 1) against the upper quantiles of X, or of -X, half by half."""
        return r * (self._integral(side, r, 0.5) - self._integral(_OPPOSITE[side], 1.0, 0.5, far_power=r))

    def _integral(self, side: str, power: float, share: float, far_power: float = 1.0) -> float:
        """Return the integral of Q(s) s^(power - 1) (1 - s)^(far_power - 1) over (0, share).

        Q is `_outward`. When the power is near gamma, most of the integral lies beyond any probability that
        a float can hold. So it is numerical only down to `_depth`, and in closed form from there.
        """
        if self._diverges(side, power):
            return math.inf

        def integrand(v: Floats) -> Floats:
            log_s = -np.expm1(v[:, 0])
            weight = np.exp(power * log_s + v[:, 0]) * (-np.expm1(log_s)) ** (far_power - 1)
            return self._outward(side, np.exp(log_s)) * weight

        def between(high: float, low: float) -> Any:
            start, end = (math.log1p(-math.log(s)) for s in (high, low))
            return cubature(integrand, [start], [end], rtol=1e-10, atol=1e-12 * size, max_subdivisions=200)

        depth = min(self._depth(side), share)
        size = float(np.max(np.abs(self._outward(side, np.array([0.1, 0.5])))))
        # Moving the cut shows how far the closed form can be trusted.
        cut = min(depth**0.9, share)
        with np.errstate(all="ignore"):
            near, far = between(share, cut), between(cut, depth)
            rest = far.estimate + self._beyond(side, power, depth)
            error = abs(rest - self._beyond(side, power, cut)) + near.error + far.error
        total = float(near.estimate + rest)
        if not error <= _TOLERANCE * max(abs(total), size * share):
            raise InputError(
                f"The true value cannot be computed for {self}: it depends on the {side} tail beyond "
                f"probability {depth:.0e}, where the quantile function is not known well enough. Choose a "
                "measure with less weight on the tail, or another law."
            )
        return total

    def _beyond(self, side: str, power: float, s: float) -> float:
        """Return the integral of Q(u) u^(power - 1) over (0, s), for a tail that is a power from s on."""
        edge, inside = self._outward(side, np.array([s, s * math.e]))
        index = math.log(edge / inside) if edge > 0 and inside > 0 else 0.0
        return float(edge * s**power / (power - index)) if index < power else math.inf


def invert(increasing: Callable[[Floats], Numbers], values: Floats, low: Numbers, high: Numbers) -> Numbers:
    """Return the points between ``low`` and ``high`` at which a function takes ``values``; NaN if none."""
    bracket: Any = (low, high)
    tolerances: Any = {"xatol": 1e-14, "fatol": 1e-15}
    return find_root(lambda x, *y: increasing(x) - y[0], bracket, args=(values,), tolerances=tolerances).x
