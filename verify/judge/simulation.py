"""Monte Carlo checks of a limit law.

Samples come from the law that the derivation assumes: with t = (k/n) / P(X > x), the value is
t^gamma exp(A (t^rho - 1)/rho), held at its Pareto shape below t = 1/2. So U(n/k) = 1 and A(n/k) = A.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import scipy

from evtmean.arrays import Floats, Numbers
from evtmean.data.sample import Sample
from evtmean.errors import InputError
from evtmean.options import real_number, whole_number
from evtmean.progress import progress_bar
from evtmean.tail.statistics import TailAtK

from ..engine.delta import evaluated
from ..engine.statistics import BodySum, Threshold
from ..engine.symbols import Expr, U, by_name, fraction, gamma, rho
from ..evaluation import evaluate

# The A of the second run on the same random numbers, whose difference from the first gives the bias.
_NUDGE = 0.005
_VALUES_PER_BATCH = 2_000_000
# Quantiles, since an estimator with a pole has no mean or variance. These two measure a normal spread best.
_SPREAD_LEVEL = 0.93


class Measured(NamedTuple):
    """A simulated value, its standard error, and what is allowed besides for k and A being finite."""

    value: float
    standard_error: float
    allowance: float

    def supports(self, claimed: complex) -> bool:
        return abs(self.value - claimed) <= 4 * self.standard_error + self.allowance


@dataclass(frozen=True, kw_only=True)
class Design:
    gamma: float
    rho: float
    k: int
    n: int
    runs: int
    a: float = 0.0

    @property
    def rows(self) -> int:
        return max(1, _VALUES_PER_BATCH // self.n)

    def _bend(self, t: Numbers) -> Numbers:
        return np.exp(self.a * (np.maximum(t, 0.5) ** self.rho - 1) / self.rho)

    def sample(self, t: Floats) -> Floats:
        return np.asarray(t**self.gamma * self._bend(t) if self.a else t**self.gamma)

    def levels(self, rng: np.random.Generator) -> Iterator[Floats]:
        for start in range(0, self.runs, self.rows):
            yield self.k / self.n / (1 - rng.random((min(self.rows, self.runs - start), self.n)))

    def premium(self, r: float) -> float:
        """The true proportional hazard premium of order r; order 1 is the mean."""
        share, rate = self.k / self.n, r - self.gamma
        # In z = log t. Far out the bend is constant, and below t = 1/2 too.
        start, end = np.log(max(share, 0.5)), 50 / -self.rho
        bent = scipy.integrate.quad(
            lambda z: np.exp(-rate * z) * self._bend(np.exp(min(z, 700))), start, end
        )[0]
        below = self._bend(0.5) * (share**-rate - np.exp(-rate * start)) / rate
        return float(r * share**r * (below + bent + self._bend(np.inf) * np.exp(-rate * end) / rate))


def spread(estimates: Floats, k: int, rng: np.random.Generator) -> Measured:
    """Return k times the variance of the normal law with the same central quantiles."""

    def variance(values: Floats) -> Numbers:
        low, high = np.quantile(values, [1 - _SPREAD_LEVEL, _SPREAD_LEVEL], axis=-1, method="inverted_cdf")
        return k * ((high - low) / (2 * scipy.special.ndtri(_SPREAD_LEVEL))) ** 2

    value, error = _bootstrapped(variance, estimates, rng)
    return Measured(value, error, 0.1 * value)


def _bootstrapped(
    statistic: Callable[[Floats], Numbers], values: Floats, rng: np.random.Generator
) -> tuple[float, float]:
    usable = values[~np.isnan(values)]
    if np.isfinite(usable).sum() < 0.95 * len(values):
        raise InputError("Over 5% of the simulated estimates are infinite or undefined. Use a larger k.")
    return float(statistic(usable)), float(
        np.std([statistic(rng.choice(usable, len(usable))) for _ in range(200)])
    )


def measure(
    estimate: Callable[[Floats], Floats],
    design: Design,
    truth: Callable[[Design], float],
    scale: float,
    rng: np.random.Generator,
    *,
    with_bias: bool = True,
    progress: bool = False,
) -> dict[str, Measured]:
    """Return the limit, bias and variance of ``estimate``, which maps rows of samples to estimates."""
    designs = [design, replace(design, a=design.a + _NUDGE)][: 1 + with_bias]
    batches = []
    with progress_bar("Simulating", design.runs, shown=None if progress else False) as advance:
        for t in design.levels(rng):
            batches.append([estimate(each.sample(t)) for each in designs])
            advance(len(t))
    runs = np.concatenate(batches, axis=1)
    variance = spread(runs[0] / scale, design.k, rng)
    deviation = variance.value**0.5
    found = {
        "limit": Measured(*_bootstrapped(np.median, runs[0], rng), 0.25 * scale * deviation / design.k**0.5)
    }
    if with_bias:
        with np.errstate(invalid="ignore"):
            shifts = (runs[1] - runs[0] - (truth(designs[1]) - truth(design))) / (_NUDGE * scale)
        # deviation / gamma bounds the bias that a kernel of this variance can have.
        found["bias"] = Measured(*_bootstrapped(np.median, shifts, rng), 0.02 * deviation / design.gamma)
    return found | {"variance": variance}


@dataclass(frozen=True, repr=False)
class Simulation:
    """The ``derived`` and ``simulated`` limit, bias and variance, each by name.

    A simulated value has ``value`` and ``standard_error``. It agrees with the derived one within four
    standard errors plus an ``allowance`` for finite k.
    """

    derived: dict[str, float]
    simulated: dict[str, Measured]

    @property
    def agrees(self) -> bool:
        return all(found.supports(self.derived[name]) for name, found in self.simulated.items())

    def __repr__(self) -> str:
        rows = [f"{'':8} {'derived':>10} {'simulated':>10} {'std. error':>10}  agrees"]
        for name, found in self.simulated.items():
            answer = "yes" if found.supports(self.derived[name]) else "NO"
            rows.append(
                f"{name:8} {self.derived[name]:10.4g} {found.value:10.4g} {found.standard_error:10.2g}  "
                f"{answer}"
            )
        return "\n".join(rows)


def check_law(
    law: Any,
    *,
    k: int,
    n: int | None,
    runs: int,
    rng: Any,
    parameters: dict[str, Any],
    progress: bool = True,
) -> Simulation:
    expression, bodies = law.expression, law.expression.atoms(BodySum)
    forms = {"limit": law.limit, "bias": law.bias, "variance": law.variance}
    symbols = (expression.free_symbols | {gamma, rho}) - {fraction}
    given = {"rho": -1} | parameters
    point = by_name(symbols, given)
    if missing := sorted(symbol.name for symbol in symbols - set(point)):
        raise InputError(f"simulate needs a value for {', '.join(missing)}: pass {missing[0]}=...")
    k, runs = whole_number(k, "k", 50), whole_number(runs, "runs", 100)
    feels_n = expression.has(BodySum, Threshold, fraction)
    n = (50 if feels_n else 2) * k if n is None else whole_number(n, "n", 2 * k)
    indices = real_number(float(point[gamma]), "gamma", 0), real_number(float(point[rho]), "rho", high=0)
    design = Design(gamma=indices[0], rho=indices[1], k=k, n=n, runs=runs)
    point |= by_name({U, fraction}, {"U": 1, "fraction": k / n})
    if not law.domain.xreplace(point):
        raise InputError(f"The law holds only for {law.domain}, which {parameters} is outside.")
    concrete = expression.xreplace({s: value for s, value in point.items() if s != fraction})

    def number(form: Expr, under: Design) -> float:
        truths = {body.truth: under.premium(float(body.args[0].xreplace(point))) for body in bodies}
        return float(evaluated(form.xreplace(point)).subs(truths))

    simulated = measure(
        lambda x: evaluate(concrete, TailAtK.of(Sample(x), "right", k)),
        design,
        lambda under: number(law.limit, under),
        number(law.scale, design),
        np.random.default_rng(rng),
        progress=progress,
    )
    return Simulation({name: number(form, design) for name, form in forms.items()}, simulated)
