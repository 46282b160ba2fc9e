"""A normal form for the expressions that tail asymptotics give.

Powers, gamma functions and logarithms are rewritten in a few atoms, by identities that hold on the domain.
What is left is a rational function of the atoms, where zero is recognized exactly. SymPy's `simplify` does
more, but takes seconds where this takes milliseconds.
"""

from collections import Counter
from functools import cache, lru_cache
from typing import Any

import sympy as sp
from sympy.polys.rings import PolyRing

from .domain import Domain
from .statistics import TrueMeasure
from .symbols import Expr

EVERYWHERE = Domain()
# Factoring is for the eye alone, and its cost grows fast, so larger polynomials stay expanded.
_MAX_FACTORED_TERMS, _MAX_FACTORED_DEGREE, _MAX_FACTORED_SYMBOLS = 150, 30, 5
_MAX_FACTORED_COEFFICIENT = 10**9

Polynomial = Any
Factors = Counter[Any]  # each factor with its power, which may be negative


@lru_cache(maxsize=16384)
def simplified(expression: Expr, domain: Domain = EVERYWHERE) -> Expr:
    """Return the normal form: factored rational functions, times powers and special functions.

    It is NaN if the expression divides by zero.
    """
    for _ in range(3):
        if expression.is_Atom:
            break
        before, form = expression, _Form(domain)
        try:
            expression = form.present(form.rewrite(expression))
        except ZeroDivisionError:
            return sp.nan
        # Products of roots merge only when they are written out, and may then cancel further.
        if not form.has_roots or expression == before:
            break
    return expression


@cache
def _slot(number: int) -> Expr:
    """Every form uses the same symbols for its atoms, so that rings and factors are found in the caches."""
    return sp.Dummy()


