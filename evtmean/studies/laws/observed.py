"""Laws whose samples come as `Data`: censored, counted or bounded."""

import math
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Floats
from ...data.known import Data
from ...errors import InputError
from ...options import real_number, whole_number
from .base import Law
from .frozen import as_law


@dataclass(frozen=True)
class Observed(Law):
    """A way to observe ``law``. gamma, rho, the quantiles and the measures are those of ``law`` itself."""

    law: Any

    def __post_init__(self) -> None:
        law = plain_law(self.law)
        self._set(law=law, gamma=law.gamma, gamma_left=law.gamma_left, rho=law.rho, beta=law.beta)

    def __str__(self) -> str:
        given = [f"{each.name}={_text(getattr(self, each.name))}" for each in fields(self)[1:]]
        return f"{type(self).__name__}({', '.join([str(self.law), *given])})"

    def _upper(self, s: Floats) -> Floats:
        return as_law(self.law)._upper(s)

    def _lower(self, s: Floats) -> Floats:
        return as_law(self.law)._lower(s)

    def _second_order(self, t: Floats) -> Floats:
        return as_law(self.law)._second_order(t)

    def _depth(self, side: str) -> float:
        return as_law(self.law)._depth(side)

    def _integral(self, side: str, power: float, share: float, far_power: float = 1.0) -> float:
        return as_law(self.law)._integral(side, power, share, far_power)


def plain_law(law: Any) -> Law:
    """Return a law whose samples are bare, independent values."""
    plain = as_law(law)
    drawn = plain.sample(1, rng=0)
    if isinstance(drawn, Data) or drawn.ndim > 1:
        raise InputError(f"{plain} cannot be part of another law. Pass a law of single, independent values.")
    return plain


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_text, value))}]"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


@dataclass(frozen=True)
class Censored(Observed):
    """X from ``law``, recorded as min(X, C) for an independent limit C. Samples are ``Data(x, censored=)``.

    ``by`` is one common limit, a list of equally likely limits, or the law of C. If X and C have indices
    gamma1 and gamma2, a share gamma1 / (gamma1 + gamma2) of the far tail is censored.
    """

    by: Any

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.by, Law) or hasattr(self.by, "dist"):
            self._set(by=plain_law(self.by))
            return
        limits = tuple(real_number(limit, "by", closed="high") for limit in np.ravel(self.by).tolist())
        if not limits:
            raise InputError("by is empty. Give a limit, a list of limits, or a law.")
        self._set(by=limits if len(limits) > 1 else limits[0])

    def _draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Any:
        x = self.law._draw(shape, rng)
        limits = (
            self.by._draw(shape, rng) if isinstance(self.by, Law) else rng.choice(np.ravel(self.by), shape)
        )
        return Data(np.minimum(x, limits), censored=x > limits)


@dataclass(frozen=True)
class Counted(Observed):
    """X from ``law``, rounded to ``digits`` significant digits and tabulated: ``Data(x, counts=)``.

    A sample of n values has n rows, of which the repeats have the count 0. The true values are those before
    rounding, so a study shows what rounding costs.
    """

    digits: int = 3

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(digits=whole_number(self.digits, "digits", 1))

    def _draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Any:
        x = np.sort(self.law._draw(shape, rng))
        step = 10.0 ** (np.floor(np.log10(np.where(x == 0, 1, np.abs(x)))) + 1 - self.digits)
        x = np.rint(x / step) * step
        first = np.flatnonzero(np.diff(x, prepend=-np.inf))
        counts = np.zeros(x.size)
        counts[first] = np.diff(first, append=x.size)
        return Data(x, counts=counts.reshape(shape))


@dataclass(frozen=True)
class Bounded(Observed):
    """X from ``law``, given that it does not exceed ``bound``. Samples are ``Data(x, bound=)``.

    The true values are those of the bounded law, whose index is -1, however heavy it looks below the bound.
    """

    bound: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(bound=real_number(self.bound, "bound"), gamma=-1.0, rho=-1.0, beta=math.nan)
        if not 0 < self._cut_off < 0.5:
            raise InputError(
                f"bound={self.bound:g} is out of range: it must lie in the upper half of {self.law}."
            )

    @cached_property
    def _cut_off(self) -> float:
        """The share of ``law`` beyond the bound."""
        return as_law(self.law).exceedance_probability(self.bound)

    def _upper(self, s: Floats) -> Floats:
        return np.minimum(super()._upper(self._cut_off + s * (1 - self._cut_off)), self.bound)

    def _lower(self, s: Floats) -> Floats:
        return super()._lower(s * (1 - self._cut_off))

    def _depth(self, side: str) -> float:
        return super()._depth(side) if side == "left" else Law._depth(self, side)

    _second_order, _integral = Law._second_order, Law._integral

    def _draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Any:
        return Data(super()._draw(shape, rng), bound=self.bound)
