"""A law at one point of its parameters, with the design of the samples that will test it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from evtmean.arrays import Floats
from evtmean.errors import InputError
from evtmean.options import real_number

from ...engine.expansion import Expansion
from ...engine.numerical import evaluated
from ...engine.statistics import KaplanMeier, SampleMean, TrueMeasure, WeightedBody, outermost
from ...engine.symbols import A, Expr, Point, U, exact, fraction, gamma, k, mu, rho, s, t, tail_scale, u, y
from ...evaluation.compiling import plain_value
from ...evaluation.direct import AtK
from ...evaluation.ranked import body_weights, is_whole, levels, whole_part
from .samples import AnyIndex, Clusters, Design, Draws, WeibullTail

# n/k. Only the top values are drawn one by one, so it costs nothing to make it huge where a law needs that:
# the body's variance settles like a power of k/n, and a Weibull tail like its logarithm.
_USUAL, _FOR_THE_BODY, _FOR_A_WEIBULL_TAIL = 50, 10**12, 10**100
# At the rate sqrt(k) A, A must be small and that product large.
_SMALL_A, _HUGE_K = 0.01, 10**10
# A sample mean with a kink feels the second order down to the kink, which may lie below the threshold.
_DEPTH_OF_A_SAMPLE_MEAN = 30
_SMALLER = 16
_OF_THE_DESIGN = {fraction, k, A, U, tail_scale, mu}


@dataclass(frozen=True)
class Trial:
    law: Expansion
    point: Point
    design: Design

    @classmethod
    def of(cls, law: Expansion, parameters: dict[str, Any], top: int, n: int | None, runs: int) -> Self:
        model, finite = law.model, law.finite
        point = _point(law, parameters)
        named = {symbol.name: float(value) for symbol, value in point.items()}
        second = real_number(named["rho"], "rho", high=0, closed="high")
        if not law.domain.xreplace(point):
            raise InputError(f"The law holds only for {law.domain}, which {parameters} is outside.")
        kind, ratio, index = Design, _USUAL, named.get("gamma", 0.0)
        if model.weibull_tail is not None:
            kind, ratio, index = WeibullTail, _FOR_A_WEIBULL_TAIL, float(model.weibull_tail.xreplace(point))
        elif law.sign is not None:
            kind = AnyIndex
        else:
            index = real_number(index, "gamma", 0)
        # A and rho belong to the law that the statistics see: with Kaplan-Meier weights, the uncensored one.
        if model.censoring is not None and not finite.estimator.has(KaplanMeier):
            index *= float(model.censoring.xreplace(point))
        if is_whole(finite.estimator):
            ratio = _FOR_THE_BODY
        n = n or top * (_USUAL if model.tends else ratio)
        design = kind(gamma=index, rho=second, k=top, n=n, runs=runs)
        if finite.scale.has(A):
            design = replace(design, k=_HUGE_K, n=_HUGE_K * n // top, a=_SMALL_A * design.noise)
        trial = cls(law, point, design)
        least = _DEPTH_OF_A_SAMPLE_MEAN if finite.estimator.has(SampleMean) else 2
        return replace(trial, design=replace(design, depth=max(least, 2 * max(trial._cuts) / design.k)))

    def smaller(self) -> Self:
        """Return the trial on a sample that is further from every limit."""
        top, ratio = max(self.design.k // _SMALLER, 10), self.design.n / self.design.k
        ratio = ratio if ratio <= _USUAL else max(ratio**0.25, _USUAL)
        return replace(self, design=replace(self.design, k=top, n=round(top * ratio)))

    @property
    def has_bias(self) -> bool:
        laws_seen = {isinstance(each, KaplanMeier) for each in outermost(self._estimator)}
        return not self.design.a and not isinstance(self.design, WeibullTail) and len(laws_seen) == 1

    @property
    def has_steps(self) -> bool:
        return any(step.has(y) for step in self._estimator.atoms(sp.Heaviside))

    @cached_property
    def _estimator(self) -> Expr:
        estimator = self.law.finite.estimator.xreplace(self.point)
        if estimator.has(AppliedUndef):
            raise InputError("To be simulated, the estimator needs its kernel written out.")
        return estimator

    def _sizes(self, design: Design) -> dict[Expr, float]:
        share = design.k / design.n
        return {fraction: share, k: design.k, A: design.a, U: 1.0, tail_scale: design.tail_scale}

    @property
    def _cuts(self) -> tuple[int, ...]:
        known, top = self._sizes(self.design), self.design.k
        return tuple(
            int(whole_part(plain_value(each, known) * top)) for each in {sp.S.One, *levels(self._estimator)}
        )

    @cached_property
    def _draws(self) -> Draws:
        model = self.law.model.xreplace(self.point)
        clusters = None
        if model.tail_copula is not None:
            clusters = Clusters(lambda ratio: plain_value(model.tail_copula, {s: 1.0, t: ratio}) + 0 * ratio)
        return Draws(
            design=self.design,
            cuts=self._cuts,
            whole=is_whole(self._estimator),
            censoring=None if model.censoring is None else float(model.censoring),
            is_of_the_uncensored=self._estimator.has(KaplanMeier),
            truncation=None if model.truncation is None else float(model.truncation),
            clusters=clusters,
        )

    def estimates(self, designs: list[Design], rng: np.random.Generator) -> Iterator[list[Floats]]:
        """Yield batches of estimates under each design, on the same random numbers."""
        forms = [self._estimator.xreplace(self._truths(self._estimator, each)) for each in designs]
        for batch in self._draws.batches(rng):
            with np.errstate(all="ignore"):
                found = [
                    AtK(batch(design), design.k, self._sizes(design)).estimates(form)
                    for design, form in zip(designs, forms, strict=True)
                ]
            yield found

    def derived(self, name: str, design: Design) -> float:
        """Return the law's limit, scale, bias or variance, before any sequence goes to its limit."""
        form = getattr(self.law.finite, "centre" if name == "limit" else name).xreplace(self.point)
        sizes = {symbol: exact(value) for symbol, value in self._sizes(design).items()}
        value = evaluated(form.xreplace(self._truths(form, design) | sizes)).evalf(20)
        if not (value.is_Number and value.is_finite):
            raise InputError(f"The derived {name} has no finite value at this point. Choose another.")
        return float(value)

    def _truths(self, form: Expr, design: Design) -> Point:
        weights = {each: each.args[0].xreplace({each.share: u}) for each in form.atoms(TrueMeasure)}
        weights |= {mu: sp.S.One} if form.has(mu) else {}
        return {each: sp.Float(self._truth(weight, design), 20) for each, weight in weights.items()}

    def _truth(self, weight: Expr, design: Design) -> float:
        return self._draws.truth(
            design,
            lambda share: plain_value(weight, {u: share}),
            lambda ranked: body_weights(WeightedBody(weight), ranked, {}),
        )


def _point(law: Expansion, parameters: dict[str, Any]) -> Point:
    """Match values to symbols by name: which symbol is gamma depends on the law's domain."""
    needed = sp.Tuple(*law.finite, law.model.formulas, law.domain, rho).free_symbols
    needed = (needed | ({gamma} if law.model.weibull_tail is None else set())) - _OF_THE_DESIGN - {s, t}
    given = {"rho": -1} | parameters
    names = sorted({symbol.name for symbol in needed | law.expression.free_symbols - _OF_THE_DESIGN})
    if unknown := sorted(set(given) - {*names, "gamma"}):
        raise InputError(f"{unknown[0]} is not a parameter here. The parameters are: {', '.join(names)}.")
    if missing := sorted({symbol.name for symbol in needed} - set(given)):
        raise InputError(f"simulate needs a value for {', '.join(missing)}: pass {missing[0]}=...")
    return {symbol: exact(given[symbol.name], symbol.name) for symbol in needed}
