"""Where a result holds: inequalities in the parameters, the signs they imply, and points inside them."""

import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, Self

import sympy as sp

from evtmean.errors import InputError

from .symbols import Expr, Point, exact, fraction

_RELATIONS = {">": sp.Gt, ">=": sp.Ge, "!=": sp.Ne}


class Condition(NamedTuple):
    """``quantity`` stands in the ``relation`` >, >= or != to zero."""

    quantity: Expr
    relation: str = ">"

    def holds_at(self, point: Point) -> bool:
        value = self.quantity.xreplace(point).evalf(30)
        return bool(value.is_comparable and _RELATIONS[self.relation](value, 0))

    @property
    def fails_everywhere(self) -> bool:
        return Domain().requiring(self) is None

    def as_relational(self) -> Expr:
        quantity, relation = self.quantity, _RELATIONS[self.relation]
        constant, rest = quantity.as_coeff_Add()
        slope, term = (rest, 1) if rest.is_Add else rest.as_coeff_Mul()
        if rest.is_Add:
            return relation(quantity, 0, evaluate=False)
        bound = -constant / slope
        if slope > 0:
            return relation(term, bound, evaluate=False)
        return relation(bound, term, evaluate=False).reversed


@dataclass(frozen=True)
class Domain:
    """Conditions that hold together, besides the assumptions on the symbols themselves."""

    conditions: tuple[Condition, ...] = ()

    @classmethod
    def of(cls, inequalities: Any) -> Self:
        """Read SymPy inequalities: one, their `And`, or a list."""
        domain = cls()
        for inequality in _flattened(inequalities):
            upward = inequality.reversed if inequality.rel_op in ("<", "<=") else inequality
            narrower = domain.requiring(Condition(upward.lhs - upward.rhs, upward.rel_op))
            if narrower is None:
                raise InputError(f"The domain is empty: {inequality} cannot hold (gamma > 0 and rho < 0).")
            domain = narrower
        return domain

    def sign(self, quantity: Expr) -> int | None:
        """Return 1 or -1 if that provably is the sign throughout the domain, and otherwise None."""
        return _sign(self, quantity)

    def requiring(self, condition: Condition) -> Self | None:
        """Return the domain with one more condition, or None if that provably leaves nothing."""
        quantity, relation = condition
        if quantity == 0:
            return self if relation == ">=" else None
        open_part = sp.S.One
        for factor in sp.Mul.make_args(_factored(quantity)):
            base, power = factor.as_base_exp()
            if sign := self.sign(factor):
                open_part *= sign
            elif relation == "!=" or not power.is_Integer:
                open_part *= base if power.is_Integer else factor
            elif power % 2:
                open_part *= base
        if open_part.is_number:
            return self if relation == "!=" or open_part.is_positive else None
        parts = sp.Mul.make_args(open_part) if relation == "!=" else [open_part]
        new = [Condition(sp.expand_mul(part), relation) for part in parts if not part.is_number]
        return type(self)(tuple(dict.fromkeys([*self.conditions, *new])))

    def implies(self, condition: Condition) -> bool:
        sign = self.sign(condition.quantity)
        if condition.relation == "!=":
            return sign is not None or Condition(-condition.quantity, "!=") in self.conditions
        return sign == 1 or condition in self.conditions

    def pruned(self) -> Self:
        """Return the same domain without the conditions that follow from the others."""
        kept = list(self.conditions)
        for condition in self.conditions:
            others = [each for each in kept if each != condition]
            if Domain(tuple(others)).implies(condition):
                kept = others
        return type(self)(tuple(kept))

    def as_boolean(self) -> Expr:
        return sp.And(*(condition.as_relational() for condition in self.conditions))

    @property
    def symbols(self) -> set[Expr]:
        return set().union(*(condition.quantity.free_symbols for condition in self.conditions))

    def points(self, symbols: Iterable[Expr] = (), given: Point | None = None) -> Iterator[Point]:
        """Yield distinct rational points of the domain, the simplest first, always the same ones.

        ``given`` fixes coordinates of the first point, if it can. The supply ends after 400 tries.
        """
        free = sorted(self.symbols | set(symbols), key=sp.default_sort_key)
        rng = random.Random(0)
        seen: set[tuple[Expr, ...]] = set()
        for attempt in range(400):
            point = {
                s: value for s, value in (given or {}).items() if s in free and not seen and attempt < 100
            }
            for symbol in rng.sample(free, len(free)) if attempt else free:
                if symbol not in point:
                    point[symbol] = _choice(symbol, *self._range(symbol, point), rng, attempt)
            key = tuple(point[symbol] for symbol in free)
            admissible = all(sp.check_assumptions(v, **s.assumptions0) for s, v in point.items())
            if key not in seen and admissible and all(each.holds_at(point) for each in self.conditions):
                seen.add(key)
                yield dict(zip(free, key, strict=True))

    def _range(self, symbol: Expr, point: Point) -> tuple[Expr, Expr]:
        low, high = 0 if symbol.is_nonnegative else -sp.oo, 0 if symbol.is_nonpositive else sp.oo
        high = 1 if symbol == fraction else high
        for quantity, relation in self.conditions:
            line = quantity.xreplace(point)
            if relation != "!=" and line.free_symbols == {symbol}:
                slope, intercept = line.diff(symbol), line.xreplace({symbol: sp.S.Zero})
                if slope.is_Rational and intercept.is_Rational:
                    root = -intercept / slope
                    low, high = (max(low, root), high) if slope > 0 else (low, min(high, root))
        return sp.S(low), sp.S(high)


