"""What every way of fitting a tail offers, whether it is named, a formula or a plain function."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np

from ..batch import Outcome
from ..errors import InputError
from ..notes import Notes
from .fits import ParetoFit
from .selection import Cut, k_for_each_side
from .statistics import Tail, TailPath

# From the tails, their fits and the notes, to the quantity that the user asked for.
FromFits = Callable[[Sequence[Tail], Sequence[ParetoFit], Notes], Outcome]


class Fitter:
    """A way to fit a tail, with its options checked.

    ``label`` is the result's ``method``.
    """

    label: str
    least_k: int
    why_undefined = "the values beyond the threshold are tied, as in a capped tail"

    @property
    def honours(self) -> tuple[str, ...]:
        """What the fit takes into account, of all that `Data` can say. The rest is refused."""
        return ()

    @property
    def has_running_sums(self) -> bool:
        """Whether a path takes every k by default, and not a grid."""
        return False

    @property
    def has_bias(self) -> bool:
        """Whether the index is known to keep a bias of first order, which its interval leaves out."""
        return False

    def __call__(self, tail: Tail, notes: Notes) -> ParetoFit:
        raise NotImplementedError

    def cuts(self, k: Any, threshold: Any = None) -> dict[str, Cut]:
        """Read the options ``k`` and ``threshold``: where the tail of each side begins."""
        return k_for_each_side(k, self.least_k, threshold)

    def narrowed(self, fit: ParetoFit, kept: Any, path: Tail, notes: Notes) -> ParetoFit:
        """Return the fit of ``path``, which holds the k that are ``kept`` of those that ``fit`` was for."""
        return self(path, notes)

    def outcome(self, tails: Sequence[Tail], from_fits: FromFits, quantity: str, notes: Notes) -> Outcome:
        """Fit ``tails`` and estimate ``quantity``. A path leaves out the k at which there is no fit."""
        for tail in tails:
            tail.fit = tail.fit or self(tail, notes)
        fits = [tail.fit for tail in tails]
        undefined = [np.isnan(fit.gamma) for fit in fits]
        if np.any(undefined):
            if not np.ndim(tails[0].k):
                k = next(tail.k for tail, where in zip(tails, undefined, strict=True) if where.any())
                raise InputError(
                    f"method={self.label!r} is undefined at k={k}: {self.why_undefined}. Choose a larger k."
                )
            defined = ~np.any(undefined, axis=0)
            tails = [where_defined(tail, defined, self.why_undefined, notes) for tail in tails]
            fits = [self.narrowed(fit, defined, tail, notes) for fit, tail in zip(fits, tails, strict=True)]
        return from_fits(tails, fits, notes)


@runtime_checkable
class OwnMethod(Protocol):
    """An estimator from outside the numerics, such as a formula of `evtmean.verify.estimator`."""

    def fitter(self) -> Fitter: ...


def where_defined(path: Tail, defined: Any, why: str, notes: Notes) -> TailPath:
    if not defined.any():
        raise InputError(f"The estimator is undefined at every k: {why}.")
    notes.tell("undefined", f"The estimator is undefined, so these are left out: {why}.", ~defined)
    return TailPath(path.sample, path.side, path.k[defined])
