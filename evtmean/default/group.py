"""The measures of one sample, or of a few whose sides hold as many values, from their drawn tails."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..arrays import Floats, Numbers
from ..batch import OneAtATime, Outcome
from ..data.sample import Payoff, Sample
from ..measures.body import Body
from ..measures.empirical import empirical, share_above
from ..measures.integral import possible_range
from ..measures.payoffs import Layer
from ..measures.weights import MEAN, QuantileWeight, Weight
from ..results import TailSummary
from ..uncertainty import Limits
from . import remarks
from .bins import Bins
from .body_error import body_errors, share_ratios
from .drawn_tail import DrawnTail
from .draws import DrawnUncertainty
from .posterior import Posterior
from .prior import MODEL_VERSION, PRIOR
from .remarks import Remarks
from .sides import Side
from .stratified import numbers_for


@dataclass(frozen=True)
class Group:
    sample: Sample
    tails: Mapping[str, DrawnTail]

    @classmethod
    def of(cls, sample: Sample, sides: list[Side]) -> Self:
        ratios, tails = share_ratios(sample, sides), {}
        for side in sides:
            bins = Bins.of(sample, side)
            picks = Posterior.of(bins).pick(numbers_for(side.name))
            tails[side.name] = DrawnTail(sample, side, bins, picks, ratios[side.name])
        return cls(sample, tails)

    def afresh(self) -> Self:
        """Return a copy that keeps its curves to itself. Those of a whole batch would fill the memory."""
        return replace(self, tails={name: replace(tail) for name, tail in self.tails.items()})

    def integral(self, weight: Weight, quantity: str, said: Remarks) -> Outcome:
        """Return the integral of the quantile function against ``weight``."""
        if isinstance(weight, QuantileWeight) and not self._holder(weight):
            said.tell("in-body", "The quantile is the sample's own, with a distribution-free interval.")
            return replace(empirical(self.sample, weight, said.notes), details=self._details(0.0))
        return self._outcome(
            *self.drawn(weight), self._possible(weight), self._turned(weight), quantity, said
        )

    def drawn(self, weight: Weight) -> tuple[Floats, Floats]:
        """Return the integral's estimate, and its value on each drawn curve."""
        turned = self._turned(weight)
        excesses = {name: self.tails[name].excess(each) for name, each in turned.items()}
        if not (holder := self._holder(weight)):
            signs = {name: each.sign_on(name) for name, each in turned.items()}
            return self._with_body(weight, excesses, signs)
        tail = self.tails[holder]
        draws = tail.curves.threshold + excesses[holder]
        estimate = tail.central(draws)
        if isinstance(weight, QuantileWeight):  # no less than the quantiles that are the sample's own
            estimate = np.maximum(estimate, tail.side.first_modelled)
        return tail.side.sign * estimate, tail.side.sign * draws

    def layer(self, low: float, high: float, quantity: str, said: Remarks) -> Outcome:
        """Return the mean of min(max(X, low), high) - low."""
        limits = {"right": (low, high), "left": (-high, -low)}
        areas = {name: tail.curves.area(*limits[name]) for name, tail in self.tails.items()}
        signs = {name: tail.side.sign for name, tail in self.tails.items()}
        estimate, draws = self._with_body(MEAN, areas, signs, Layer(low, high - low))
        most = max(min(high, self.sample.bound[1]) - low, 0.0)
        unlimited = {"right": MEAN} if high == np.inf and "right" in self.tails else {}
        return self._outcome(estimate, draws, (0.0, most), unlimited, quantity, said)

    def exceedance(self, level: float, said: Remarks) -> Outcome:
        """Return P(X > level). It is the inverse of the quantile."""
        for name, tail in self.tails.items():
            modelled = tail.side.sign * level >= tail.side.first_modelled
            if modelled.all():
                # On the left, a value equal to the level is not above it.
                shares = tail.curves.share_beyond(level if name == "right" else np.nextafter(-level, -np.inf))
                estimate = tail.central(shares)
                estimate, shares = (estimate, shares) if name == "right" else (1 - estimate, 1 - shares)
                return self._outcome(estimate, shares, (0.0, 1.0), {}, "exceedance probability", said)
            if modelled.any():
                raise OneAtATime
        said.tell("in-body", "The probability is the sample's own, with a distribution-free interval.")
        return replace(share_above(self.sample, level), details=self._details(0.0))

    def index(self, side: str) -> Outcome:
        """Return the index of the tail as far as the sample shows it. A light tail's is 0.

        The probabilities of an infinite variance and mean also allow for a bend beyond the sample.
        """
        tail = self.tails[side]
        diverges = tail.curves.diverges
        slow = np.where(numbers_for(side).free < PRIOR.slow_share, PRIOR.slow_ratio, 1.0)
        details = {
            "probability_infinite_variance": self._shaped(diverges(0.5).mean(axis=1)),
            "probability_infinite_mean": self._shaped(diverges(1).mean(axis=1)),
            "model_version": MODEL_VERSION,
        }
        estimate, draws = self._shaped(tail.gamma), self._shaped(tail.index * slow)
        return Outcome(
            estimate, DrawnUncertainty.of(estimate, draws, (0.0, np.inf)), self._summaries(), details
        )

    def _turned(self, weight: Weight) -> dict[str, Weight]:
        return {name: turned for name in self.tails if (turned := weight.toward(name))}

    def _holder(self, weight: Weight) -> str | None:
        """Return the side, if any, whose curves hold all the weight."""
        return next(
            (name for name, each in self._turned(weight).items() if self.tails[name].holds(each)), None
        )

    def _possible(self, weight: Weight) -> Limits:
        """A measure keeps the sign of a sample that has only one, unless it lies in a tail that is free."""
        limits = list(possible_range(self.sample, weight))
        for name, turned in self._turned(weight).items():
            if turned.plateau < 1:
                free, end = self._shaped(self.tails[name].side.survey.freedom > 0), name == "right"
                limits[end] = np.where(free, self.sample.bound[end], limits[end])
        return limits[0], limits[1]

    def _with_body(
        self,
        weight: Weight,
        excesses: Mapping[str, Floats],
        signs: Mapping[str, float],
        payoff: Payoff | None = None,
    ) -> tuple[Floats, Floats]:
        """Add the tails' excesses to the body, and return the estimate and the draws."""
        tails = {name: self.tails[name] for name in excesses}
        replaced = {name: tail.side.replaced for name, tail in tails.items()}
        thresholds = {name: self._shaped(t.side.sign * t.curves.threshold[:, 0]) for name, t in tails.items()}
        body = Body(self.sample, weight, replaced, thresholds, payoff)
        estimate = np.ravel(body.value())
        draws = estimate[:, None] + body_errors(body, tails, estimate)
        for name, tail in tails.items():
            draws += signs[name] * excesses[name]
            estimate = estimate + signs[name] * tail.central(excesses[name])
        if len(tails) == 2:  # where both are infinite, the heavier gives the sign
            heavier = np.where(tails["left"].gamma > tails["right"].gamma, signs["left"], signs["right"])
            estimate = np.where(np.isnan(estimate), heavier * np.inf, estimate)
        return estimate, draws

    def _outcome(
        self,
        estimate: Floats,
        draws: Floats,
        bounds: Limits,
        weights: Mapping[str, Weight],
        quantity: str,
        said: Remarks,
    ) -> Outcome:
        """``weights`` are those of the sides on which a heavy tail can make the quantity infinite."""
        estimate = np.minimum(np.maximum(estimate, bounds[0]), bounds[1])
        uncertainty = DrawnUncertainty.of(self._shaped(estimate), self._shaped(draws), bounds)
        weighted = [(self.tails[name], weight) for name, weight in weights.items()]
        probability = remarks.on_infinity(weighted, estimate, bounds, quantity, said)
        remarks.on_sign(self.tails, uncertainty, quantity, said)
        return Outcome(
            uncertainty.estimate, uncertainty, self._summaries(), self._details(self._shaped(probability))
        )

    def _summaries(self) -> list[TailSummary]:
        return [
            TailSummary(
                name, t.side.k, self._shaped(t.side.sign * t.side.values[:, t.side.k]), self._shaped(t.gamma)
            )
            for name, t in self.tails.items()
        ]

    def _details(self, probability_infinite: Numbers) -> dict[str, Any]:
        return {"probability_infinite": probability_infinite, "model_version": MODEL_VERSION}

    def _shaped(self, by_sample: Numbers) -> Numbers:
        return by_sample if self.sample.is_batch else by_sample[0]
