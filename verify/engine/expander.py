"""From an estimator and a setting to the parts of its law."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from evtmean.errors import InputError

from . import covariances
from .delta import Derivation, Jet
from .domain import Condition, Domain
from .failures import MisstatedError, NoLawError, UndeterminedError, VanishingError
from .implicit import with_scores
from .light import LightTail
from .lowering import TOP, Lowering, without_kaplan_meier
from .model import Setting
from .process import Curve
from .sequences import Sequences
from .statistics import (
    AtLevel,
    BodySum,
    KaplanMeier,
    LevelIntegral,
    Statistic,
    Threshold,
    TrueMeasure,
    TrueValue,
    drift,
)
from .symbols import A, B, Expr, U, fraction, k, t, tail_scale
from .vanishing import linearized

_ONE = sp.S.One
_FEW_VALUES = (
    "The estimator rests on a fixed number of top values, such as the maximum. Their laws are not normal, "
    "and are not covered."
)
_MANY_VALUES = (
    "The estimator takes a fixed share of the sample, which is not its tail. If that share tends to 0, say "
    "so in tends."
)


class Doubt(NamedTuple):
    """Why a derived form cannot refute a claim; unless it ``may_confirm``, it cannot confirm one either."""

    reason: str
    may_confirm: bool = True


def understood(expression: Expr, setting: Setting) -> list[Condition]:
    """Return the conditions without which the estimator or the model means nothing."""
    model = setting.model
    conditions = [Condition(each.args[1]) for each in expression.atoms(AtLevel) if not each.args[1].has(t)]
    for _, low, high in (each.args for each in expression.atoms(LevelIntegral)):
        conditions += [Condition(low, ">="), Condition(high - low)]
    if model.censoring is not None:
        conditions += [Condition(model.censoring), Condition(1 - model.censoring, ">=")]
    if model.truncation is not None:
        conditions += [Condition(model.truncation, ">="), Condition(1 - model.truncation)]
    if model.weibull_tail is not None:
        conditions.append(Condition(model.weibull_tail))
    return sorted((each for each in conditions if each.quantity != 0), key=str)


@dataclass
class Expander:
    """One estimator's expansion. Each part is worked out when it is first asked for, and adds its conditions.

    The ``error`` is the estimator, less its centre if it has one. A form is *finite* while it still holds the
    sequences, such as k/n.
    """

    estimator: Expr
    given: Domain
    setting: Setting
    with_variance: bool = True
    doubts: dict[str, Doubt] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.setting = setting = replace(self.setting, model=self.setting.model.xreplace(self.setting.values))
        self.sequences = Sequences.of(setting)
        self.model = model = setting.model.xreplace(self.sequences.into)
        self.estimator = self.in_sequences(self.estimator)
        if sum(each is not None for each in (model.censoring, model.truncation, model.tail_copula)) > 1:
            raise InputError("Censoring, truncation and serial dependence are covered one at a time.")
        self.is_weighted = self.estimator.has(KaplanMeier)
        index = setting.gamma if self.is_weighted else setting.observed
        curve = Curve(index, setting.rho, model.censoring or _ONE)
        curve = curve if setting.is_heavy else replace(curve, index=_ONE, light=index)
        self.derivation = Derivation(Domain(self.sequences.conditions), curve)
        stated = [each._replace(quantity=self.in_sequences(each.quantity)) for each in self.given.conditions]
        for condition in [
            *stated,
            *understood(sp.Tuple(self.estimator, model.formulas), replace(setting, model=model)),
        ]:
            if (narrower := self.derivation.domain.requiring(condition)) is None:
                raise InputError(f"The domain excludes {condition.as_relational()}, which is needed.")
            self.derivation.domain = narrower
        self.lowering = Lowering(self.derivation, setting.is_heavy)
        self.light = None if setting.is_heavy else LightTail(self.lowering, index, model.weibull_tail)
        # A(n/k) of the condition on log U, for each unit of the A that the user means.
        is_converted = setting.is_extended and setting.is_heavy
        self.unit = self.tidy(index / (index + setting.rho)) if is_converted else _ONE
        self.is_linearized, self.slowness = False, sp.S.Zero  # for a ratio 0/0, the power of A in the slopes

    def in_sequences(self, f: Expr) -> Expr:
        return f.xreplace(self.setting.values).xreplace(self.sequences.into)

    def tidy(self, f: Expr) -> Expr:
        return self.derivation.tidy(f)

    def smooth(self, expression: Expr) -> Expr:
        """Return an expression in the plain statistics, to which the delta method applies."""
        if expression.has(sp.nan, sp.zoo):
            raise InputError("The estimator is undefined: it divides by zero.")
        lowered = self.lowering.lowered(expression).xreplace({A: drift / self.unit})
        if self.light:
            lowered = self.light.rewritten(lowered)
        else:
            scale = U * (self.derivation.curve.index + drift)  # x times the slope of U(x)
            lowered = self.lowering.with_true_values(lowered.xreplace({tail_scale: scale}))
        if lowered.has(TOP):
            raise InputError(_FEW_VALUES)
        try:
            self.derivation.jet(lowered)
        except VanishingError:
            lowered, power = linearized(self.derivation, lowered)
            self.slowness = min(power, self.slowness)
            self.is_linearized = True
            if power < 0 and not self.lowering.is_exact:
                raise InputError("In a ratio of the form 0/0, terms that were left out may lead.") from None
        return lowered

    @cached_property
    def _plain(self) -> Expr:
        return without_kaplan_meier(self.estimator, self.setting)

    @cached_property
    def centre(self) -> Expr | None:
        if self.model.centre is None and (self.model.relative or self.model.A is not None):
            own = self.derivation.jet(smooth := self.smooth(self._plain)).limit
            if self.model.A is not None:
                moved = own + self.model.A * self.derivation.linear(smooth, A)
                return end if (end := self.end(moved)) not in (None, 0, sp.zoo) else own
            return own
        return self.model.centre

    @cached_property
    def error(self) -> Expr:
        if self.centre is None:
            return self.smooth(self._plain)
        return self.smooth(
            self._plain / self.centre - 1 if self.model.relative else self._plain - self.centre
        )

    @cached_property
    def jet(self) -> Jet:
        """The first-order expansion of the error, without a body whose noise is negligible."""
        jet = self.derivation.jet(self.error)
        self._check_levels(jet)
        bodies = {each: slope for each, slope in jet.noisy.items() if isinstance(each, BodySum)}
        rest = Jet(jet.limit, {each: slope for each, slope in jet.noisy.items() if each not in bodies})
        if bodies and rest.gradient:
            # A body's variance is that of its tail, or of the whole law, or in between a logarithm larger.
            bounds = [
                -sp.log(fraction) * slope**2 * size
                for each, slope in bodies.items()
                for size in (fraction, U**2 * fraction ** (2 * each.args[0]))
            ]
            if all(self.end(bound / self._magnitude(rest)) == 0 for bound in bounds):
                return rest
        return jet

    def _check_levels(self, jet: Jet) -> None:
        """Each level must be intermediate, as k is, unless its noise is negligible."""
        noisy = {each: slope for each, slope in jet.noisy.items() if each.level.has(k, fraction)}
        few = {each: slope for each, slope in noisy.items() if self.end(each.level * k) not in (None, sp.zoo)}
        bulk = {
            each: slope for each, slope in noisy.items() if self.end(each.level * fraction) not in (None, 0)
        }
        for part, problem in ((few, _FEW_VALUES), (bulk, _MANY_VALUES)):
            if part and self.end(self._magnitude(Jet(0, part)) / self._magnitude(jet)) != 0:
                raise InputError(problem)

    def _magnitude(self, jet: Jet) -> Expr:
        """Something of the order of the variance, which need not exist."""

        def size(statistic: Expr) -> Expr:
            if isinstance(statistic, BodySum):
                return U * fraction ** statistic.args[0]
            return self.derivation.term(statistic) if isinstance(statistic, Threshold) else _ONE

        return self.tidy(
            sum((slope * size(each)) ** 2 / each.level for each, slope in jet.noisy.items()) or _ONE
        )

    def covariance(self, first: Jet, second: Jet) -> Expr:
        model, derivation = self.model, self.derivation
        if model.truncation is not None:
            if not self.setting.is_heavy:
                raise InputError("The law under truncation is derived for gamma > 0 alone.")
            return covariances.truncated(derivation, first, second, model.truncation)
        if model.tail_copula is not None:
            covariances.check_copula(derivation, model.tail_copula)
            return covariances.serial(derivation, first, second, model.tail_copula)
        if self.is_weighted:
            return covariances.kaplan_meier(derivation, first, second, model.censoring)
        try:
            return derivation.covariance(first, second)
        except NoLawError:
            if first != second or len(first.noisy) == 1 or any(isinstance(s, BodySum) for s in first.noisy):
                raise
            return derivation.joint_variance(first)

    @cached_property
    def finite_variance(self) -> Expr:
        """k times the variance of the error."""
        return self.covariance(self.jet, self.jet) if self.with_variance else self._magnitude(self.jet)

    def end(self, f: Expr) -> Expr | None:
        try:
            return self.sequences.limit(f, self.derivation.domain)
        except UndeterminedError:
            return None

    @cached_property
    def scale(self) -> Expr:
        """The unit of the error's bias and standard deviation."""
        if self.model.rate is not None:
            form, rate = self.model.rate, sp.Dummy()
            if form.has(Statistic):
                form = self.derivation.jet(self.smooth(form.xreplace({A: rate}))).limit.xreplace({rate: A})
            own = self.light.epsilon * U if self.light else self.derivation.curve.index * U
            return self.tidy(sp.sqrt(k) / form.xreplace({tail_scale: own}))
        scale, variance = _ONE, self.finite_variance
        for symbol in (U, fraction, tail_scale, A):
            power = sp.S(variance.as_powers_dict().get(symbol, 0))
            if not self.tidy(variance / symbol**power).has(symbol):
                scale *= symbol ** (power / 2)
        try:
            rest = self.sequences.size(self.tidy(variance / scale**2), self.derivation.domain)
        except UndeterminedError:
            return scale
        return scale if rest.has(sp.log) and not self.model.tends else scale * rest

    def _with_stated_a(self, f: Expr) -> Expr:
        return self.tidy(f if self.model.A is None else f.xreplace({A: self.model.A}))

    @cached_property
    def _is_normalized(self) -> bool:
        """Whether the scale is the stated one, or of the order of the standard deviation."""
        variance = self.finite_variance / self.scale**2
        return self.model.rate is not None or variance == 0 or self.end(variance) not in (None, 0, sp.zoo)

    def in_the_limit(self, quantity: str, finite: Expr) -> Expr:
        """Send the sequences to their limits, or say why a claim cannot be compared with what is left."""
        end = self.end(finite := self._with_stated_a(finite))
        if end is sp.zoo and self.model.rate is not None and quantity == "variance":
            raise MisstatedError("At the stated rate, the variance tends to infinity.")
        if end is None or end is sp.zoo or (self.sequences.occur_in(finite) and not self._is_normalized):
            reason = f"the {quantity} depends on sequences such as k/n. State the rate, and what tends where"
            self.doubts.setdefault(quantity, Doubt(reason))
            return finite
        return end

    @cached_property
    def limit(self) -> Expr:
        if self.centre is not None:
            if self.model.centre is not None:
                self._check_centre()
            return self.derivation.jet(self.smooth(self.centre)).limit
        own = self.jet.limit
        end = self.end(own)
        self._doubt_a_constant_limit(own if end in (None, sp.zoo) else end)
        is_near = end not in (None, sp.zoo) and self.end((own - end) / self.scale) == 0
        return end if is_near else own

    def _doubt_a_constant_limit(self, limit: Expr) -> None:
        """A constant is read as a limit in probability, which it is only if the noise dies down."""
        if self.model.rate is not None or self.model.tends or self.slowness or self.sequences.occur_in(limit):
            return
        if self.sequences.occur_in(noise := self._magnitude(self.jet)) and self.end(noise / k) != 0:
            self.doubts["limit"] = Doubt(
                "the noise about the limit need not tend to 0. State the rate", False
            )

    @cached_property
    def _slope(self) -> Expr:
        return self.tidy(self.derivation.linear(self.error, A) * self.unit)

    @cached_property
    def _offset(self) -> Expr:
        """The part of the error that has no noise and is no multiple of A."""
        return self.tidy(self.jet.limit - (self.limit if self.centre is None else 0))

    def _check_centre(self) -> None:
        """sqrt(k) is unbounded beside 1/A and log d, so these do not make an offset small."""
        offset = self._offset + (self.model.A * self._slope if self.model.A is not None else 0)
        logs = {each: -_ONE for each in self.scale.atoms(sp.log) if each.has(*self.sequences.back)}
        size = self.tidy(offset / self.scale.xreplace({A: _ONE} | logs))
        if (end := self.end(size)) == 0 and size.has(k):  # k may grow slowly, but it does grow
            held = sp.Dummy(positive=True)
            rest = self.end(size.xreplace({k: held}))
            end = rest if rest is None else self.end(sp.sqrt(k) * rest.xreplace({held: k}))
            end = end if end is None or end is sp.zoo else 0
        if end == 0:
            return
        shown = self.tidy(offset).xreplace(self.sequences.back)
        is_unsure = end is None or size.has(TrueMeasure, sp.Integral) or self.derivation.has_decimals
        if is_unsure or self._needs_a:
            raise InputError(f"It is not known that the error, which is close to {shown}, is small enough.")
        raise MisstatedError(f"The estimator misses the stated centre: the error is close to {shown}.")

    @property
    def _needs_a(self) -> bool:
        """Whether the estimator holds (k/n)^rho, which only a stated A relates to the rest."""
        powers = sp.expand_power_base(self.estimator).atoms(sp.Pow)
        return self.model.A is None and any(
            p.base.has(fraction) and p.exp.has(self.setting.rho) for p in powers
        )

    @cached_property
    def finite_bias(self) -> Expr:
        if self.model.A is None:
            return self.tidy(self._slope / self.scale)
        return self.tidy((self._slope + self._offset / self.model.A) / self.scale)

    @cached_property
    def bias(self) -> Expr:
        bias = self.in_the_limit("bias", self.finite_bias)
        if doubt := self._doubt_about_bias():
            self.doubts["bias"] = doubt
        return bias

    @cached_property
    def is_invariant(self) -> bool:
        """Whether a shift of the data has no effect. To log U, it is a bend with rho = -gamma."""
        if not self.setting.is_heavy:
            return self.lowering.is_exact
        index, rho = self.derivation.curve.index, self.setting.rho
        return (
            bool(rho.is_Symbol)
            and self.tidy(self.derivation.linear(self.error, A).xreplace({rho: -index})) == 0
        )

    def _doubt_about_bias(self) -> Doubt | None:
        setting, model = self.setting, self.model
        if model.centre == TrueValue(self.estimator):  # whatever was left out, it is in both
            return None
        if setting.rho == 0 and model.tends:
            return Doubt("at rho = 0 the expansion does not reach far beyond the threshold", False)
        if setting.is_extended and not self.is_invariant:
            size = setting.observed if setting.is_heavy else -setting.observed
            return Doubt(
                "the estimator changes when the data are shifted, so its bias has a term in a(n/k)/U, which "
                "is negligible only for |gamma| > -rho",
                self.derivation.domain.sign(size + setting.rho) == 1,
            )
        # A is close to a multiple of (k/n)^-rho. What is small beside that, or beside the noise, is no bias.
        ends = (self.end(self._offset * each / self.scale) for each in (fraction**setting.rho, sp.sqrt(k)))
        reason = "the error has a fixed part that tends to 0, but perhaps more slowly than A"
        if model.A is None and 0 not in ends:
            return Doubt(f"{reason}. State A", False)
        sizes = {sp.S.Zero} if model.tends and self.lowering.left_out else self.lowering.left_out
        if large := sorted((p for p in sizes if self.derivation.domain.sign(p + setting.rho) != 1), key=str):
            needed = " and ".join(f"rho > {-each}" for each in large)
            remedy = "centre = true_value(the estimator)" if 0 in large else f"a domain with {needed}"
            return Doubt(f"{reason}. State {remedy}", False)
        if model.censoring is not None:
            return Doubt("the bias is derived for an uncensored share that does not vary with the value")
        return None

    @cached_property
    def variance(self) -> Expr:
        variance = self.in_the_limit("variance", self.finite_variance / self.scale**2)
        if self.finite_variance == 0 and self.model.rate is not None and self.scale != 1:
            raise InputError("The noise of first order cancels, and the stated rate needs that of the next.")
        if self.slowness < 0 and self.end(self.finite_variance / A ** (2 * self.slowness)) == 0:
            raise InputError("In a ratio of the form 0/0, the leading noise cancels.")
        if self._needs_a:
            for quantity in ("limit", "bias", "variance") if self.scale.has(fraction) else ():
                self.doubts.setdefault(quantity, Doubt("the estimator holds (k/n)^rho. State A and the rate"))
        return variance

    def second_order(self) -> tuple[Expr, Expr]:
        """Return the coefficients of A^2 and of A B."""
        if with_scores(self.estimator)[1]:
            raise InputError("There are no second-order terms when an unknown has no effect at the limit.")
        plain = not (
            self.setting.is_extended
            or self.light
            or sp.Tuple(self.estimator, self.model.formulas).has(TrueValue, A, tail_scale)
        )
        if not (plain and self.lowering.is_exact and self.model.A is None) or (
            self.is_linearized and self.slowness != -1
        ):
            raise InputError(
                "The second-order terms are derived for gamma > 0, without true values or a stated A."
            )
        a_squared = self.derivation.curvature(self.error) + (self._slope / A if self.slowness else 0)
        parts = {"a_squared": a_squared, "a_b": self.derivation.linear(self.error, A, B)}
        first, second = (self.in_the_limit(name, part / self.scale) for name, part in parts.items())
        return first, second

    def conditions(self, derivation: Derivation | None = None) -> Domain:
        """Return the domain so far, in the user's symbols and without what the limits make true."""
        domain = (derivation or self.derivation).domain
        kept = [
            each._replace(quantity=self.tidy(each.quantity.xreplace(self.sequences.back)))
            for each in domain.pruned().conditions
            if not (self.sequences.occur_in(each.quantity) and self.sequences.eventually_holds(each, domain))
        ]
        return Domain(tuple(kept))
