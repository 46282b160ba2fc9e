"""The default method: one fit of a sample, from which any measure is read.

It is this package's own. The manual's page on the default method gives its equations and its coverage.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ..arrays import Floats
from ..batch import Outcome
from ..data.sample import Payoff, Sample
from ..measures.body import Body
from ..measures.empirical import empirical, share_above
from ..measures.integral import possible_range
from ..measures.weights import MEAN, QuantileWeight, Weight
from ..notes import Notes
from ..uncertainty import Limits
from . import remarks
from .bins import Bins
from .drawn_tail import DrawnTail
from .draws import DrawnUncertainty
from .posterior import Posterior
from .prior import MODEL_VERSION
from .sides import Side, modelled_sides
from .stratified import body_noise, gamma_over_mean, numbers_for


class Drawn(NamedTuple):
    """A quantity's estimate, and its draws. They are infinite where it is, and NaN where it is undefined."""

    estimate: float
    draws: Floats


@dataclass(frozen=True)
class _Layer:
    low: float
    high: float

    def __call__(self, values: Floats) -> Floats:
        return np.clip(values, self.low, self.high) - self.low


@dataclass(frozen=True)
class Fit:
    sample: Sample
    tails: Mapping[str, DrawnTail]

    @classmethod
    def of(cls, sample: Sample, k: Mapping[str, int | str] | None, tail: str, notes: Notes) -> Self:
        """Fit the sides that ``tail`` names, looking at ``k`` values of each."""
        return cls.of_sides(sample, modelled_sides(sample, k, tail, notes), notes)

    @classmethod
    def of_sides(cls, sample: Sample, sides: list[Side], notes: Notes) -> Self:
        ratios, tails = _share_ratios(sample, sides), {}
        for side in sides:
            bins, numbers = Bins.of(sample, side), numbers_for(side.name)
            posterior = Posterior.of(bins)
            picks = posterior.pick(numbers)
            tails[side.name] = DrawnTail(sample, side, bins, posterior, picks, numbers, ratios[side.name])
            remarks.on_tail(tails[side.name], notes)
        return cls(sample, tails)

    def outcome(self, weight: Weight, quantity: str, notes: Notes) -> Outcome:
        tail = self._holding(weight)
        if isinstance(weight, QuantileWeight) and not tail:
            notes.tell("in-body", "The quantile is the sample's own, with a distribution-free interval.")
            return replace(empirical(self.sample, weight, notes), details=_details(0.0))
        return self.report(self.integral(weight), quantity, notes, self._possible(weight), weight)

    def integral(self, weight: Weight) -> Drawn:
        """Return the integral of the quantile function against ``weight``."""
        turned = self._turned(weight)
        excesses = {name: self.tails[name].excess(each) for name, each in turned.items()}
        if not (tail := self._holding(weight)):
            return self._with_body(weight, excesses, {name: w.sign_on(name) for name, w in turned.items()})
        draws = tail.curves.threshold + excesses[tail.side.name]
        estimate = tail.central(draws)
        if isinstance(weight, QuantileWeight):  # no less than the quantiles that are the sample's own
            estimate = max(estimate, tail.side.values[(tail.side.replaced + 1) // 2])
        return Drawn(tail.side.sign * estimate, tail.side.sign * draws)

    def layer(self, low: float, high: float) -> Drawn:
        """Return the mean of min(max(X, low), high) - low."""
        limits = {"right": (low, high), "left": (-high, -low)}
        areas = {name: tail.curves.area(*limits[name]) for name, tail in self.tails.items()}
        signs = {name: tail.side.sign for name, tail in self.tails.items()}
        return self._with_body(MEAN, areas, signs, _Layer(low, high))

    def layer_outcome(self, low: float, high: float, quantity: str, notes: Notes) -> Outcome:
        most = max(min(high, self.sample.bound[1]) - low, 0.0)
        return self.report(
            self.layer(low, high), quantity, notes, (0.0, most), MEAN if high == np.inf else None
        )

    def exceedance(self, level: float, notes: Notes) -> Outcome:
        """Return P(X > level). It is the inverse of the quantile."""
        for tail in self.tails.values():
            side = tail.side
            if side.sign * level >= side.values[(side.replaced + 1) // 2]:
                # On the left, a value equal to the level is not above it.
                value = level if side.name == "right" else np.nextafter(-level, -np.inf)
                shares = tail.curves.share_beyond(value)
                drawn = Drawn(tail.central(shares), shares)
                drawn = drawn if side.name == "right" else Drawn(1 - drawn.estimate, 1 - shares)
                return self.report(drawn, "exceedance probability", notes, (0.0, 1.0))
        notes.tell("in-body", "The probability is the sample's own, with a distribution-free interval.")
        return replace(share_above(self.sample, level), details=_details(0.0))

    def report(
        self, drawn: Drawn, quantity: str, notes: Notes, bounds: Limits, weight: Weight | None = None
    ) -> Outcome:
        """``weight`` is that of a quantity which a heavy tail can make infinite."""
        estimate = min(max(drawn.estimate, float(bounds[0])), float(bounds[1]))
        uncertainty = DrawnUncertainty.of(estimate, drawn.draws, bounds)
        turned = [(self.tails[name], each) for name, each in self._turned(weight).items()] if weight else []
        probability = remarks.on_infinity(turned, estimate, bounds, quantity, notes)
        remarks.on_sign(self.tails, uncertainty, quantity, notes)
        return Outcome(estimate, uncertainty, [t.summary for t in self.tails.values()], _details(probability))

    def _turned(self, weight: Weight) -> dict[str, Weight]:
        return {name: turned for name in self.tails if (turned := weight.toward(name))}

    def _holding(self, weight: Weight) -> DrawnTail | None:
        """Return the tail, if any, that holds all the weight, with room for its threshold's error."""
        for name, turned in self._turned(weight).items():
            if 2 * turned.plateau <= self.tails[name].share * (1 + 1e-9):
                return self.tails[name]
        return None

    def _possible(self, weight: Weight) -> Limits:
        """A measure keeps the sign of a sample that has only one, unless it lies in a tail that is free."""
        low, high = possible_range(self.sample, weight)
        if weight.is_spread:
            return low, high
        turned = self._turned(weight)
        free = [name for name in turned if turned[name].plateau < 1 and self.tails[name].side.freedom]
        lowest, highest = self.sample.bound
        return lowest if "left" in free else max(low, lowest), highest if "right" in free else min(
            high, highest
        )

    def _with_body(
        self,
        weight: Weight,
        excesses: Mapping[str, Floats],
        signs: Mapping[str, float],
        payoff: Payoff | None = None,
    ) -> Drawn:
        """Add the tails' excesses to the body, with its error."""
        tails = {name: self.tails[name] for name in excesses}
        thresholds = {name: tail.side.sign * tail.curves.threshold for name, tail in tails.items()}
        body = Body(
            self.sample, weight, {name: t.side.replaced for name, t in tails.items()}, thresholds, payoff
        )
        estimate = float(body.value())
        draws = estimate + _body_errors(body, tails, estimate)
        for name, tail in tails.items():
            draws += signs[name] * excesses[name]
            estimate += signs[name] * tail.central(excesses[name])
        if np.isnan(estimate):
            estimate = signs[max(tails, key=lambda name: tails[name].summary.gamma)] * np.inf
        return Drawn(estimate, draws)


def _details(probability_infinite: float) -> dict[str, float]:
    return {"probability_infinite": probability_infinite, "model_version": MODEL_VERSION}


def _inflation(sample: Sample, sides: list[Side]) -> float:
    return max((float(sample.inflation(side.name, side.replaced)) for side in sides), default=1.0)


def _share_ratios(sample: Sample, sides: list[Side]) -> dict[str, Floats]:
    """Draw the probability of reaching each threshold, over its mean. With the rest they are Dirichlet."""
    inflation, sizes = _inflation(sample, sides), {side.name: side.replaced + 1 for side in sides}
    ratios = {name: gamma_over_mean(sizes[name] / inflation, numbers_for(name).share) for name in sizes}
    rest = sample.n + 1 - sum(sizes.values())
    total = rest * gamma_over_mean(rest / inflation, body_noise(0, mirrored=False))
    total = (total + sum(sizes[name] * ratios[name] for name in sizes)) / (sample.n + 1)
    return {name: ratio / total for name, ratio in ratios.items()}


def _body_errors(body: Body, tails: Mapping[str, DrawnTail], value: float) -> Floats:
    """Draw the body's error: what the drawn shares at its ends explain, and a nearly normal rest."""
    n, (error, skewness) = body.sample.n, map(float, body.error_and_skewness({}))
    noise = body_noise(1, mirrored=not body.weight.is_spread)
    if not error:
        return np.zeros_like(noise)
    # In standard errors: the influence of a value at each end, and the mean influence of those between.
    shares = {name: tail.share for name, tail in tails.items()}
    ends = {name: influence / error for name, influence in _end_influences(body, value).items()}
    between = max(1 - sum(shares.values()), 1e-9)
    middle = -sum(shares[name] * ends[name] for name in tails) / between
    inflation = _inflation(body.sample, [tail.side for tail in tails.values()])
    second, third = (
        (between * middle**order + sum(shares[name] * ends[name] ** order for name in tails))
        * (inflation / (n - 1)) ** (order - 1)
        for order in (2, 3)
    )
    spread = max(1 - second - 1e-9, 0) ** 0.5
    skew = min(max((skewness - third) / spread**3, -1), 1) if spread else 0.0
    # Johnson's correction for skewness, with Hall's cubic term, which keeps it rising.
    draws = spread * (skew / 6 + noise * (1 + noise * (skew / 3 + noise * (skew**2 / 27))))
    for name, tail in tails.items():
        draws += (ends[name] - middle) * shares[name] * (tail.share_ratios - 1)
    return np.asarray(error * draws)


def _end_influences(body: Body, value: float) -> dict[str, float]:
    """Return the influence of a value at each threshold, less the mean influence."""
    if body.weight.is_flat:
        pay = body.payoff or np.asarray
        return {name: float(pay(np.asarray(end))) - value for name, end in body.thresholds.items()}
    unit, moments, left, right = body.influences(2)
    return {name: float(unit * ((right if name == "right" else left) - moments[0])) for name in body.k}
