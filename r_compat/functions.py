"""A user's R function, as an estimator."""

import hashlib
import inspect
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from evtmean.errors import InputError

from . import session

_PASSED_ON = ("k", "y", "p", "r", "attachment", "limit", "level")


@dataclass(frozen=True, eq=False)
class FromR(ABC):
    """An R function that looks like a Python one. After the sample it ``takes`` and ``needs`` some names."""

    name: str
    takes: tuple[str, ...]
    needs: tuple[str, ...]
    # What a checkpoint knows the code by.
    digest: str

    @abstractmethod
    def values(self, x: Any, **given: Any) -> list[float]: ...

    @property
    def __name__(self) -> str:
        return self.name

    @property
    def __signature__(self) -> inspect.Signature:
        make = inspect.Parameter
        named = [
            make(name, make.POSITIONAL_OR_KEYWORD, default=make.empty if name in self.needs else None)
            for name in sorted(self.takes, key=lambda name: name not in self.needs)
        ]
        return inspect.Signature([make("x", make.POSITIONAL_OR_KEYWORD), *named])

    def __call__(self, x: Any, k: Any = None, **others: Any) -> float | tuple[float, ...]:
        given = {name: value for name, value in {"k": k, **others}.items() if value is not None}
        found = self.values(x, **given)
        if len(found) not in (1, 3):
            raise InputError(
                f"{self.name} returned {len(found)} numbers. Return one, or c(estimate, low, high)."
            )
        return found[0] if len(found) == 1 else tuple(found)


@dataclass(frozen=True, eq=False)
class RFunction(FromR):
    """It holds no R object, so it can travel to a worker, which starts an R of its own."""

    file: str

    def values(self, x: Any, rng: Any = None, **given: Any) -> list[float]:
        seed = int(np.random.default_rng(rng).integers(2**31 - 1))
        bound = {"x": x, "n": len(x), **given}
        try:
            return session.attempt("run_seeded", self.file, self.digest, self.name, bound, seed)
        except session.RError as error:
            raise InputError(f"R stopped: {error}") from None


def r_function(file: str | Path, name: str) -> RFunction:
    """Return a function of an R file as an estimator for `evtmean.simulate`.

    The file is run, in an environment of its own. The function gets the sample first, and then ``n``, ``k``,
    a truncated law's ``y`` and the measure's parameters, such as ``p``, if it has arguments of those names.
    It returns one number, or ``c(estimate, low, high)``. R's random numbers are seeded by the study.
    Workers must see the file too.
    """
    path = Path(file).absolute()
    if not path.is_file():
        raise InputError(f"{str(file)!r:.80} is not a file. Give the path of an R file.")
    digest = hashlib.sha256(path.read_bytes()).hexdigest()[:12]
    try:
        takes, needs = (
            session.attempt("arguments_of", str(path), digest, name, required) for required in (False, True)
        )
    except session.RUnavailableError as error:
        raise InputError(f"{file} cannot be run: {error}") from None
    except session.RError as error:
        raise InputError(f"The function {name!r:.60} cannot be taken from {file}: {error}.") from None
    if unknown := [each for each in needs if each not in (*_PASSED_ON, "n")]:
        raise InputError(
            f"The function {name} needs {' and '.join(unknown)}, which a study cannot supply. After the "
            f"sample it may take n, {', '.join(_PASSED_ON)}, by those names; give the rest defaults."
        )
    offered = (*(each for each in takes if each in _PASSED_ON), "rng")
    return RFunction(name, offered, tuple(needs), digest, str(path))
