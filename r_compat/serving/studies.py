"""Monte Carlo studies, for R."""

from typing import Any

import evtmean as em
from evtmean.options import whole_number

from .methods import as_method


def simulate(estimators: list[Any], labels: list[str], seed: float, **options: Any) -> Any:
    named = dict(zip(labels, map(as_method, estimators), strict=True))
    return em.simulate(estimators=named, rng=whole_number(seed, "seed", 0), **options)
