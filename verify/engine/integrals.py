"""Integrals over u, piece by piece: by rule where there is one, and with the conditions for convergence."""

from functools import lru_cache
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from evtmean.errors import InputError

from .algebra import EVERYWHERE, simplified
from .domain import Condition, Domain
from .growth import Growth
from .pieces import crossings, order, with_breaks
from .symbols import Builtin, Expr, depends, u, with_u
from .terms import Terms, orders_at_one, primitive, terms_of, unit_integral

_ZERO, _ONE = sp.S.Zero, sp.S.One
# The variable of an inner integral, what u is called while another is integrated, and a distance from an end.
_inner, _outer, _gap = (Builtin(name, positive=True) for name in ("s_", "u_", "v_"))


class Integrated(NamedTuple):
    """An integral's value, the conditions for it to converge, and whether these are all."""

    value: Expr
    conditions: tuple[Condition, ...] = ()
    is_settled: bool = True

    def times(self, factor: Expr) -> "Integrated":
        return self._replace(value=factor * self.value)


def _total(parts: list[Integrated]) -> Integrated:
    conditions = tuple(dict.fromkeys(each for part in parts for each in part.conditions))
    return Integrated(sp.Add(*(part.value for part in parts)), conditions, all(p.is_settled for p in parts))


@lru_cache(maxsize=4096)
def integrate(f: Expr, domain: Domain = EVERYWHERE, low: Expr = _ZERO, high: Expr = _ONE) -> Integrated:
    """Return the integral of ``f`` over u. What no rule covers stands as a SymPy `Integral`."""
    smooth, breaks = with_breaks(f, domain)
    return _by_pieces(smooth, list(breaks.items()), low, high, domain)


def integrate_over(f: Expr, x: Expr, low: Expr, high: Expr, domain: Domain) -> Integrated:
    """Return the integral of ``f`` over ``x``. The integrand and the ends may hold u."""

    def swapped(each: Expr) -> Expr:
        return with_u(each, _outer).xreplace({x: u})

    inside = Domain(tuple(c._replace(quantity=with_u(c.quantity, _outer)) for c in domain.conditions))
    value, conditions, is_settled = integrate(swapped(f), inside, swapped(low), swapped(high))
    standing = {each: each.xreplace({u: _inner}) for each in value.atoms(sp.Integral) if each.has(_outer)}
    kept = tuple(each for each in conditions if not each.quantity.has(_outer))
    return Integrated(value.xreplace(standing).xreplace({_outer: u}), kept, is_settled and kept == conditions)


def integral_in_u(f: Expr, low: Expr, high: Expr, domain: Domain) -> Integrated:
    """Return the integral of a function on (0, 1) from 0 to u, or from u to 1."""
    x = sp.Dummy(positive=True)
    return integrate_over(with_u(f, x), x, low, high, Domain((*domain.conditions, Condition(1 - u))))


def with_integrals_done(form: Expr, domain: Domain = EVERYWHERE) -> Expr:
    """Do by rule the integrals over u that a formula holds."""

    def is_ours(node: Expr) -> bool:
        return isinstance(node, sp.Integral) and node.variables == [u]

    def done(integral: Expr) -> Expr:
        value, conditions, _ = integrate(integral.function, domain, *integral.limits[0][1:])
        return sp.oo if any(each.fails_everywhere for each in conditions) else value

    return form.replace(is_ours, done)


def _by_pieces(
    f: Expr, breaks: list[tuple[Expr, tuple[Expr, Expr]]], low: Expr, high: Expr, domain: Domain
) -> Integrated:
    """Where the domain leaves the place of a break open, each case is multiplied by its indicator."""
    if f == 0 or not breaks:
        return _smooth(f, low, high, domain)
    (place, (step, delta)), *rest = breaks
    before, after = (f.xreplace({step: side, delta: _ZERO}) for side in (_ZERO, _ONE))
    starts, ends = order(low, place, domain), order(place, high, domain)
    mass = _mass(f, place, step, delta, rest, domain)
    if mass != 0 and 0 in (starts, ends):
        raise InputError("A step in y lies on the threshold, where the statistic is not smooth.")
    if starts in (0, -1) or ends in (0, -1):
        return _by_pieces(after if starts in (0, -1) else before, rest, low, high, domain)
    parts, inside, indicator = [], domain, _ONE
    for known, gap, formula in ((starts, place - low, after), (ends, high - place, before)):
        if known is None:
            outside = domain.requiring(Condition(-gap)) or domain
            parts.append(_by_pieces(formula, rest, low, high, outside).times(1 - sp.Heaviside(gap)))
            inside, indicator = inside.requiring(Condition(gap)) or inside, indicator * sp.Heaviside(gap)
    halves = _by_pieces(before, rest, low, place, inside), _by_pieces(after, rest, place, high, inside)
    return _total([*parts, _total([*halves, Integrated(mass)]).times(indicator)])


def _mass(
    f: Expr,
    place: Expr,
    step: Expr,
    delta: Expr,
    others: list[tuple[Expr, tuple[Expr, Expr]]],
    domain: Domain,
) -> Expr:
    """The weight of Dirac's delta at a break."""
    if not f.has(delta):
        return _ZERO
    steps = {marks[0]: sp.Heaviside(place - other) for other, marks in others}
    weight = with_u(f.diff(delta), place).xreplace(steps)
    before, after = (simplified(weight.xreplace({step: side}), domain) for side in (_ZERO, _ONE))
    if before != after or before.has(sp.nan, delta, *(marks[1] for _, marks in others)):
        raise InputError("A step in y meets another step or a pole, where the statistic is not smooth.")
    return before


