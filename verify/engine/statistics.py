"""Tail statistics as SymPy objects. They are definitions only: `process` works out their laws."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import sympy as sp

from evtmean.errors import InputError

from .symbols import Builtin, Expr, exact, fraction, mu, t, u, uncensored, y


class Statistic(sp.Function):  # type: ignore[misc]
    """A function of the sample."""

    is_real = True
    is_number = False
    # A derivation moves `at_level` into the plain statistics, as one more argument after this many.
    arity = 1

    @property
    def level(self) -> Expr:
        return self.args[self.arity] if len(self.args) > self.arity else sp.S.One

    def placed(self, level: Expr) -> Expr:
        return self.func(*self.args[: self.arity], *[level] * (level != 1))

    @property
    def bound(self) -> set[Expr]:
        return {u, y, uncensored}

    @property
    def free_symbols(self) -> set[Expr]:
        return set().union(*(argument.free_symbols for argument in self.args)) - self.bound

    def _eval_evalf(self, precision: int) -> None:
        return None

    def _sympystr(self, printer: Any) -> str:
        name = _NAMES[type(self)]
        if self.level != 1:
            return f"at_level({printer._print(self.placed(1))}, {printer._print(self.level)})"
        return f"{name}({', '.join(map(printer._print, self.args))})" if self.args else name

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        shown = self if self.level == 1 else AtLevel(self.placed(1), self.level)
        text = shown.typeset(*map(printer._print, shown.args))
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    def typeset(self, *arguments: str) -> str:
        raise NotImplementedError


class TailMean(Statistic):
    end = sp.S.One  # of the ranks u that it covers

    @property
    def summand(self) -> Expr:
        return self.args[0]

    def of(self, summand: Expr) -> Expr:
        """Return the mean of another summand over the same values."""
        mean = tail_mean(summand)
        return mean.placed(self.level) if summand.free_symbols & self.bound else mean

    def typeset(self, *arguments: str) -> str:
        return rf"\left\langle {arguments[0]} \right\rangle_k"


class Beyond(TailMean):
    """The sum over all values, over k, of a summand that vanishes for small y. Only derivations make one."""

    end = sp.oo

    def of(self, summand: Expr) -> Expr:
        return Beyond(summand).placed(self.level) if summand != 0 else summand


class Moment(TailMean):
    is_positive = True

    @classmethod
    def eval(cls, order: Expr, *level: Expr) -> Expr:
        return sp.S.One if order == 0 else None


class LogMoment(Moment):
    @property
    def summand(self) -> Expr:
        return sp.log(y) ** self.args[0]

    def typeset(self, *arguments: str) -> str:
        return rf"M_k^{{({arguments[0]})}}"


class PowerMoment(Moment):
    @property
    def summand(self) -> Expr:
        return y ** self.args[0]

    def typeset(self, *arguments: str) -> str:
        return rf"P_k^{{({arguments[0]})}}"


class Spacings(Statistic):
    @property
    def kernel(self) -> Expr:
        return self.args[0]

    def of(self, kernel: Expr) -> Expr:
        return Spacings(kernel).placed(self.level) if kernel != 0 else kernel

    def typeset(self, *arguments: str) -> str:
        return rf"Z_k\!\left[{arguments[0]}\right]"


class Drift(Statistic):
    """A(n/k), as a statistic without noise that tends to 0. Only derivations make one."""

    arity = 0

    def typeset(self, *arguments: str) -> str:
        return "A"


class Threshold(Statistic):
    is_positive = True
    arity = 0

    def typeset(self, *arguments: str) -> str:
        return "X_{n-k:n}"


class BodySum(Statistic):
    @property
    def truth(self) -> Expr:
        return true_premium(self.args[0])

    def typeset(self, *arguments: str) -> str:
        return rf"B_k^{{({arguments[0]})}}"


class WeightedBody(Statistic):
    """The argument is a weight J(u), where u is the probability of a larger value."""

    @property
    def truth(self) -> Expr:
        return TrueMeasure(self.args[0])

    def typeset(self, *arguments: str) -> str:
        return rf"B_k\!\left[{arguments[0]}\right]"


class TrueMeasure(sp.Function):  # type: ignore[misc]
    """The integral of J(u) U(1/u) over (0, 1): a constant of the whole law, about which nothing is known."""

    is_real = True
    is_number = False
    # Its own u, since a constant may stand in an integral over the other.
    share = Builtin("u", positive=True)

    @classmethod
    def eval(cls, weight: Expr) -> Expr:
        constant, rest = sp.powsimp(weight.xreplace({u: cls.share})).as_independent(cls.share, as_Add=False)
        base, power = rest.as_base_exp()
        if rest == 1:
            return constant * mu
        # A power is scaled to the hazard premium's weight r u^(r-1).
        order = power + 1 if base == cls.share and not power.has(base) else sp.S.One
        return None if weight == order * rest else constant / order * cls(order * rest, evaluate=False)

    @property
    def free_symbols(self) -> set[Expr]:
        return set(self.args[0].free_symbols - {self.share})

    @property
    def _order(self) -> Expr:
        order, rest = self.args[0].as_independent(self.share, as_Add=False)
        return order if order.is_Symbol and rest == self.share ** (order - 1) else None

    def _eval_evalf(self, precision: int) -> None:
        return None

    def _sympystr(self, printer: Any) -> str:
        return f"mu_{self._order}" if self._order else f"true_measure({printer._print(self.args[0])})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        index = printer._print(self._order) if self._order else f"[{printer._print(self.args[0])}]"
        return rf"\mu_{{{index}}}" + ("" if exp is None else f"^{{{exp}}}")


class SampleMean(Statistic):
    """The argument is a function of y, whose mean is taken over all n values."""

    @property
    def summand(self) -> Expr:
        return self.args[0]

    def typeset(self, *arguments: str) -> str:
        return rf"\left\langle {arguments[0]} \right\rangle_n"


class AtLevel(Statistic):
    """The arguments are an expression and t. All of the expression is taken at t k in place of k."""

    arity = 2

    def typeset(self, *arguments: str) -> str:
        return rf"\left[{arguments[0]}\right]_{{({arguments[1]})\,k}}"


class LevelIntegral(Statistic):
    """The arguments are an expression in `t` and the two ends."""

    arity = 3

    @property
    def bound(self) -> set[Expr]:
        return {t}

    def typeset(self, *arguments: str) -> str:
        return rf"\int_{{{arguments[1]}}}^{{{arguments[2]}}} {arguments[0]} \,dt"


class KaplanMeier(Statistic):
    """The argument is an expression, taken on the product limit in place of the empirical law."""

    def typeset(self, *arguments: str) -> str:
        return rf"\left[{arguments[0]}\right]_{{\mathrm{{KM}}}}"


class TrueValue(Statistic):
    """The argument is an expression, taken on the true law in place of the empirical one."""

    def typeset(self, *arguments: str) -> str:
        return rf"\left[{arguments[0]}\right]_{{F}}"


class Implicit(Statistic):
    """One unknown of a system. The arguments are the system, the unknowns, their limits, and a position."""

    arity = 4

    @property
    def bound(self) -> set[Expr]:
        return {u, y, uncensored, *self.args[1]}

    def sibling(self, position: int) -> Expr:
        return self.func(*self.args[:3], position)

    def _sympystr(self, printer: Any) -> str:
        return f"{self.args[1][self.args[3]].name}_hat"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = rf"\widehat{{{printer._print(sp.Symbol(self.args[1][self.args[3]].name))}}}"
        return text if exp is None else f"{text}^{{{exp}}}"


class Root(Implicit):
    """The system is a tuple of expressions that are zero."""


class Maximizer(Implicit):
    """The system is a density of the excess ratios, whose likelihood is highest."""


_NAMES = {
    TailMean: "tail_mean",
    LogMoment: "log_moment",
    PowerMoment: "power_moment",
    Spacings: "spacings",
    Beyond: "sum_over_k",
    Drift: "A",
    Threshold: "threshold",
    BodySum: "body_sum",
    WeightedBody: "weighted_body",
    SampleMean: "sample_mean",
    AtLevel: "at_level",
    LevelIntegral: "level_integral",
    KaplanMeier: "kaplan_meier",
    TrueValue: "true_value",
}

threshold, drift = Threshold(), Drift()


def _argument(value: Any, name: str, without: tuple[Expr, ...]) -> Expr:
    expression = exact(value, name)
    if not isinstance(expression, sp.Expr):
        raise InputError(f"{name} must be a quantity, not {expression}.")
    if misplaced := [symbol for symbol in without if symbol in expression.free_symbols]:
        raise InputError(f"{name} cannot depend on {misplaced[0]}. For such a statistic, use tail_mean.")
    return expression


def _fixed(value: Any, name: str, without: tuple[Expr, ...] = (u, y)) -> Expr:
    expression = exact(value, name)
    if (
        not isinstance(expression, sp.Expr)
        or expression.has(Statistic)
        or expression.free_symbols & {*without}
    ):
        raise InputError(f"{expression} is not allowed as {name}, which must not depend on the data.")
    return expression


def log_moment(a: Any) -> Expr:
    """Return the mean of log(X_i / threshold)^a over the top k values. Order 1 is Hill's estimator."""
    return LogMoment(_argument(a, "the order of log_moment", (u, y)))


