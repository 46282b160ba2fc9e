"""Where a result holds: inequalities in the parameters, the signs they imply, and points inside them."""

import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, Self

import sympy as sp

from evtmean.errors import InputError

from .numerical import evaluated
from .symbols import Expr, Point, derivative, exact, fraction

_RELATIONS = {">": sp.Gt, ">=": sp.Ge, "!=": sp.Ne}


class Condition(NamedTuple):
    """``quantity`` stands in the ``relation`` >, >= or != to zero."""

    quantity: Expr
    relation: str = ">"

    def holds_at(self, point: Point) -> bool:
        value = self.quantity.xreplace(point)
        if value.is_Rational:
            return bool(value.p > 0 or self.relation == (">=" if value.p == 0 else "!="))
        value = evaluated(value).evalf(30)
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
        for inequality in flattened(inequalities):
            upward = inequality.reversed if inequality.rel_op in ("<", "<=") else inequality
            if upward.lhs is sp.oo or upward.rhs is -sp.oo:
                continue
            gap = -sp.S.One if upward.has(sp.oo, -sp.oo) else upward.lhs - upward.rhs
            narrower = domain.requiring(Condition(gap, upward.rel_op))
            if narrower is None:
                raise InputError(f"The domain is empty: {inequality} cannot hold.")
            domain = narrower
        return domain

    def sign(self, quantity: Expr) -> int | None:
        """Return 1 or -1 if that provably is the sign throughout the domain, and otherwise None."""
        return _sign(self, quantity)

    def weak_sign(self, quantity: Expr) -> int | None:
        """Return the sign of a quantity that may also be 0."""
        expanded = sp.expand_mul(quantity)
        weak = (sign for sign in (1, -1) if _follows(self, sign * expanded, strict=True))
        return self.sign(quantity) or next(weak, None)

    def requiring(self, condition: Condition) -> Self | None:
        """Return the domain with one more condition, or None if that provably leaves nothing."""
        quantity, relation = condition
        if quantity == 0:
            return self if relation == ">=" else None
        open_part, new = sp.S.One, []
        for factor in sp.Mul.make_args(_factored(quantity)):
            base, power = factor.as_base_exp()
            if sign := self.sign(factor):
                open_part *= sign
            elif relation == "!=" and self.sign(base) is None:
                new.append(Condition(sp.expand_mul(base), "!="))
            elif not power.is_Integer or (relation == ">=" and power > 0):
                open_part *= factor  # where it is 0, the sign of the rest does not matter
            else:
                open_part *= base ** (power % 2)
                if relation == ">=" or not power % 2:
                    new.append(Condition(sp.expand_mul(base), "!="))
        if relation != "!=" and not open_part.is_number:
            new.append(Condition(sp.expand_mul(open_part), relation))
        elif relation != "!=" and not open_part.is_positive:
            return None
        return type(self)(tuple(dict.fromkeys([*self.conditions, *new])))

    def implies(self, condition: Condition) -> bool:
        quantity, relation = condition
        if relation == "!=":
            known = {Condition(quantity, "!="), Condition(-quantity, "!=")}
            return self.sign(quantity) is not None or not known.isdisjoint(self.conditions)
        sign = self.sign(quantity) if relation == ">" else self.weak_sign(quantity)
        return sign == 1 or condition in self.conditions

    def holds_at(self, point: Point) -> bool:
        admissible = all(_admits(s, v) for s, v in point.items() if s.is_Symbol)
        return admissible and point.get(fraction, 0) < 1 and all(c.holds_at(point) for c in self.conditions)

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
            if key not in seen and self.holds_at(point):
                seen.add(key)
                yield dict(zip(free, key, strict=True))

    def _range(self, symbol: Expr, point: Point) -> tuple[Expr, Expr]:
        low, high = 0 if symbol.is_nonnegative else -sp.oo, 0 if symbol.is_nonpositive else sp.oo
        high = 1 if symbol == fraction else high
        for quantity, relation in self.conditions:
            line = quantity.xreplace(point)
            if relation != "!=" and line.free_symbols == {symbol}:
                slope, intercept = derivative(line, symbol), line.xreplace({symbol: sp.S.Zero})
                if slope.is_Rational and intercept.is_Rational:
                    root = -intercept / slope
                    low, high = (max(low, root), high) if slope > 0 else (low, min(high, root))
        return sp.S(low), sp.S(high)


