"""A user's claims about one estimator."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import sympy as sp

from evtmean.errors import InputError

from ..engine.model import Model
from ..engine.statistics import Statistic
from ..engine.symbols import A, Expr, K, Point, R, U, fraction, k, s, t, tail_scale, u, uncensored, y

QUANTITIES = ("limit", "bias", "variance", "a_squared", "a_b")
MODEL_KEYS = tuple(each.name for each in fields(Model))
_BOUND = {u, y, s, t, uncensored}
_SEQUENCES = {fraction, k, A, U, tail_scale}
_ENDS = {"0": sp.S.Zero, "0.0": sp.S.Zero, **dict.fromkeys(("inf", "infinity", "oo", "∞", r"\infty"), sp.oo)}

# A key, its text as typed, and what that was read as.
Reading = tuple[str, str, Expr]


@dataclass(frozen=True)
class Statement:
    """Claimed forms for an estimator's law, by the names in `QUANTITIES`, and perhaps where they hold."""

    name: str
    estimator: Expr
    claimed: Mapping[str, Expr]
    domain: list[Expr] | None = None
    at: Point = field(default_factory=dict)
    tolerance: float = 0.0
    model: Model = field(default_factory=Model)
    readings: tuple[Reading, ...] = ()

    def __post_init__(self) -> None:
        if not self.claimed:
            raise InputError(f"Nothing is claimed. Give at least one of: {', '.join(QUANTITIES)}.")
        for quantity, form in self.claimed.items():
            if not isinstance(form, sp.Expr) or form.has(Statistic) or form.free_symbols & _BOUND:
                raise InputError(
                    f"The claimed {quantity} must be a formula in gamma, rho and the parameters."
                )
        if sp.Tuple(*self.domain or ()).has(Statistic, sp.Integral, K, R, *_BOUND):
            raise InputError("The domain must be written in gamma, rho and the parameters.")

    @property
    def parts(self) -> list[str]:
        return [*self.claimed, *["domain"] * (self.domain is not None)]

    @property
    def names(self) -> list[str]:
        return [self.named(part) for part in self.parts]

    def named(self, part: str) -> str:
        return f"{self.name}.{part}" if self.name else part


def model_of(given: Mapping[str, Any], read: Callable[[Any, str, dict[str, Expr]], Expr]) -> Model:
    """Take the model's keys from ``given``. ``read`` gets a formula, its key, and its bound names."""
    relative, tends = given.get("relative", False), given.get("tends", {})
    if not isinstance(relative, bool):
        raise InputError("relative must be true or false.")
    if not isinstance(tends, Mapping) or not all(str(end).lower() in _ENDS for end in tends.values()):
        raise InputError('tends must give each formula the limit 0 or inf, as in { "k/(n*p)" = inf }.')
    formulas = {}
    for key in (each for each in MODEL_KEYS if each in given and each not in ("relative", "tends")):
        bound = {"s": s, "t": t} if key == "tail_copula" else {}
        formulas[key] = form = read(given[key], key, bound)
        banned = (_BOUND - set(bound.values())) | {"centre": set(), "rate": set(), "A": {A}}.get(
            key, _SEQUENCES
        )
        is_random = isinstance(form, sp.Expr) and form.has(Statistic) and key not in ("centre", "rate")
        if not isinstance(form, sp.Expr) or is_random or form.free_symbols & banned:
            raise InputError(f"{key} must be a formula in gamma, rho and the parameters, not {form}.")
        if form == 0 and key in ("rate", "A", "censoring", "weibull_tail"):
            raise InputError(f"{key} cannot be 0.")
    limits = tuple((read(each, "tends", {}), _ENDS[str(end).lower()]) for each, end in tends.items())
    return Model(relative=relative, tends=limits, **formulas)