def power_moment(q: Any) -> Expr:
    """Return the mean of (X_i / threshold)^q over the top k values."""
    return PowerMoment(_argument(q, "the order of power_moment", (u, y)))


def spacings(kernel: Any) -> Expr:
    """Return the mean of K(i/(k+1)) Z_i, where Z_i = i log(X_{n-i+1:n} / X_{n-i:n}).

    ``kernel`` is an expression in `u`. An unspecified function, such as `K`, is taken to integrate to 1.
    """
    kernel = _argument(kernel, "the kernel of spacings", (y,))
    return sp.S.Zero if kernel == 0 else Spacings(kernel)


def tail_mean(f: Any) -> Expr:
    """Return the mean over the top k of ``f``, an expression in y = X_i / threshold and u = i/(k+1)."""
    f = _argument(f, "the argument of tail_mean", ())
    return TailMean(f) if f.free_symbols & {u, y, uncensored} else f


def body_sum(r: Any = 1) -> Expr:
    """Return the sum of the values up to the threshold, over n.

    With ``r``, the i-th largest value has the weight (i/n)^r - ((i-1)/n)^r of the hazard premium.
    """
    r = _argument(r, "r", (u, y))
    if r.has(Statistic) or r.is_nonpositive:
        raise InputError(f"r={r} is out of range: body_sum needs a fixed r above 0.")
    return BodySum(r)