def _choice(symbol: Expr, low: Expr, high: Expr, rng: random.Random, attempt: int) -> Expr:
    """Later attempts take finer fractions, nearer to the ends and further out."""
    parts = rng.randint(2, 4 + attempt)
    share = sp.Rational(rng.randint(1, parts - 1), parts)
    reach = share / (1 - share) if attempt else sp.S.One
    if low.is_finite:
        value = low + (high - low) * share if high.is_finite else low + reach
    else:
        value = high - reach if high.is_finite else reach * rng.choice((1, 1, -1))
    return sp.ceiling(value) if symbol.is_integer else value


def _flattened(inequalities: Any) -> Iterator[Expr]:
    if isinstance(inequalities, list | tuple | sp.And):
        for part in getattr(inequalities, "args", inequalities):
            yield from _flattened(part)
    elif isinstance(inequalities, sp.Rel) and inequalities.rel_op != "==":
        yield inequalities.func(*(exact(side, "domain") for side in inequalities.args), evaluate=False)
    elif inequalities is False or inequalities is sp.false:
        raise InputError("The domain is empty: one of its inequalities never holds (gamma > 0 and rho < 0).")
    elif not (inequalities is None or inequalities is True or inequalities is sp.true):
        raise InputError(f"domain must be inequalities that hold together, not {inequalities!s:.60}.")


@lru_cache(maxsize=4096)
def _factored(quantity: Expr) -> Expr:
    return sp.factor(quantity) if quantity.is_rational_function() else quantity


@lru_cache(maxsize=16384)
def _sign(domain: Domain, quantity: Expr) -> int | None:
    if quantity.is_number:
        value = quantity.evalf(30, chop=1e-25)
        return None if not value.is_comparable or value == 0 else 1 if value > 0 else -1
    if quantity.is_Add or quantity.is_Symbol:
        expanded = sp.expand_mul(quantity)
        return next((sign for sign in (1, -1) if _follows(domain, sign * expanded)), None)
    if quantity.is_Mul:
        signs = [_sign(domain, factor) for factor in quantity.args]
        if None not in signs:
            return -1 if signs.count(-1) % 2 else 1
    elif quantity.is_Pow and (base := _sign(domain, quantity.base)):
        return int(base ** (quantity.exp % 2)) if quantity.exp.is_Integer else 1 if base > 0 else None
    elif isinstance(quantity, sp.exp) or (
        isinstance(quantity, sp.gamma) and _sign(domain, quantity.args[0]) == 1
    ):
        return 1
    elif isinstance(quantity, sp.log) and _sign(domain, quantity.args[0]) == 1:
        return _sign(domain, quantity.args[0] - 1)
    elif quantity.is_positive:
        return 1
    return next((sign for sign in (1, -1) if Condition(sign * quantity) in domain.conditions), None)


def _follows(domain: Domain, quantity: Expr, strict: bool = False, depth: int = 3) -> bool:
    """Whether ``quantity`` is a sum of positive terms and positive multiples of the conditions."""
    if quantity == 0:
        return strict
    doubtful = [term for term in sp.Add.make_args(quantity) if _term_sign(domain, term) != 1]
    if not doubtful or not depth:
        return not doubtful
    # Remove a doubtful term in a parameter, or failing that a negative constant.
    coefficient, monomial = max(doubtful, key=lambda term: not term.is_number).as_coeff_Mul()
    for known, relation in domain.conditions:
        terms = known.as_coefficients_dict()
        if relation != "!=":
            pivots = [(coefficient, terms.get(monomial))]
            if monomial == 1:
                pivots = [(c, terms.get(m)) for m, c in quantity.as_coefficients_dict().items()]
            for ours, theirs in pivots:
                if theirs and ours / theirs > 0:
                    rest = quantity - ours / theirs * known
                    if _follows(domain, rest, strict or relation == ">", depth - 1):
                        return True
    return False


def _term_sign(domain: Domain, term: Expr) -> int | None:
    """The sign of a product, with each symbol's sign read from its own bounds alone."""
    sign = 1
    for factor in sp.Mul.make_args(term):
        own = _bounded_sign(domain, factor) if factor.is_Symbol else _sign(domain, factor)
        if own is None:
            return None
        sign *= own
    return sign


@lru_cache(maxsize=4096)
def _bounded_sign(domain: Domain, symbol: Expr) -> int | None:
    low, high = domain._range(symbol, {})
    if symbol.is_positive or low > 0 or Condition(symbol) in domain.conditions:
        return 1
    return -1 if symbol.is_negative or high < 0 or Condition(-symbol) in domain.conditions else None
