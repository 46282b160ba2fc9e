"""Every statistic in terms of the few whose expansion `process` knows."""

from dataclasses import dataclass, field

import sympy as sp

from evtmean.errors import InputError

from .algebra import simplified
from .delta import Derivation
from .failures import UndeterminedError
from .growth import Growth
from .implicit import with_scores
from .model import Setting
from .pieces import KINKED, stepped
from .statistics import (
    AtLevel,
    Beyond,
    BodySum,
    KaplanMeier,
    LevelIntegral,
    PowerMoment,
    Root,
    SampleMean,
    Spacings,
    TailMean,
    TrueValue,
    WeightedBody,
    drift,
    hidden,
    mapped,
    threshold,
    true_premium,
)
from .symbols import A, Expr, U, fraction, k, u, uncensored, y
from .terms import terms_of

_ZERO, _ONE = sp.S.Zero, sp.S.One
# The level that stands for 0, until the true value there is known and it can tend to 0.
TOP = sp.Dummy("t", positive=True)


def without_kaplan_meier(expression: Expr, setting: Setting) -> Expr:
    """Return what lies under the weights. They change the noise alone, and `covariances` sees to that."""
    if expression.has(KaplanMeier, uncensored) and setting.model.censoring is None:
        raise InputError("The estimator is one for censored data. Give the uncensored share as censoring.")
    if not expression.has(KaplanMeier):
        return expression
    inside = mapped(expression, lambda each: each.args[0] if isinstance(each, KaplanMeier) else sp.nan)
    if inside.has(sp.nan, KaplanMeier, uncensored) or not setting.is_heavy:
        raise InputError("kaplan_meier must hold all statistics of the estimator, and needs gamma > 0.")
    return inside