class _Form:
    def __init__(self, domain: Domain) -> None:
        self.domain, self.has_roots = domain, False
        self.atoms: dict[Expr, Expr] = {}

    def _atom(self, value: Expr) -> Expr:
        return self.atoms.setdefault(value, _slot(len(self.atoms)))

    def rewrite(self, node: Expr) -> Expr:
        """Return a rational function of symbols and atoms."""
        if node.is_Rational or node.is_Symbol:
            return node
        if node in (sp.nan, sp.zoo, sp.oo, -sp.oo):
            raise ZeroDivisionError
        if node.is_Add or node.is_Mul:
            return node.func(*map(self.rewrite, node.args))
        if node.is_Pow and node.exp.is_Integer:
            return self.rewrite(node.base) ** node.exp
        if node.is_Pow or isinstance(node, sp.exp):
            return self._power(*(node.args if node.is_Pow else (sp.E, node.exp)))
        if isinstance(node, sp.Max | sp.Min) and (
            sign := self.domain.weak_sign(node.args[0] - node.args[-1])
        ):
            is_first = (sign > 0) == isinstance(node, sp.Max)
            return self.rewrite(node.func(*(node.args[:-1] if is_first else node.args[1:])))
        if isinstance(node, TrueMeasure):
            return self._atom(node)
        if not node.is_Function or not all(isinstance(argument, sp.Expr) for argument in node.args):
            return self._atom(node)
        arguments = [simplified(argument, self.domain) for argument in node.args]
        if isinstance(node, sp.gamma):
            return self._gamma(sp.Add(*self._summands(arguments[0])))
        if isinstance(node, sp.log):
            positive, rest = self._positive_factors(arguments[0])
            return sum(self.rewrite(e) * self._log(b) for b, e in positive) + self._log(rest)
        if isinstance(node, sp.Abs) and (sign := self.domain.sign(arguments[0])):
            return sign * self.rewrite(arguments[0])
        if isinstance(node, sp.Heaviside | sp.sign) and (sign := self.domain.sign(arguments[0])):
            return node.func(sign)
        value = node.func(*arguments)
        return self._atom(value) if value.func == node.func else self.rewrite(value)

    def _log(self, argument: Expr) -> Expr:
        if argument == 0:
            raise ZeroDivisionError
        return sp.log(argument) if argument in (1, sp.E) else self._atom(sp.log(argument))

    def _gamma(self, argument: Expr) -> Expr:
        """Shift the argument by whole steps until its constant lies in (0, 1]."""
        if argument.is_Rational and argument.q <= 2:
            return self.rewrite(sp.gamma(argument))
        steps = int(sp.ceiling(argument.as_coeff_Add()[0])) - 1
        start = argument - steps
        return self._atom(sp.gamma(start)) * self.rewrite(sp.rf(start, steps))

    def _positive_factors(self, product: Expr) -> tuple[list[tuple[Expr, Expr]], Expr]:
        """Return the powers of positive bases in a product, and the rest of it."""
        positive, rest = [], sp.S.One
        for factor in sp.Mul.make_args(sp.factor_terms(product) if product.is_Add else product):
            base, exponent = (factor, sp.S.One) if factor.is_Rational else factor.as_base_exp()
            sign = self.domain.sign(base)
            if sign is None or (sign < 0 and not exponent.is_Integer):
                rest *= factor
                continue
            rest *= sign**exponent
            parts = sp.factorrat(abs(base), limit=10**4) if base.is_Rational else {sign * base: 1}
            positive += [(sp.S(part), exponent * count) for part, count in parts.items()]
        return positive, rest

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        base = simplified(base, self.domain)
        if base == 0 and self.domain.sign(exponent) == 1:
            return base
        if base in (0, sp.nan):
            raise ZeroDivisionError
        positive, rest = self._positive_factors(base)
        powers = [(each, own * exponent) for each, own in positive] + [(rest, exponent)] * (rest != 1)
        return sp.Mul(
            *(self._simple_power(each, term) for each, own in powers for term in self._summands(own))
        )

    def _summands(self, exponent: Expr) -> tuple[Expr, ...]:
        """Split an exponent so that equal sums give equal terms: a/(a + 1) becomes 1 - 1/(a + 1)."""
        top, bottom = sp.fraction(simplified(exponent, self.domain))
        if bottom.has(sp.Add) and top.is_polynomial() and bottom.is_polynomial():
            whole, top = sp.div(top, bottom)
            return (*sp.Add.make_args(whole), *(term / bottom for term in sp.Add.make_args(sp.expand(top))))
        return tuple(term / bottom for term in sp.Add.make_args(sp.expand_mul(sp.expand_multinomial(top))))

    def _simple_power(self, base: Expr, exponent: Expr) -> Expr:
        number, rest = exponent.as_coeff_Mul()
        if number is sp.nan:
            raise ZeroDivisionError
        logs = [factor for factor in sp.Mul.make_args(rest) if isinstance(factor, sp.log)]
        if base is sp.E and len(logs) == 1:
            return self._power(logs[0].args[0], exponent / logs[0])
        if 1 / sp.log(base) in sp.Mul.make_args(rest) and base is not sp.E:
            return self._power(sp.E, exponent * sp.log(base))
        whole = number // 1 if rest == 1 else 0
        if number == whole:
            return self.rewrite(base) ** whole
        self.has_roots |= number.q > 1
        root = self._atom(base ** (rest / number.q)) ** ((number - whole) * number.q)
        return root * self.rewrite(base) ** whole if whole else root

    def present(self, rational: Expr) -> Expr:
        """Return a rational function in lowest terms, as a sum over the products of atoms in it."""
        if rational.has(sp.nan, sp.zoo):
            raise ZeroDivisionError
        meaning = {symbol: value for value, symbol in self.atoms.items()}
        plain = sorted(rational.free_symbols - set(meaning), key=sp.default_sort_key)
        opaque = sorted(rational.free_symbols & set(meaning), key=lambda s: sp.default_sort_key(meaning[s]))
        if not plain + opaque:
            return rational
        ring = PolyRing(plain + opaque, sp.QQ)
        top, outside = _cancelled(*_as_fraction(rational, ring))
        if not top:
            return sp.S.Zero
        groups: dict[tuple[int, ...], dict[tuple[int, ...], Any]] = {}
        for powers, coefficient in top.terms():
            groups.setdefault(powers[len(plain) :], {})[powers[: len(plain)] + (0,) * len(opaque)] = (
                coefficient
            )
        terms = []
        for atoms, coefficients in groups.items():
            polynomial, factors = _cancelled(ring.from_dict(coefficients), outside)
            number, own = _factors(polynomial)
            factors.update(own)
            factors.update(dict(zip(ring.gens[len(plain) :], atoms, strict=True)))
            terms.append((ring.domain.to_sympy(number), factors))
        # A denominator comes out only if every term has all of it, or fractions would nest.
        common = {f: min(each[f] for _, each in terms) for f in terms[0][1]}
        common = {f: n for f, n in common.items() if n > 0 or all(each[f] == n for _, each in terms)}
        for _, factors in terms:
            factors.subtract(common)
        inside = sp.Add(*(self._product(number, factors, meaning) for number, factors in terms))
        return self._product(inside, common, meaning)

    def _product(self, start: Expr, factors: dict[Polynomial, int], meaning: dict[Expr, Expr]) -> Expr:
        """Write a product out, with each factor positive where its sign is known and like bases merged."""
        exponents: dict[Expr, Expr] = {}
        for polynomial, power in factors.items():
            if not power:
                continue
            factor = polynomial.as_expr().xreplace(meaning)
            if factor.is_Add and self._reads_better_negated(factor):
                factor, start = -factor, start * (-1) ** (power % 2)
            base, own = factor.as_base_exp()
            exponents[base] = exponents.get(base, 0) + own * power
        return sp.Mul(start, *(base**exponent for base, exponent in exponents.items()))

    def _reads_better_negated(self, factor: Expr) -> bool:
        sign = self.domain.sign(factor) if len(factor.args) <= 6 else None
        return sign == -1 if sign else bool(factor.as_coeff_Add()[0] < 0)