def _smooth(f: Expr, low: Expr, high: Expr, domain: Domain) -> Integrated:
    if (terms := terms_of(f)) is not None and (found := _by_rule(terms, low, high)):
        return found
    if high is sp.oo:
        if low == 0:
            return _total([_smooth(f, low, _ONE, domain), _smooth(f, _ONE, high, domain)])
        return _smooth(with_u(f, low / u) * low / u**2, _ZERO, _ONE, domain)
    if low == 0 and high != 1 and not high.has(_outer):
        return _smooth(with_u(f, high * u) * high, _ZERO, _ONE, domain)
    if any(map(depends, f.atoms(AppliedUndef))):
        summands = sp.Add.make_args(sp.expand(f, power_exp=False, log=False))
        return _total([_unspecified(each, low, high, domain) for each in summands])
    value = _termwise(f) if (low, high) == (0, 1) else None
    if value is None:
        constant, rest = _apart(sp.factor_terms(f))
        value = constant * sp.Integral(rest, (u, low, high))
    try:
        return Integrated(value, _convergence(f, low, high, domain))
    except InputError:
        return Integrated(value, is_settled=False)


def _apart(f: Expr) -> tuple[Expr, Expr]:
    varying, constant = sp.sift(sp.Mul.make_args(f), depends, binary=True)
    return sp.Mul(*constant), sp.Mul(*varying)


def _by_rule(terms: Terms, low: Expr, high: Expr) -> Integrated | None:
    if (low, high) == (0, 1):
        value = unit_integral(terms)
    else:
        upper, lower = (_ZERO if end in (0, sp.oo) else primitive(terms, end) for end in (high, low))
        if upper is None or lower is None or any(not m.is_Integer or m < 0 for _, m in terms):
            return None
        value = upper - lower
    conditions = [Condition(a + 1) for a, _ in terms] if low == 0 else []
    conditions += [Condition(-a - 1) for a, _ in terms] if high is sp.oo else []
    return Integrated(value, (*conditions, *(Condition(m + 1) for m in orders_at_one(terms))))


def _unspecified(term: Expr, low: Expr, high: Expr, domain: Domain) -> Integrated:
    """An unspecified function of u itself is a kernel, and integrates to 1 over (0, 1)."""
    constant, rest = _apart(term)
    if not rest.has(AppliedUndef):
        return _smooth(term, low, high, domain)
    is_kernel = isinstance(rest, AppliedUndef) and rest.args == (u,) and (low, high) == (0, 1)
    return Integrated(constant if is_kernel else constant * sp.Integral(sp.powsimp(rest), (u, low, high)))


def _termwise(f: Expr) -> Expr | None:
    """Try Euler's integral on the whole, and then either rule on each term.

    A term may diverge alone. Its value is then the analytic continuation, and the sum is still right.
    """
    if (value := _beta(f)) is None:
        value = _ZERO
        for term in sp.Add.make_args(sp.expand_mul(sp.expand_multinomial(f, deep=False), deep=False)):
            terms = terms_of(term)
            if (part := _beta(term) if terms is None else unit_integral(terms)) is None:
                return None
            value += part
    return None if simplified(value).has(sp.nan, sp.I) else value


def _beta(f: Expr) -> Expr | None:
    """Euler's integral for sums of u^a times (1 - u^c)^b; None for anything else."""
    for power in sp.Mul.make_args(sp.powsimp(f)):
        base, b = power.as_base_exp()
        variable, c = (1 - base).as_base_exp()
        is_euler = variable == u and c.is_positive and not (c.has(u) or b.has(u))
        terms = terms_of(sp.powsimp(f / power)) if is_euler else None
        if terms is not None and all(m == 0 for _, m in terms):
            return sum(
                weight * sp.gamma((a + 1) / c) * sp.gamma(b + 1) / (c * sp.gamma((a + 1) / c + b + 1))
                for (a, _), weight in terms.items()
            )
    return None


def _convergence(f: Expr, low: Expr, high: Expr, domain: Domain) -> tuple[Condition, ...]:
    """Read the conditions from the growth at the two ends, once it is clear that no pole lies between."""
    f = _of_like_size(f)
    for node in filter(depends, f.atoms(sp.Pow, sp.Function)):
        if isinstance(node, sp.exp | sp.sin | sp.cos | sp.atan) or (node.is_Pow and node.exp.is_nonnegative):
            continue
        if not (node.is_Pow or isinstance(node, sp.log)) or any(
            order(place, low, domain) not in (0, 1) and order(high, place, domain) not in (0, 1)
            for place in crossings(node.args[0], domain)[1]
        ):
            raise InputError(f"{node} may have a pole.")
    growth = Growth(_gap, domain)
    terms = [term for near in (low + _gap, high - _gap) for term in growth.terms(with_u(f, near))]
    return tuple(Condition(a + 1 if simplified(a + 1) != 0 else -m - 1) for _, a, m in terms)


def _of_like_size(f: Expr) -> Expr:
    """Replace inner integrals by elementary functions that grow as they do (Hardy's inequality)."""
    swaps = {}
    for each in filter(depends, f.atoms(sp.Integral)):
        x, low, high = each.limits[0]
        if depends(each.function) or (depends(high) and low != 0):
            raise InputError(f"The size of {each} is not known.")
        end, room = (high, 1 - high) if low == 0 else (low, high - low)
        constant = sp.Dummy(positive=True) * (end if low == 0 else 1)
        swaps[each] = constant + end * room * each.function.xreplace({x: end})
    return f.xreplace(swaps).replace(sp.uppergamma, lambda a, z: sp.exp(-z) * ((1 + z) ** a + z**a) / (1 + z))
