"""A function in a user's R file, as an estimator for `evtmean.studies`."""

import hashlib
import inspect
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from evtmean.errors import InputError

from . import session

_PASSED_ON = ("y", "k", "p", "r")


@dataclass(frozen=True)
class RFunction:
    """It holds no R object, so it can travel to a worker, which starts an R of its own."""

    file: str
    digest: str
    name: str
    takes: tuple[str, ...]
    needs: tuple[str, ...]

    @property
    def __name__(self) -> str:
        return self.name

    @property
    def __signature__(self) -> inspect.Signature:
        make = inspect.Parameter
        named = [
            make(name, make.KEYWORD_ONLY, default=make.empty if name in self.needs else None)
            for name in (*self.takes, "rng")
        ]
        return inspect.Signature([make("x", make.POSITIONAL_ONLY), *named])

    def __call__(self, x: Any, /, *, rng: Any = None, **given: Any) -> float | tuple[float, ...]:
        values = {"x": x, "n": len(x)} | {name: value for name, value in given.items() if value is not None}
        seed = int(np.random.default_rng(rng).integers(2**31 - 1))
        try:
            numbers = session.attempt("run_seeded", self.file, self.digest, self.name, values, seed)
        except session.RError as error:
            raise InputError(f"R stopped: {error}") from None
        if len(numbers) not in (1, 3):
            raise InputError(
                f"{self.name} returned {len(numbers)} numbers. Return one, or c(estimate, low, high)."
            )
        return tuple(numbers) if len(numbers) == 3 else float(numbers[0])


def r_function(file: str | Path, name: str) -> RFunction:
    """Return a function of an R file as an estimator for `evtmean.simulate`.

    The file is run, in an environment of its own. The function gets the sample first, and then ``n``, ``k``,
    ``p``, ``r`` or a truncated law's ``y`` if it has arguments of those names. It returns one number, or
    ``c(estimate, low, high)``. R's random numbers are seeded by the study. Workers must see the file too.
    """
    path = Path(file).absolute()
    if not path.is_file():
        raise InputError(f"{str(file)!r:.80} is not a file. Give the path of an R file.")
    found = (str(path), hashlib.sha256(path.read_bytes()).hexdigest()[:12], name)
    try:
        takes, needs = (session.attempt("arguments_of", *found, required) for required in (False, True))
    except session.RUnavailableError as error:
        raise InputError(f"{file} cannot be run: {error}") from None
    except session.RError as error:
        raise InputError(f"The function {name!r:.60} cannot be taken from {file}: {error}.") from None
    if unknown := [each for each in needs if each not in (*_PASSED_ON, "n")]:
        raise InputError(
            f"The function {name} needs {' and '.join(unknown)}, which a study cannot supply. After the "
            f"sample it may take n, {', '.join(_PASSED_ON)}, by those names; give the rest defaults."
        )
    return RFunction(*found, tuple(each for each in takes if each in _PASSED_ON), tuple(needs))