@lru_cache(maxsize=4096)
def _admits(symbol: Expr, value: Expr) -> bool:
    return bool(sp.check_assumptions(value, **symbol.assumptions0))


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


def flattened(inequalities: Any) -> Iterator[Expr]:
    """Yield the relations that hold together. One with an infinite side only says which way is open."""
    if isinstance(inequalities, list | tuple | sp.And):
        for part in getattr(inequalities, "args", inequalities):
            yield from flattened(part)
    elif isinstance(inequalities, sp.Rel):
        sides = (side if side.is_infinite else exact(side, "domain") for side in inequalities.args)
        yield inequalities.func(*sides, evaluate=False)
    elif inequalities is False or inequalities is sp.false:
        raise InputError(
            "The domain is empty: SymPy takes gamma > 0 and rho < 0, and found an inequality false. For "
            "other signs, give the domain as text."
        )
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
        return _linear_sign(domain, quantity) or _by_logarithms(domain, sp.expand_mul(quantity))
    if quantity.is_Mul:
        signs = [_sign(domain, factor) for factor in quantity.args]
        if None not in signs:
            return -1 if signs.count(-1) % 2 else 1
    elif quantity.is_Pow and (base := _sign(domain, quantity.base)):
        if quantity.exp.is_Integer:
            return int(base ** (quantity.exp % 2))
        return 1 if base > 0 and _is_real(domain, quantity.exp) else None
    elif (isinstance(quantity, sp.exp) and _is_real(domain, quantity.exp)) or (
        isinstance(quantity, sp.gamma) and _sign(domain, quantity.args[0]) == 1
    ):
        return 1
    elif isinstance(quantity, sp.log) and _sign(domain, quantity.args[0]) == 1:
        return _sign(domain, quantity.args[0] - 1)
    elif quantity.is_positive:
        return 1
    return next((sign for sign in (1, -1) if Condition(sign * quantity) in domain.conditions), None)


def _is_real(domain: Domain, quantity: Expr) -> bool:
    """Whether all its roots and logarithms are of positive numbers."""
    parts = (each for each in quantity.atoms(sp.Pow, sp.log) if not (each.is_Pow and each.exp.is_Integer))
    return not quantity.has(sp.I) and all(_sign(domain, each.args[0]) == 1 for each in parts)


def _linear_sign(domain: Domain, quantity: Expr) -> int | None:
    expanded = sp.expand_mul(quantity)
    return next((sign for sign in (1, -1) if _follows(domain, sign * expanded)), None)


def _by_logarithms(domain: Domain, quantity: Expr) -> int | None:
    """The sign of a difference of two powers, such as 2^gamma - 1."""
    if len(terms := sp.Add.make_args(quantity)) != 2:
        return None
    sign, other = (_sign(domain, term) for term in terms)
    if not sign or other != -sign:
        return None
    base, power = sp.powsimp(-terms[0] / terms[1]).as_base_exp()
    if _sign(domain, base) != 1:
        return None
    signs = (
        _sign(domain, base - 1) if base.is_number else _linear_sign(domain, base - 1),
        _sign(domain, power),
    )
    return sign * signs[0] * signs[1] if signs[0] and signs[1] else None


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
        if factor.is_Symbol:
            own = _bounded_sign(domain, factor)
        else:  # a sum that holds the factor would lead back here
            others = (c for c in domain.conditions if not (c.quantity.is_Add and c.quantity.has(factor)))
            own = _sign(domain if factor.is_number else Domain(tuple(others)), factor)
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