def weighted_body(weight: Any) -> Expr:
    """Return the values up to the threshold, each times the integral of ``weight`` over its share.

    ``weight`` is an expression in `u`, and the i-th largest value has the share ((i-1)/n, i/n).
    """
    constant, rest = _fixed(weight, "the weight", (y,)).as_independent(u, as_Add=False)
    return constant * (body_sum() if rest == 1 else WeightedBody(rest))


def true_measure(weight: Any) -> Expr:
    """Return the true value of the measure with this weight: the integral of J(u) U(1/u) over (0, 1)."""
    return TrueMeasure(_fixed(weight, "the weight", (y,)))


def true_premium(r: Any) -> Expr:
    """Return the true hazard premium of order ``r``, which prints as mu_r. Order 1 is the mean."""
    r = _fixed(r, "r")
    return TrueMeasure(r * u ** (r - 1))


def sample_mean(f: Any) -> Expr:
    """Return the mean over all n values of ``f``, an expression in y = X_i / threshold."""
    f = _argument(f, "the argument of sample_mean", (u,))
    return SampleMean(f) if y in f.free_symbols else f


def at_level(expression: Any, level: Any) -> Expr:
    """Return an expression with the whole part of ``level`` times k in place of k. Nested levels multiply."""
    expression, level = _argument(expression, "the expression", (u, y)), _fixed(level, "the level")
    if level.is_negative:
        raise InputError(f"The level {level} is out of range: it is a positive multiple of k.")
    return expression if level == 1 else AtLevel(expression, level)


def order_statistic(level: Any) -> Expr:
    """Return the value with ``level`` times k values above it. Level 1 is the threshold."""
    return at_level(threshold, level)


def level_integral(expression: Any, low: Any, high: Any) -> Expr:
    """Return the integral over `t` of an expression in statistics at the level t.

    On data it is the sum over the whole j with low < j/k <= high of the expression at t = j/k, over k.
    """
    expression = _argument(expression, "the integrand", (u, y))
    expression = expression.xreplace({each: t for each in expression.free_symbols if each.name == t.name})
    low, high = _fixed(low, "the lower end", (u, y, t)), _fixed(high, "the upper end", (u, y, t))
    if expression.has(LevelIntegral):
        raise InputError("An integral over levels cannot hold another.")
    if low.is_negative or (high - low).is_nonpositive:
        raise InputError(f"The levels from {low} to {high} are out of range: 0 <= low < high is needed.")
    return LevelIntegral(expression, low, high)


