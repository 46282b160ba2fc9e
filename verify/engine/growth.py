"""The leading terms c x^a (-log x)^m of an expression, as x falls to 0.

SymPy's `limit` knows no inequalities between parameters, and so cannot compare x^gamma with x^(1/2).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import sympy as sp

from .algebra import simplified
from .domain import Domain
from .failures import UndeterminedError
from .symbols import Expr, derivative

_MAX_CANCELLATIONS = 5
# The power that stands for exp(-1/x). No formula may hold an exponent this large.
_BEYOND_ANY_POWER = sp.Integer(10**6)
_ZERO, _ONE = sp.S.Zero, sp.S.One


class Term(NamedTuple):
    coefficient: Expr
    power: Expr = _ZERO
    logs: Expr = _ZERO

    def at(self, x: Expr) -> Expr:
        return self.coefficient * x**self.power * (-sp.log(x)) ** self.logs


@dataclass(frozen=True)
class Growth:
    """``integrated`` works out an integral, once the limit has been taken under its sign."""

    x: Expr
    domain: Domain
    integrated: Callable[[Expr], Expr] = lambda integral: integral
    cancellations: int = 0

    def leading(self, f: Expr) -> Term:
        terms = self.terms(f) or [Term(_ZERO)]
        if len(terms) > 1:
            raise UndeterminedError(
                f"It is not known which part of {f!s:.100} leads. Give a domain in which "
                f"{self._tidy(terms[0].power - terms[1].power)} keeps one sign."
            )
        return terms[0]._replace(coefficient=self._tidy(terms[0].coefficient))

    def limit(self, f: Expr) -> Expr:
        """Return the limit; it is `zoo` if it is infinite with an unknown sign."""
        total = _ZERO
        for term in self.terms(f):
            order = self._order(term, Term(_ONE))
            if order is None:
                raise UndeterminedError(
                    f"The limit of {f!s:.100} depends on the sign of {term.power or term.logs}."
                )
            if order > 0:
                sign = self.domain.sign(self._tidy(term.coefficient))
                return sign * sp.oo if sign else sp.zoo
            total += term.coefficient if order == 0 else 0
        return self._tidy(total)

    def terms(self, f: Expr) -> list[Term]:
        """Return the terms that no other is known to dominate. There are none for 0."""
        if self.x not in f.free_symbols:
            return [Term(f)] if (self._tidy(f) if f.has(sp.Add) else f) != 0 else []
        if f == self.x:
            return [Term(_ONE, _ONE)]
        if f.is_Add:
            return self._dominant(f, [term for each in f.args for term in self.terms(each)])
        if f.is_Mul:
            columns = (zip(*each, strict=True) for each in product(*map(self.terms, f.args)))
            return self._dominant(f, [Term(sp.Mul(*c), sp.Add(*a), sp.Add(*m)) for c, a, m in columns])
        if f.is_Pow:
            return self._power(*f.args)
        if isinstance(f, sp.exp):
            return self._exponential(f.exp)
        if isinstance(f, sp.log):
            return self._logarithm(f.args[0])
        if isinstance(f, sp.Integral) and not sp.Tuple(*f.limits).has(self.x):
            inner = self.leading(self._tidy(f.function))
            value = self.integrated(f.func(inner.coefficient, *f.limits))
            return self._dominant(f, [inner._replace(coefficient=value)], check=True)
        if isinstance(f, sp.Heaviside | sp.sign | sp.Abs):
            inner = self.leading(f.args[0])
            value = self._tidy(f.func(inner.coefficient))
            return [inner._replace(coefficient=value)] if isinstance(f, sp.Abs) else self.terms(value)
        if isinstance(f, sp.Min | sp.Max):
            return self._extreme(f)
        return self._continuous(f)

    def _tidy(self, f: Expr) -> Expr:
        return simplified(f, self.domain)

    def _order(self, first: Term, second: Term) -> int | None:
        """Return 1 if the first term is the larger, -1 if the second is, and 0 if they are alike."""
        gap = self._tidy(second.power - first.power) or self._tidy(first.logs - second.logs)
        return self.domain.sign(gap) if gap != 0 else 0

    def _dominant(self, f: Expr, terms: list[Term], check: bool = False) -> list[Term]:
        like: dict[tuple[Expr, Expr], list[Expr]] = {}
        for c, a, m in terms:
            like.setdefault((self._tidy(a), self._tidy(m)), []).append(c)
        groups = [Term(sp.Add(*coefficients), *key) for key, coefficients in like.items()]
        kept = [term for term in groups if not any(self._order(other, term) == 1 for other in groups)]
        for term in kept:
            if (check or f.is_Add) and self._tidy(term.coefficient) == 0:
                # The summands that are smaller anyway stay out of the costly step.
                summands = {each: self.terms(each) for each in f.args} if f.is_Add else {}
                small = [s for s, own in summands.items() if all(self._order(term, t) == 1 for t in own)]
                left = self._after_cancelling(f - sp.Add(*small), term._replace(coefficient=_ONE))
                return self._dominant(f, [*left, *(t for s in small for t in summands[s])]) if small else left
        return kept

    def _after_cancelling(self, f: Expr, size: Term) -> list[Term]:
        """By l'Hôpital's rule, since f over ``size`` tends to 0."""
        if self.cancellations == _MAX_CANCELLATIONS:
            raise UndeterminedError(f"Too many leading terms cancel in {f!s:.100}.")
        deeper = replace(self, cancellations=self.cancellations + 1)
        plain = self._with_plain_logs(f) if size.logs != 0 else self._tidy(f)
        if plain != f and not self.cancellations:
            return deeper.terms(plain)
        slope = self._tidy(derivative(f / size.at(self.x), self.x))
        found = []
        for c, a, m in deeper.terms(slope):
            a = self._tidy(a + 1)
            c, m = (c / a, m) if a != 0 else (-c / (m + 1), m + 1)
            found.append(Term(c, a + size.power, m + size.logs))
        return found

    def _with_plain_logs(self, f: Expr) -> Expr:
        """Take the multiple of log x out of each logarithm, so that these cancel as they stand."""

        def split(argument: Expr) -> Expr:
            power = self.leading(argument).power
            return power * sp.log(self.x) + sp.log(self._tidy(argument / self.x**power))

        return self._tidy(f.replace(sp.log, split))

    def _power(self, base: Expr, exponent: Expr) -> list[Term]:
        if self.x in exponent.free_symbols:
            return self._exponential(exponent * sp.log(base))
        terms = self.terms(base) if self.domain.sign(exponent) == 1 else [self.leading(base)]
        if any(term.coefficient == 0 for term in terms):
            raise UndeterminedError(f"{base!s:.100} is 0.")
        return [Term(c**exponent, a * exponent, m * exponent) for c, a, m in terms]

    def _exponential(self, argument: Expr) -> list[Term]:
        if not (end := self.limit(argument)).is_infinite:
            return [Term(sp.exp(end))]
        c, a, m = self.leading(argument)
        if (a, m) == (0, 1):
            rest = self._exponential(self._tidy(argument + c * sp.log(self.x)))
            return [term._replace(power=term.power - c) for term in rest]
        if end is sp.zoo or (a == 0 and self.domain.sign(m - 1) != 1):
            raise UndeterminedError(f"exp({argument!s:.100}) is not of the order of a power.")
        return [Term(_ONE, -sp.sign(end) * _BEYOND_ANY_POWER)]

    def _logarithm(self, argument: Expr) -> list[Term]:
        c, a, m = self.leading(argument)
        if any(abs(number) > sp.sqrt(_BEYOND_ANY_POWER) for number in a.atoms(sp.Rational)):
            raise UndeterminedError(f"{argument!s:.100} is not of the order of a power.")
        if a != 0:
            return [Term(-a, _ZERO, _ONE)]
        if m != 0:  # log(-log x) is smaller than any power of -log x, and like ones cancel as they should
            return [Term(m, _ZERO, 1 / _BEYOND_ANY_POWER)]
        return self.terms(self._tidy(argument - 1)) if c == 1 else [Term(sp.log(c))]

    def _extreme(self, f: Expr) -> list[Term]:
        first, rest = f.args[0], f.func(*f.args[1:])
        if sign := self.domain.sign(self.leading(first - rest).coefficient):
            return self.terms(first if (sign > 0) == isinstance(f, sp.Max) else rest)
        return self._continuous(f)

    def _continuous(self, f: Expr) -> list[Term]:
        is_function = f.is_Function or isinstance(f, sp.Min | sp.Max)
        if is_function and all(isinstance(each, sp.Expr) for each in f.args):
            ends = [self.limit(each) for each in f.args]
            value = sp.nan if sp.zoo in ends else f.func(*ends)
            if not value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds):
                return self._dominant(f, [Term(value)], check=True)
        raise UndeterminedError(f"The limit of {f!s:.100} was not found.")
