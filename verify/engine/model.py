"""What a theorem says besides its estimator: how the data arise, what tends where, and the normalization."""

from dataclasses import dataclass, fields, replace
from typing import Self

import sympy as sp

from .symbols import Expr, gamma, parameters_of, real_gamma, real_rho, rho


@dataclass(frozen=True, kw_only=True)
class Model:
    """Every field may be left out. The default is independent, complete data, with k/n tending to 0.

    Attributes
    ----------
    centre
        What the estimator's error is measured from, such as ``true_quantile(p)``. By default, its limit.
    relative
        Whether the error is estimator/centre - 1, and not estimator - centre.
    rate
        The factor of the error, such as ``sqrt(k)/log(d)``. By default sqrt(k) over the law's own scale.
    tends
        Pairs of a formula in one parameter, such as ``fraction/p``, and its limit: 0 or infinity.
    A
        A(n/k), such as ``gamma*beta*(n/k)**rho``.
    censoring
        The uncensored share p of the top values. gamma is the uncensored law's; p gamma is observed.
    truncation
        gamma1/gamma2 for right-truncated data, when a product limit stands in for the ranks.
    tail_copula
        For a stationary series, the sum over the lags 1, 2, ... of the tail copulas, in `s` and `t`.
    weibull_tail
        theta, where U(x) = log(x)^theta. Then gamma is 0.
    """

    centre: Expr | None = None
    relative: bool = False
    rate: Expr | None = None
    tends: tuple[tuple[Expr, Expr], ...] = ()
    A: Expr | None = None
    censoring: Expr | None = None
    truncation: Expr | None = None
    tail_copula: Expr | None = None
    weibull_tail: Expr | None = None

    @property
    def _formulas(self) -> dict[str, Expr]:
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in given.items() if isinstance(value, sp.Basic)}

    @property
    def formulas(self) -> Expr:
        """Every formula in it, as one SymPy object."""
        return sp.Tuple(*self._formulas.values(), *(formula for formula, _ in self.tends))

    def xreplace(self, swaps: dict[Expr, Expr]) -> Self:
        tends = tuple((formula.xreplace(swaps), end) for formula, end in self.tends)
        return replace(self, tends=tends, **{name: f.xreplace(swaps) for name, f in self._formulas.items()})


@dataclass(frozen=True)
class Setting:
    """A model, and what stands for gamma and rho in one derivation: a symbol of known sign, or a number.

    With ``is_extended``, A is the rate of the condition for any real gamma, and otherwise that of log U.
    """

    model: Model = Model()
    gamma: Expr = gamma
    rho: Expr = rho
    is_extended: bool = False

    @property
    def values(self) -> dict[Expr, Expr]:
        return {gamma: self.gamma, real_gamma: self.gamma, rho: self.rho, real_rho: self.rho}

    def symbols_with(self, expression: Expr) -> set[Expr]:
        """Return what a point must give a value: the indices that are no numbers, and the parameters."""
        return set(sp.Tuple(self.gamma, self.rho).free_symbols) | parameters_of(expression)

    @property
    def is_heavy(self) -> bool:
        return bool(self.gamma.is_positive)

    @property
    def observed(self) -> Expr:
        """The index of the observed values."""
        return self.gamma * (self.model.censoring or 1)