def kaplan_meier(expression: Any) -> Expr:
    """Return an expression in the excess ratios of censored data, with Kaplan and Meier's weights.

    The product limit beyond the threshold stands for the rank `u`, and its jumps for the weights 1/k.
    """
    return KaplanMeier(_argument(expression, "the expression", (u, y)))


def true_value(expression: Any) -> Expr:
    """Return what an expression is on the true law, without the noise of a sample."""
    return TrueValue(_argument(expression, "the expression", (u, y)))


def true_quantile(p: Any) -> Expr:
    """Return the true value that is exceeded with probability ``p``. For 0 it is the endpoint."""
    return true_value(order_statistic(_fixed(p, "p") / fraction))


def true_shortfall(p: Any) -> Expr:
    """Return the true mean of the values above `true_quantile` at ``p``."""
    return true_value(at_level(threshold * power_moment(1), _fixed(p, "p") / fraction))


def _unknowns(kind: type[Implicit], system: Expr, limits: Mapping[Expr, Any]) -> tuple[Expr, ...]:
    if not isinstance(limits, Mapping) or not limits or not all(isinstance(s, sp.Symbol) for s in limits):
        raise InputError("limits must map each unknown, a SymPy symbol, to the value that it tends to.")
    if absent := [symbol for symbol in limits if symbol not in system.free_symbols]:
        raise InputError(f"The unknown {absent[0]} does not occur in the definition.")
    values = sp.Tuple(*(exact(value, "a limit") for value in limits.values()))
    if values.has(Statistic):
        raise InputError("A limit must be written in gamma, rho and parameters, not in statistics.")
    if system.has(Implicit):
        raise InputError("A system cannot hold the solution of another. Solve the two together.")
    unknowns = {symbol: sp.Dummy(symbol.name, real=True) for symbol in limits}
    parts = system.xreplace(unknowns), sp.Tuple(*unknowns.values()), values
    return tuple(kind(*parts, position) for position in range(len(limits)))


def solve(equations: Sequence[Expr], limits: Mapping[Expr, Any]) -> tuple[Expr, ...]:
    """Return the estimators that solve estimating equations.

    Parameters
    ----------
    equations : sequence
        Expressions in statistics and the unknowns, each of which is zero at the estimates.
    limits : mapping
        Each unknown, with the value that it tends to. This picks the root; `asymptotics` checks it.

    Returns
    -------
    tuple
        One statistic for each unknown, in the order of ``limits``.
    """
    listed = [
        exact(each, "an equation") for each in (equations if isinstance(equations, Sequence) else [equations])
    ]
    system = sp.Tuple(*(each.lhs - each.rhs if isinstance(each, sp.Eq) else each for each in listed))
    roots = _unknowns(Root, system, limits)
    if len(roots) != len(system):
        raise InputError(f"There are {len(system)} equation(s) for {len(roots)} unknown(s). Give one each.")
    return roots


def maximum_likelihood(density: Expr, limits: Mapping[Expr, Any]) -> tuple[Expr, ...]:
    """Return the estimators that maximize the likelihood of the excess ratios.

    ``density`` is an expression in `y` > 1 and the unknowns; ``limits`` is as in `solve`. An unknown may have
    no effect at the limit, as the second exponent of a mixture whose weight tends to 0.
    """
    return _unknowns(Maximizer, _argument(density, "density", (u,)), limits)


def outermost(expression: Expr) -> list[Expr]:
    """Return the statistics that lie in no other statistic, each once, in a fixed order."""
    if isinstance(expression, Statistic):
        return [expression]
    return list(dict.fromkeys(found for argument in expression.args for found in outermost(argument)))


@lru_cache(maxsize=1024)
def template(statistic: Expr) -> tuple[Expr, dict[Expr, Expr]]:
    """Return a statistic with symbols for the statistics plugged into it, and what each stands for."""
    inner = {each: sp.Dummy(real=True) for each in outermost(sp.Tuple(*statistic.args))}
    return statistic.xreplace(inner), {symbol: each for each, symbol in inner.items()}


@lru_cache(maxsize=2048)
def hidden(expression: Expr) -> tuple[Expr, dict[Expr, Expr]]:
    """Return an expression with symbols for its statistics, and what each stands for."""
    slots = {each: sp.Dummy(real=True, positive=each.is_positive) for each in outermost(expression)}
    return expression.xreplace(slots), {symbol: each for each, symbol in slots.items()}


def mapped(expression: Expr, function: Callable[[Expr], Expr]) -> Expr:
    """Apply a function to each statistic that lies in no other."""
    return expression.xreplace({each: function(each) for each in outermost(expression)})
