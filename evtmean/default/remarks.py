"""What the default method tells its user."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..measures.weights import Weight
from ..notes import Notes
from ..tail.checks import cap_message, is_capped
from ..uncertainty import Limits
from .drawn_tail import DrawnTail
from .draws import DrawnUncertainty
from .stratified import DRAWS

_FEW_VALUES = 30
# One of the top few values is named if it is this many times as far out as the next, and the rise to it
# this many times what the models expect.
_OUTLIER_RATIO, _OUTLIER_SURPRISE, _MOST_OUTLIERS = 5, 4, 3
BOUND_REMEDY = "If no value can pass some limit, give it as Data(x, bound=) or --bound."


def on_tail(tail: DrawnTail, notes: Notes) -> None:
    name, k, values = tail.side.name, tail.side.k, tail.side.values
    if k < _FEW_VALUES:
        notes.tell(
            f"few-{name}",
            f"The {name} tail is modelled from only {k + 1} value(s), so the interval leans on the method's "
            "prior.",
        )
    if not tail.sample.exact(name, 1):
        notes.tell(
            "censored-top",
            f"The largest value is censored, and an estimated {100 * tail.sample.share(name, 0):.3g}% of the "
            "law lies beyond it. That part is extrapolated.",
        )
    # A floor of zeros is no cap.
    elif values[0] == values[1] != 0 and k > 2 and is_capped(values):
        notes.warn(f"cap-{name}", cap_message(name))
    if 2 * np.count_nonzero(values[1 : k + 1] == values[:k]) > k:
        notes.warn(
            f"ties-{name}",
            f"The {name} tail has many ties, as rounding or fixed amounts cause. They say less about its "
            "shape than distinct values would, and the result is for the values as recorded.",
        )
    _on_outliers(tail, notes)


def _on_outliers(tail: DrawnTail, notes: Notes) -> None:
    side, curves = tail.side, tail.curves
    distances = side.values[: min(_MOST_OUTLIERS, side.k) + 1] - side.origin
    for rank in range(1, len(distances)):
        far = distances[rank - 1] >= _OUTLIER_RATIO * distances[rank]
        if far and rank <= len(curves.surprises) and curves.surprises[-rank] >= _OUTLIER_SURPRISE:
            named = [side.sign * value for value in side.values[:rank]]
            listed = ", ".join(f"{value:.6g} (position {tail.sample.row_of(value)})" for value in named)
            chance = np.median(curves.share_beyond(np.nextafter(side.values[rank - 1], -np.inf)))
            notes.warn(
                f"outlier-{side.name}",
                f"Far beyond the rest of the {side.name} tail, which ends at "
                f"{side.sign * side.values[rank]:.6g}: {listed}, counting from 0. Check for an error. It was "
                f"kept, but the model takes one value in {1 / chance:.3g} to reach so far, where the sample "
                f"has {rank} in {tail.sample.n}; method='sample' counts it in full.",
            )
            return


def on_infinity(
    tails: Sequence[tuple[DrawnTail, Weight]], estimate: float, bounds: Limits, quantity: str, notes: Notes
) -> float:
    """Return the probability that the tails, each with its weight, make the quantity infinite."""
    diverges = [tail.curves.diverges(weight) for tail, weight in tails]
    probability = np.count_nonzero(sum(diverges)) / DRAWS
    if probability >= 0.005:
        _, weight = tails[int(np.argmax([np.count_nonzero(each) for each in diverges]))]
        shown = "over 99%" if probability > 0.99 else f"{100 * probability:.2g}%"
        cause = f"the model gives a probability of {shown} that gamma is at least {weight.gamma_limit:g}"
        if np.isinf(estimate):
            notes.warn("infinite", f"The {quantity} is probably infinite: {cause}. {BOUND_REMEDY}")
            return probability
        sentences = [f"The data cannot rule out an infinite {quantity}: {cause}."]
        for sign, limit, bound in ((-1, "lower", bounds[0]), (1, "upper", bounds[1])):
            pairs = zip(diverges, tails, strict=True)
            chance = np.count_nonzero(sum(d for d, (t, w) in pairs if w.sign_on(t.side.name) == sign)) / DRAWS
            if chance >= 0.0025 and np.isinf(bound):
                level = max(100 * (1 - 2 * chance), 0)
                sentences.append(f"The {limit} limit is unbounded at confidence levels above {level:.3g}%.")
        notes.tell("may-be-infinite", " ".join([*sentences, BOUND_REMEDY]))
    if np.isinf(estimate):
        notes.warn("overflow", f"The {quantity} is too large for a float.")
    return probability


def on_sign(
    tails: Mapping[str, DrawnTail], uncertainty: DrawnUncertainty, quantity: str, notes: Notes
) -> None:
    """Say so when a tail that faces 0 is held there, in more draws than the usual limits leave out."""
    for name, tail in tails.items():
        faces_zero = tail.side.values[0] < 0 and uncertainty.bounds[name == "right"] == 0
        if faces_zero and tail.side.sign * uncertainty.drawn_limit(tail.side.sign, 0.95) >= 0:
            notes.tell(
                "held-at-zero",
                f"No value lies across 0, so the {quantity} and its limits are held on this side of it. "
                "Shift the data if values may cross 0.",
            )
