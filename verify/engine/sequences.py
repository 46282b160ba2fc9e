"""The limits in a theorem: k/n, 1/k and A tend to 0, and so may formulas that the user names."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import permutations
from typing import Self

import sympy as sp

from evtmean.errors import InputError

from .algebra import simplified
from .domain import Condition, Domain
from .failures import UndeterminedError
from .growth import Growth
from .integrals import with_integrals_done
from .model import Setting
from .statistics import Statistic
from .symbols import A, Expr, U, fraction, k, parameters_of

_small_a, _small_k = sp.Dummy("A", positive=True), sp.Dummy("1/k", positive=True)


@dataclass(frozen=True)
class Sequences:
    """``into`` writes parameters in variables that tend to 0, and ``back`` says what those stand for."""

    into: dict[Expr, Expr]
    back: dict[Expr, Expr]
    index: Expr  # U(n/k) is close to a constant times (k/n)^-index

    @classmethod
    def of(cls, setting: Setting) -> Self:
        into: dict[Expr, Expr] = {}
        back = {}
        for formula, end in setting.model.tends:
            small, x = formula if end == 0 else 1 / formula, sp.Dummy("x", positive=True)
            if not (parameters := parameters_of(formula)):
                continue  # such as k/n or sqrt(k) A, whose limits the expansion takes for granted
            is_plain = len(parameters := parameters - set(into)) == 1 and not formula.has(Statistic)
            solved = sp.solve(small.xreplace(into) - x, *parameters) if is_plain else []
            if len(solved) != 1:
                raise InputError(f"{formula} in tends must fix one parameter, as d or k/(n*p) does.")
            into[parameters.pop()], back[x] = solved[0], small
        return cls(into, back, setting.observed if setting.is_heavy else sp.S.Zero)

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return tuple(Condition(1 - x) for x in self.back)

    def occur_in(self, f: Expr) -> bool:
        return not f.free_symbols.isdisjoint({fraction, k, A, *self.back, *[U] * (self.index != 0)})

    def limit(self, f: Expr, domain: Domain) -> Expr:
        """Return the limit of ``f``, which is `zoo` if it is unbounded."""

        def step(growth: Growth, each: Expr) -> Expr:
            return each if each is sp.zoo else sp.zoo if (end := growth.limit(each)).is_infinite else end

        return self._in_every_order(f, domain, step)

    def leading(self, f: Expr, domain: Domain) -> Expr:
        return self._in_every_order(f, domain, lambda growth, each: growth.leading(each).at(growth.x))

    def size(self, f: Expr, domain: Domain) -> Expr:
        """Return the leading term of a square without its constant, and of that the positive root."""
        factors = sp.Mul.make_args(sp.expand_power_exp(self.leading(f, domain)))
        powers = (each.as_base_exp() for each in factors if self.occur_in(each))
        return sp.Mul(*((-b if isinstance(b, sp.log) else b) ** (e / 2) for b, e in powers))

    def _in_every_order(self, f: Expr, domain: Domain, step: Callable[[Growth, Expr], Expr]) -> Expr:
        """Nothing is known of how the sequences compare, so the result must not depend on their order."""
        if not self.occur_in(f):
            return f
        tied = simplified(f.xreplace({U: U * fraction**-self.index, A: _small_a, k: 1 / _small_k}), domain)
        variables = sorted(tied.free_symbols & {fraction, _small_a, _small_k, *self.back}, key=str)
        results = set()
        for order in permutations(variables):
            value = tied
            for x in order:
                value = step(Growth(x, domain, lambda integral: with_integrals_done(integral, domain)), value)
            value = value.xreplace({U: U * fraction**self.index, _small_a: A, _small_k: 1 / k})
            results.add(value if value is sp.zoo else simplified(value, domain))
        if len(results) > 1:
            shown = f.xreplace(self.back)
            raise UndeterminedError(f"The limit of {shown!s:.100} depends on how its sequences compare.")
        return results.pop()

    def eventually_holds(self, condition: Condition, domain: Domain) -> bool:
        try:
            sign = domain.sign(self.leading(condition.quantity, domain))
        except UndeterminedError:
            return False
        return sign == 1 or (sign == -1 and condition.relation == "!=")
