"""Why a derivation stops. A plain `InputError` says only that the engine cannot go on."""

from collections.abc import Iterator
from contextlib import contextmanager

from evtmean.errors import InputError


class NoLawError(InputError):
    """There is no normal law: an integral diverges, or the limit is a pole or is not real."""


class MisstatedError(NoLawError):
    """There is a law, but not about the stated centre or at the stated rate."""


class VanishingError(InputError):
    """A denominator tends to 0."""


class UndeterminedError(InputError):
    """The leading term of an expression was not found."""


@contextmanager
def as_one_part() -> Iterator[None]:
    """A part of a bias or of a slope that diverges may cancel against another, and so disproves no law."""
    try:
        yield
    except NoLawError as error:
        raise InputError(str(error)) from None
