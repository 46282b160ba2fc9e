"""A user's claims about one estimator."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp

from evtmean.errors import InputError

from ..engine.statistics import Statistic
from ..engine.symbols import Expr, K, Point, u, y

QUANTITIES = ("limit", "bias", "variance", "a_squared", "a_b")


@dataclass(frozen=True)
class Statement:
    """Claimed forms for an estimator's law, by the names in `QUANTITIES`, and perhaps where they hold."""

    name: str
    estimator: Expr
    claimed: Mapping[str, Expr]
    domain: list[Expr] | None = None
    at: Point = field(default_factory=dict)
    tolerance: float = 0.0

    def __post_init__(self) -> None:
        if not self.claimed:
            raise InputError(f"Nothing is claimed. Give at least one of: {', '.join(QUANTITIES)}.")
        for quantity, form in self.claimed.items():
            if not isinstance(form, sp.Expr) or form.has(Statistic) or form.free_symbols & {u, y}:
                raise InputError(
                    f"The claimed {quantity} must be a formula in gamma, rho and the parameters."
                )
        if sp.Tuple(*self.domain or ()).has(Statistic, sp.Integral, K, u, y):
            raise InputError("The domain must be written in gamma, rho and the parameters.")

    @property
    def names(self) -> list[str]:
        return [self.named(part) for part in (*self.claimed, *["domain"] * (self.domain is not None))]

    def named(self, part: str) -> str:
        return f"{self.name}.{part}" if self.name else part