def _as_fraction(node: Expr, ring: Any) -> tuple[Polynomial, Factors]:
    """Return a polynomial, and the factors that multiply it. Keeping them apart spares every gcd."""
    if node.is_Atom:
        if node.is_Symbol:
            return ring.one, Counter({ring.gens[ring.symbols.index(node)]: 1})
        return ring.ground_new(ring.domain.from_sympy(node)), Counter()
    if node.is_Pow:
        top, factors = _as_fraction(node.base, ring)
        if not top and node.exp > 0:
            return top, Counter()
        number, own = _factors(top)
        factors.update(own)
        return ring(number ** int(node.exp)), Counter({f: n * int(node.exp) for f, n in factors.items()})
    parts = [_as_fraction(argument, ring) for argument in node.args]
    if node.is_Mul:
        top, factors = ring.one, Counter()
        for polynomial, own in parts:
            top *= polynomial
            factors.update(own)
        return top, factors
    every = dict.fromkeys(factor for _, own in parts for factor in own)
    shared = Counter({factor: min(own[factor] for _, own in parts) for factor in every})
    total = ring.zero
    for polynomial, own in parts:
        for factor in every:
            polynomial *= factor ** (own[factor] - shared[factor])
        total += polynomial
    return total, shared


def _cancelled(top: Polynomial, factors: Factors) -> tuple[Polynomial, Factors]:
    factors = Counter(factors)
    for factor in factors:
        while top and factors[factor] < 0 and (divided := _quotient(top, factor)) is not None:
            top = divided
            factors[factor] += 1
    return top, factors


def _quotient(top: Polynomial, factor: Polynomial) -> Polynomial | None:
    """Divide exactly, giving up at the first term that is left over."""
    ring, quotient, leading = top.ring, top.ring.zero, factor.LT
    while top:
        monomial = ring.monomial_div(top.LM, leading[0])
        if monomial is None:
            return None
        term = monomial, top.LC / leading[1]
        quotient, top = quotient + ring.term_new(*term), top - factor.mul_term(term)
    return quotient


@lru_cache(maxsize=4096)
def _factors(polynomial: Polynomial) -> tuple[Any, dict[Polynomial, int]]:
    """Return a number and primitive factors with positive leading terms."""
    if not polynomial:
        raise ZeroDivisionError
    ring = polynomial.ring
    lowest = polynomial.tail_degrees()
    factors = {generator: power for generator, power in zip(ring.gens, lowest, strict=True) if power}
    rest = polynomial.quo_term((lowest, ring.domain.one))
    used = [symbol for symbol, degree in zip(ring.symbols, rest.degrees(), strict=True) if degree]
    degree = max(map(sum, rest))
    if (
        degree > 1
        and len(rest) <= _MAX_FACTORED_TERMS
        and (len(used) == 1 or rest.monic().clear_denoms()[1].max_norm() <= _MAX_FACTORED_COEFFICIENT)
        and (degree <= _MAX_FACTORED_DEGREE and len(used) <= _MAX_FACTORED_SYMBOLS)
    ):
        parts = [(f.set_ring(ring), n) for f, n in rest.set_ring(PolyRing(used, sp.QQ)).factor_list()[1]]
    else:
        parts = [(rest, 1)] if used else []
    number = rest.LC
    for part, power in parts:
        primitive = part.monic().clear_denoms()[1]
        factors[primitive] = power
        number /= primitive.LC**power
    return number, factors
