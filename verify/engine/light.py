"""Tails with gamma <= 0, as functions of a standard Pareto sample.

A value is U (1 + epsilon D(Y)), where Y is Pareto with index 1, D(Y) = (Y^gamma - 1)/gamma, and
epsilon = a(n/k)/U tends to 0. So each statistic is a series in epsilon, with statistics of Y in its terms.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import sympy as sp

from evtmean.errors import InputError

from .algebra import simplified
from .growth import Growth
from .lowering import Lowering
from .pieces import stepped
from .process import box_cox
from .statistics import (
    Drift,
    LevelIntegral,
    Root,
    Spacings,
    TailMean,
    Threshold,
    TrueValue,
    hidden,
    mapped,
    threshold,
)
from .symbols import Expr, U, derivative, fraction, tail_scale, u, y

_TERMS = 3  # of each statistic; the mixed moment estimator needs two
_TERMS_OF_LOG = 2 * _TERMS
_epsilon, _excess = sp.Dummy("epsilon", positive=True), sp.Dummy("D", positive=True)


class _Remainder(sp.Dummy):  # type: ignore[misc]
    """The first coefficient of a series that was not worked out."""


@dataclass
class LightTail:
    lowering: Lowering
    index: Expr
    weibull_tail: Expr | None = None
    # At each level, a symbol for the random epsilon that goes with that level's threshold.
    _local: dict[Expr, Expr] = field(default_factory=dict)

    @property
    def epsilon(self) -> Expr:
        return tail_scale / U if self.weibull_tail is None else self.weibull_tail / -sp.log(fraction)

    def rewritten(self, expression: Expr) -> Expr:
        """Return an expression's fixed terms and its first random one."""
        swaps = {tail_scale: _epsilon * U}
        if self.weibull_tail is not None:  # the slope of log U is theta / log(n/k)
            swaps[fraction] = sp.exp(-self.weibull_tail / _epsilon)
        converted = self._converted(expression.xreplace(swaps))
        return self._to_first_random(converted).xreplace({_epsilon: self.epsilon})

    def _growth(self, x: Expr) -> Growth:
        return Growth(x, self.lowering.derivation.domain)

    def _converted(self, expression: Expr) -> Expr:
        return mapped(expression, self._statistic)

    def _statistic(self, node: Expr) -> Expr:
        if isinstance(node, Drift):
            return node
        if isinstance(node, Threshold):
            return U * (1 + _epsilon * box_cox(self.index, node / U))
        if isinstance(node, Spacings):  # by parts, it is a mean of log excesses
            weight = stepped(u * node.kernel, [u]).diff(u)
            return self._statistic(TailMean(weight * sp.log(y)).placed(node.level))
        if isinstance(node, TailMean) and node.end == 1:
            return self._mean(node)
        if isinstance(node, Root):
            return self._root(node)
        if isinstance(node, TrueValue):
            return self.lowering.with_true_values(TrueValue(self._in_epsilon(self._converted(node.args[0]))))
        if isinstance(node, LevelIntegral):
            integrand = self._to_first_random(self._converted(node.args[0]))
            # One integral for each power of epsilon, since its terms may diverge apart.
            sizes: dict[Expr, Expr] = {}
            for rest, size in (
                term.as_independent(_epsilon, as_Add=False) for term in sp.Add.make_args(integrand)
            ):
                sizes[size] = sizes.get(size, 0) + rest
            return sp.Add(*(size * LevelIntegral(rest, *node.args[1:]) for size, rest in sizes.items()))
        raise InputError(f"The law of {node} is derived for gamma > 0 alone.")

    def _epsilon_at(self, level: Expr) -> Expr:
        return self._local.setdefault(level, sp.Dummy("epsilon", positive=True))

    def _in_epsilon(self, expression: Expr) -> Expr:
        ratios = {symbol: threshold.placed(level) / U for level, symbol in self._local.items()}
        swaps = {
            e: _epsilon * T**self.index / (1 + _epsilon * box_cox(self.index, T)) for e, T in ratios.items()
        }
        return expression.xreplace(swaps)

    def _in_one_variable(self, expression: Expr) -> tuple[Expr, Expr]:
        """A single local epsilon is kept, since series in it are far shorter."""
        present = expression.free_symbols & {_epsilon, *self._local.values()}
        return (expression, present.pop()) if len(present) == 1 else (self._in_epsilon(expression), _epsilon)

    def _mean(self, node: Expr) -> Expr:
        form, inputs = hidden(node.summand)
        z = self._epsilon_at(node.level) * _excess
        logarithm = z * sum((-z) ** j / (j + 1) for j in range(_TERMS_OF_LOG))
        form = stepped(form, [y]).xreplace({sp.log(y): logarithm, y: 1 + z})
        summand, x = self._in_one_variable(form.xreplace({s: self._statistic(e) for s, e in inputs.items()}))
        form, inputs = hidden(summand)
        total = sp.S.Zero
        for power, coefficient in self._series(form, x):
            constant, rest = coefficient.as_independent(u, _excess, as_Add=False)
            mean = node.of(rest.xreplace({_excess: box_cox(self.index, y), **inputs}))
            total += x**power * constant.xreplace(inputs) * mean
        return total

    def _series(self, f: Expr, x: Expr) -> Iterator[tuple[Expr, Expr]]:
        growth = self._growth(x)
        steps = [each for each in f.atoms(sp.Heaviside) if each.has(x)]
        flat = f.xreplace({each: growth.limit(each) for each in steps})
        flat = simplified(flat, growth.domain) if flat.has(sp.exp) else flat
        first, power, logs = growth.leading(flat)
        if logs != 0:
            raise InputError(f"For gamma <= 0, {f!s:.60} is not of the order of a power of a(n/k)/U.")
        yield power, first
        rest = simplified(flat / x**power, growth.domain)
        for order in range(1, _TERMS + 1):
            if (rest := derivative(rest, x) / order) == 0 and not steps:
                return
            coefficient = simplified(rest.xreplace({x: sp.S.Zero}), growth.domain)
            if order == _TERMS or coefficient.has(sp.nan) or steps:
                yield power + order, _Remainder(real=True)
                return
            yield power + order, coefficient

    def _root(self, node: Expr) -> Expr:
        equations, unknowns, limits, position = node.args
        levels = {each.level for each in equations.atoms(TailMean)}
        local = self._epsilon_at(levels.pop() if len(levels) == 1 else sp.S.One)
        # An unknown of the order of epsilon, such as a scale, is measured in the epsilon of its own level.
        sizes = [self._growth(_epsilon).leading(limit) for limit in limits]
        scaled = {each: local**size.power * each for each, size in zip(unknowns, sizes, strict=True)}
        kept = []
        for equation in equations:
            converted, x = self._in_one_variable(self._converted(equation.xreplace(scaled)))
            form, inputs = hidden(converted)
            term = self._growth(x).leading(form)
            self._account(form, term.at(x))
            kept.append(term.coefficient.xreplace(inputs))
        root = Root(sp.Tuple(*kept), unknowns, sp.Tuple(*(size.coefficient for size in sizes)), position)
        return local ** sizes[position].power * root

    def _to_first_random(self, expression: Expr) -> Expr:
        form, inputs = hidden(self._in_epsilon(expression))
        growth, kept = self._growth(_epsilon), sp.S.Zero
        for _ in range(_TERMS):
            term = growth.leading(form - kept)
            kept += term.at(_epsilon)
            if term.coefficient == 0 or term.coefficient.has(_Remainder, *inputs):
                break
        self._account(form, kept)
        return kept.xreplace(inputs)

    def _account(self, whole: Expr, kept: Expr) -> None:
        if kept.has(_Remainder):
            raise InputError("For gamma <= 0, too many leading terms of the statistics cancel.")
        domain = self.lowering.derivation.domain
        if whole.has(_Remainder) or simplified(whole - kept, domain) != 0:
            self.lowering.left_out.add(sp.S.Zero)
