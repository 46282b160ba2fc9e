"""What the default method tells its user."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints
from ..data.sample import Flags
from ..measures.weights import Weight
from ..notes import Notes
from ..tail.checks import cap_message, is_capped
from ..uncertainty import Limits
from .drawn_tail import DrawnTail
from .draws import DrawnUncertainty

_FEW_VALUES = 30
# One of the top few values is named if it is this many times as far out as the next, and the rise to it
# this many times as steep as those before.
_OUTLIER_RATIO, _OUTLIER_SURPRISE, _MOST_OUTLIERS = 5, 4.5, 3
# The probability from which the index in view counts as beyond a measure's limit.
_CLEARLY = 0.8
_REMEDY = "If no value can pass some limit, give it as Data(x, bound=) or --bound."

Text = str | Callable[[int], str]


@dataclass(frozen=True)
class Remarks:
    """Notes on the samples at ``rows`` of a batch, gathered so that each kind is recorded once for all.

    A text may be a function of the place, among those rows, of the first sample that it concerns.
    """

    shape: tuple[int, ...]
    notes: Notes
    rows: Ints | None = None
    _found: dict[str, tuple[str, bool, Flags]] = field(default_factory=dict)

    def about(self, rows: Ints) -> Self:
        return replace(self, rows=rows)

    def tell(self, kind: str, text: Text, where: ArrayLike = True, *, warns: bool = False) -> None:
        if np.count_nonzero(where):
            if kind not in self._found:
                text = text if isinstance(text, str) else text(int(np.argmax(where)))
                self._found[kind] = text, warns, np.zeros(self.shape, dtype=bool)
            self._found[kind][2].reshape(-1)[self.rows] |= np.asarray(where, dtype=bool)

    def warn(self, kind: str, text: Text, where: ArrayLike = True) -> None:
        self.tell(kind, text, where, warns=True)

    def record(self) -> None:
        for kind, (text, warns, where) in self._found.items():
            (self.notes.warn if warns else self.notes.tell)(kind, text, where)


def on_tail(tail: DrawnTail, said: Remarks) -> None:
    name, k, values = tail.side.name, tail.side.k, tail.side.values
    said.tell(
        f"few-{name}",
        f"The {name} tail is modelled from only {k + 1} value(s), so the interval leans on the prior.",
        k < _FEW_VALUES,
    )
    if not tail.sample.exact(name, 1):
        said.tell(
            "censored-top",
            f"The largest value is censored, and an estimated {100 * tail.sample.share(name, 0):.3g}% of the "
            "law lies beyond it. That part is extrapolated.",
        )
    elif k > 2:  # a floor of zeros is no cap
        said.warn(f"cap-{name}", cap_message(name), is_capped(values) & (values[:, 0] != 0))
    said.warn(
        f"ties-{name}",
        f"The {name} tail has many ties, as rounding or fixed amounts cause. They say less about its shape "
        "than distinct values would, and the result is for the values as recorded.",
        2 * (values[:, 1 : k + 1] == values[:, :k]).sum(axis=1) > k,
    )
    if most := min(_MOST_OUTLIERS, k, len(tail.bins.surprises)):
        distances = values[:, : most + 1] - tail.side.survey.origin[:, None]
        far = distances[:, :-1] >= _OUTLIER_RATIO * distances[:, 1:]
        far &= tail.bins.surprises[: -most - 1 : -1].T >= _OUTLIER_SURPRISE
        said.warn(f"outlier-{name}", lambda row: _outliers(tail, row, far[row].argmax() + 1), far.any(axis=1))


def _outliers(tail: DrawnTail, row: int, count: int) -> str:
    side, sample = tail.side, tail.sample
    values = side.sign * side.values[row]
    places = [sample.row_of(value) for value in values[:count]]
    places = [place % sample.n for place in places] if sample.is_batch else places
    listed = " and ".join(
        f"{value:.6g} (position {place})" for value, place in zip(values, places, strict=False)
    )
    chance = np.median(tail.curves.share_beyond(np.nextafter(side.values[row, count - 1], -np.inf))[row])
    return (
        f"Far beyond the rest of the {side.name} tail, which ends at {values[count]:.6g}, lies {listed}; "
        f"positions count from 0. Check for an error. Nothing was dropped, but the model takes one value in "
        f"{1 / chance:,.0f} to reach so far, where the sample has {count} in {sample.n:,}. method='sample' "
        "gives every value its full weight."
    )


def on_infinity(
    tails: Sequence[tuple[DrawnTail, Weight]], estimate: Floats, bounds: Limits, quantity: str, said: Remarks
) -> Floats:
    """Return the probability that the tails, each with its weight, make the quantity infinite."""
    if not tails:
        return np.zeros_like(estimate)
    diverges = np.array([tail.curves.diverges(weight.gamma_limit) for tail, weight in tails])
    signs = np.array([weight.sign_on(tail.side.name) for tail, weight in tails])
    probability: Floats = diverges.any(axis=0).mean(axis=1)

    def cause(row: int) -> str:
        _, weight = tails[diverges[:, row].sum(axis=1).argmax()]
        shown = "over 99%" if probability[row] > 0.99 else f"{100 * probability[row]:.2g}%"
        return f"the model gives a probability of {shown} that gamma is at least {weight.gamma_limit:g}."

    def doubt(row: int) -> str:
        sentences = [f"The data cannot rule out an infinite {quantity}: {cause(row)}"]
        for sign, limit, bound in ((-1, "lower", bounds[0]), (1, "upper", bounds[1])):
            chance = diverges[signs == sign, row].any(axis=0).mean()
            if chance >= 0.0025 and np.isinf(np.broadcast_to(bound, estimate.shape)[row]):
                level = max(100 * (1 - 2 * chance), 0)
                sentences.append(f"The {limit} limit is unbounded at confidence levels above {level:.3g}%.")
        return " ".join([*sentences, _REMEDY])

    infinite, possible = np.isinf(estimate), probability >= 0.005
    said.warn(
        "infinite",
        lambda row: f"The {quantity} is probably infinite: {cause(row)} {_REMEDY}",
        infinite & possible,
    )
    said.tell("may-be-infinite", doubt, possible & ~infinite)
    for tail, weight in tails:
        said.warn(
            "leans-on-bend",
            f"As far as the sample shows, gamma is well above {weight.gamma_limit:g}, which would make the "
            f"{quantity} infinite. The estimate is finite only because real tails bend down further out.",
            ((tail.index >= weight.gamma_limit).mean(axis=1) > _CLEARLY) & possible & ~infinite,
        )
    said.warn("overflow", f"The {quantity} is too large for a float.", infinite & ~possible)
    return probability


def on_sign(
    tails: Mapping[str, DrawnTail], uncertainty: DrawnUncertainty, quantity: str, said: Remarks
) -> None:
    """Say so when a tail that faces 0 is held there, in more draws than the usual limits leave out."""
    for name, tail in tails.items():
        facing = (tail.side.values[:, 0] < 0) & (uncertainty.bounds[name == "right"] == 0)
        if facing.any():
            said.tell(
                "held-at-zero",
                f"No value lies across 0, so the {quantity} and its limits are held on this side of it. "
                "Shift the data if values may cross 0.",
                facing & (tail.side.sign * uncertainty.drawn_limit(tail.side.sign, 0.95) >= 0),
            )
