"""What a comparison of two means returns."""

from dataclasses import dataclass
from typing import Any

from ..results import Estimate


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Estimate):
    """The difference or the ratio of two means, as an `Estimate`.

    Attributes
    ----------
    probability_larger : float
        The probability that the first mean is the larger.
    first, second : Estimate
        Each mean from its own sample alone. Under the default their difference is not the ``estimate``,
        which shares the tails.
    """

    first: Estimate
    second: Estimate

    @property
    def probability_larger(self) -> float:
        return float(self.details["probability_larger"])

    def _columns(self, confidence_level: float) -> dict[str, Any]:
        return super()._columns(confidence_level) | {"probability_larger": self.probability_larger}

    def to_dict(self, confidence_level: float = 0.95) -> dict[str, Any]:
        arms = {"first": self.first, "second": self.second}
        return super().to_dict(confidence_level) | {
            name: arm.to_dict(confidence_level) for name, arm in arms.items()
        }
