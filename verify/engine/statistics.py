"""Tail statistics as SymPy objects. They are definitions only: `process` works out their laws."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import sympy as sp

from evtmean.errors import InputError

from .symbols import Expr, exact, mu, u, y


class Statistic(sp.Function):  # type: ignore[misc]
    """A function of the sample."""

    is_real = True
    is_number = False

    @property
    def bound(self) -> set[Expr]:
        return {u, y}

    @property
    def free_symbols(self) -> set[Expr]:
        return set().union(*(argument.free_symbols for argument in self.args)) - self.bound

    def _eval_evalf(self, precision: int) -> None:
        return None

    def _sympystr(self, printer: Any) -> str:
        name = _NAMES[type(self)]
        return f"{name}({', '.join(map(printer._print, self.args))})" if self.args else name

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = self.typeset(*map(printer._print, self.args))
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    def typeset(self, *arguments: str) -> str:
        raise NotImplementedError


class TailMean(Statistic):
    @property
    def summand(self) -> Expr:
        return self.args[0]

    def _eval_derivative(self, symbol: Expr) -> Expr:
        return tail_mean(self.summand.diff(symbol))

    def typeset(self, *arguments: str) -> str:
        return rf"\left\langle {arguments[0]} \right\rangle_k"


class Moment(TailMean):
    is_positive = True

    @classmethod
    def eval(cls, order: Expr) -> Expr:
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

    def _eval_derivative(self, symbol: Expr) -> Expr:
        return spacings(self.kernel.diff(symbol))

    def typeset(self, *arguments: str) -> str:
        return rf"Z_k\!\left[{arguments[0]}\right]"


class Threshold(Statistic):
    is_positive = True

    def typeset(self, *arguments: str) -> str:
        return "X_{n-k:n}"


class BodySum(Statistic):
    @property
    def truth(self) -> Expr:
        """The symbol for the true premium of this order; order 1 is the mean."""
        return mu if self.args[0] == 1 else sp.Symbol(f"mu_{self.args[0]}", positive=True)

    def typeset(self, *arguments: str) -> str:
        return rf"B_k^{{({arguments[0]})}}"


class Implicit(Statistic):
    """One unknown of a system. The arguments are the system, the unknowns, their limits, and a position."""

    @property
    def bound(self) -> set[Expr]:
        return {u, y, *self.args[1]}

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
    Threshold: "threshold",
    BodySum: "body_sum",
}

threshold = Threshold()


def _argument(value: Any, name: str, without: tuple[Expr, ...]) -> Expr:
    expression = exact(value, name)
    if not isinstance(expression, sp.Expr):
        raise InputError(f"{name} must be a quantity, not {expression}.")
    if misplaced := [symbol for symbol in without if symbol in expression.free_symbols]:
        raise InputError(f"{name} cannot depend on {misplaced[0]}. For such a statistic, use tail_mean.")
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
    return TailMean(f) if f.free_symbols & {u, y} else f


def body_sum(r: Any = 1) -> Expr:
    """Return the sum of the values up to the threshold, over n.

    With ``r``, the i-th largest value has the weight (i/n)^r - ((i-1)/n)^r of the hazard premium.
    """
    r = _argument(r, "r", (u, y))
    if r.has(Statistic) or r.is_nonpositive:
        raise InputError(f"r={r} is out of range: body_sum needs a fixed r above 0.")
    return BodySum(r)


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