@dataclass
class Lowering:
    """Terms that are left out for being small may matter to the bias.

    ``left_out`` has their sizes beside what was kept, as powers of k/n. That is 0 where no more is known.
    """

    derivation: Derivation
    is_heavy: bool = True
    left_out: set[Expr] = field(default_factory=set)

    @property
    def is_exact(self) -> bool:
        return not self.left_out

    def lowered(self, expression: Expr) -> Expr:
        return self._placed(with_scores(expression)[0], _ONE)

    def _placed(self, expression: Expr, level: Expr) -> Expr:
        form, statistics = hidden(expression)
        shrunk = form.xreplace({fraction: level * fraction, k: level * k})
        return shrunk.xreplace({slot: self._statistic(each, level) for slot, each in statistics.items()})

    def _statistic(self, node: Expr, level: Expr) -> Expr:
        if isinstance(node, AtLevel):
            return self._placed(node.args[0], simplified(level * self._placed(node.args[1], level)) or TOP)
        if isinstance(node, Root):
            equations = sp.Tuple(*(self._placed(each, level) for each in node.args[0]))
            root = Root(equations, *node.args[1:])
            return self._without_small_terms(root) if self.is_heavy and equations.has(fraction) else root
        if isinstance(node, Spacings) and uncensored in node.kernel.free_symbols:
            raise InputError("The marks of censoring are covered in tail_mean, and not in spacings.")
        arguments = [self._placed(each, level) for each in node.args]
        if isinstance(node, SampleMean):
            return self._sample_mean(arguments[0], level)
        if isinstance(node, WeightedBody):
            return self._weighted_body(node, level)
        lowered = node.func(*arguments)
        return lowered if isinstance(node, LevelIntegral | TrueValue) else lowered.placed(level)

    def _sample_mean(self, summand: Expr, level: Expr) -> Expr:
        """Below its first break a summand meets the bulk of the sample, where y tends to 0."""
        f, statistics = hidden(summand)
        f, share = stepped(f, [y]), level * fraction
        steps = [each for each in f.atoms(sp.Heaviside) if each.has(y)]
        slopes = {each: self.derivation.domain.sign(each.args[0].diff(y)) or 0 for each in steps}
        if 0 in slopes.values():
            raise InputError(f"In sample_mean({summand}), put each break at a value of y, as in step(y - e).")
        bulk = f.xreplace({each: sp.S(int(slope < 0)) for each, slope in slopes.items()})
        at_zero, slope = simplified(bulk.xreplace({y: _ZERO})), simplified(bulk.diff(y))
        if not slope.has(y):
            mean = BodySum(1).placed(level) / threshold.placed(level) + share * PowerMoment(1).placed(level)
            rest, tail = at_zero + slope * mean, f - bulk
        elif Growth(fraction, self.derivation.domain).limit(at_zero / fraction).is_infinite or not steps:
            raise InputError(
                f"sample_mean({summand}) depends on the whole law, and not on its tail alone. For small y "
                "its summand must be linear, or of the order of k/n."
            )
        else:
            in_bulk = sp.Mul(*(each if sign < 0 else 1 - each for each, sign in slopes.items()))
            rest, tail = at_zero, f - bulk * in_bulk
            self.left_out.add(_ZERO)
        tail = Beyond(y).placed(level).of(stepped(tail, [y]).xreplace(statistics)) if steps else _ZERO
        return share * tail + rest.xreplace(statistics)

    def _weighted_body(self, node: Expr, level: Expr) -> Expr:
        """Only the weight's first power of u adds noise. The others take their tails off the truth."""
        weight, growth = node.args[0], Growth(u, self.derivation.domain)
        if any(each.has(fraction, k, sp.Dummy) for each in weight.atoms(*KINKED)):
            raise InputError(f"A break in {node} moves with n. Write that part as a level_integral.")
        weight = stepped(weight, [u])
        weight = weight.xreplace({each: growth.limit(each) for each in weight.atoms(sp.Heaviside)})
        first, power, logs = growth.leading(weight)
        if first == 0 or logs != 0:
            raise InputError(f"The weight of {node} must be close to a power of u for small u.")
        r = power + 1
        total = node.truth + first / r * (BodySum(r).placed(level) - true_premium(r))
        if (others := terms_of(weight - first * u**power)) is None or any(m for _, m in others):
            self.left_out.add(_ZERO)
            return total
        for (a, _), c in others.items():
            tail = threshold.placed(level) * TailMean(u**a * y).placed(level)
            total -= c * (level * fraction) ** (a + 1) * TrueValue(tail)
        return total

    def _without_small_terms(self, root: Expr) -> Expr:
        """Keep of each equation what leads as k/n falls, like x, and U grows with it."""
        equations, unknowns, limits, position = root.args
        x = sp.Dummy(positive=True)
        growth, grown = Growth(x, self.derivation.domain), x**-self.derivation.curve.index
        swaps = {fraction: x * fraction, U: grown * U}
        sizes = (growth.leading(limit.xreplace(swaps)).power for limit in limits)
        swaps |= {unknown: x**size * unknown for unknown, size in zip(unknowns, sizes, strict=True)}

        def leading(expression: Expr) -> Expr:
            form, statistics = hidden(expression)
            scaled = {slot: leading_statistic(each) for slot, each in statistics.items()}
            form, statistics = hidden(form.xreplace(swaps | scaled))
            first = growth.leading(form)
            try:
                self.left_out |= {
                    each.power - first.power for each in growth.terms(simplified(form - first.at(x)))
                }
            except UndeterminedError:
                self.left_out.add(_ZERO)
            return first.at(x).xreplace(statistics)

        def leading_statistic(node: Expr) -> Expr:
            if isinstance(node, TailMean) and not node.summand.free_symbols.isdisjoint(swaps):
                summand = leading(node.summand)
                size = growth.leading(hidden(summand)[0]).power
                return x**size * node.of(summand.xreplace({x: _ONE}))
            return grown * node if node.func == threshold.func else node

        kept = sp.Tuple(*(leading(each).xreplace({x: _ONE}) for each in equations))
        return Root(kept, unknowns, limits, position)

    def with_true_values(self, expression: Expr, rate: Expr = drift) -> Expr:
        """Replace each true value by its limit and its term in A, which needs no variance."""

        def value(node: Expr) -> Expr:
            inner = self.with_true_values(node.args[0], drift)
            parts = self.derivation.jet(inner).limit, self.derivation.linear(inner, A)
            limit, slope = (Growth(TOP, self.derivation.domain).limit(each) for each in parts)
            if limit.is_infinite or slope.is_infinite:
                raise InputError("A true value at probability 0 needs gamma < 0, where there is an endpoint.")
            return limit + rate * slope

        return expression.xreplace({each: value(each) for each in expression.atoms(TrueValue)})
