"""Simulations of the package's own estimators, which a claim names as its ``experiment``."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

import evtmean as em
from evtmean.arrays import Floats

from ..engine.symbols import Point, gamma, rho
from ..judge.claims import Experiment
from ..judge.simulation import Design, Measured, measure, spread
from .common import (
    alpha,
    beta,
    p,
)


def experiment(
    quantity: str,
    estimate: Callable[[Floats, int], Any],
    point: Point,
    *,
    order: float | None = None,
    unit: float = 1.0,
    **sizes: Any,
) -> Experiment:
    """Measure the bias or variance, in ``unit``, of one of the package's estimators.

    It estimates gamma, or with ``order`` the hazard premium of that order, which for 1 is the mean.
    """
    index = point[gamma] if gamma in point else 1 / point[alpha]
    second = 1 - point[beta] / point[alpha] if beta in point else point.get(rho, -1)
    usual = {"k": 4000, "n": 8000, "runs": 2000} if order is None else {"k": 1000, "n": 50_000, "runs": 1000}
    usual |= {"runs": 200} if quantity == "bias" else {}
    design = Design(gamma=float(index), rho=float(second), **usual | sizes)

    def run(rng: np.random.Generator) -> Measured:
        found = measure(
            lambda samples: estimate(samples, design.k).estimate,
            design,
            lambda under: under.premium(order) if order else 0.0,
            (design.k / design.n) ** (order or 0),
            rng,
            with_bias=quantity == "bias",
        )
        return Measured(*(figure / unit for figure in found[quantity]))

    return Experiment(point, run)


def of_mean(quantity: str, point: Point, sizes: dict[str, Any] | None = None, **options: Any) -> Experiment:
    return experiment(
        quantity, lambda samples, k: em.mean(samples, k=k, axis=-1, **options), point, order=1, **sizes or {}
    )


def of_index(quantity: str, point: Point, sizes: dict[str, Any] | None = None, **options: Any) -> Experiment:
    return experiment(
        quantity, lambda samples, k: em.tail_index(samples, k=k, axis=-1, **options), point, **sizes or {}
    )


def truncated_experiment(quantity: str, kernel: str, point: Point, runs: int) -> Experiment:
    """Measure the truncated estimator with gamma1 = 0.6 and rho = -1; the variance is over gamma1^2."""
    design, ratio = Design(gamma=0.6, rho=-1, k=400, n=10_000, runs=runs), float(point[p])
    bent = replace(design, a=0.005)

    def run(rng: np.random.Generator) -> Measured:
        found = []
        for observed in chain.from_iterable(design.levels(rng)):
            # On x's Pareto scale, the observed x is Pareto again, and y/x is Pareto and independent of it.
            t = observed ** (1 / (1 + ratio))
            limit = t * (1 - rng.random(design.n)) ** (-1 / ratio)
            found.append(
                [
                    em.truncated_tail_index(law.sample(t), law.sample(limit), k=law.k, kernel=kernel).estimate
                    for law in (design, bent)[: 1 + (quantity == "bias")]
                ]
            )
        estimates = np.array(found).T
        if quantity == "variance":
            return spread(estimates[0] / design.gamma, design.k, rng)
        shifts = (estimates[1] - estimates[0]) / bent.a
        return Measured(shifts.mean(), shifts.std() / runs**0.5, 0.02)

    return Experiment(point, run)
