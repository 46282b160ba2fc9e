"""Kernels on (0, 1): each one's formula and the integrals that its asymptotics need."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from .arrays import Floats, Reals, reals
from .errors import InputError
from .options import one_of


class Kernel:
    """A weight function K on (0, 1) that integrates to 1."""

    name: str

    def __call__(self, u: Floats) -> Floats:
        raise NotImplementedError

    def moment(self, power: Reals) -> Reals:
        """Return the integral of u^power K(u)."""
        raise NotImplementedError

    def square_integral(self) -> Reals:
        """Return the integral of K(u)^2."""
        raise NotImplementedError

    def derived(self, u: Floats) -> Floats:
        """Return g_K(u), the derivative of u K(u)."""
        raise NotImplementedError


@dataclass(frozen=True)
class PowerKernel(Kernel):
    """K(u) = sum of c u^e over the pairs (c, e): integrals are exact, and paths are running sums."""

    name: str
    terms: tuple[tuple[Any, Any], ...]  # numbers; arrays too where `formulas` has one for rho

    def __call__(self, u: Floats) -> Floats:
        return np.asarray(sum(c * u**e for c, e in self.terms))

    def moment(self, power: Reals) -> Reals:
        return sum(c / (e + power + 1) for c, e in self.terms)

    def square_integral(self) -> Reals:
        return sum(c * self.moment(e) for c, e in self.terms)

    def derived(self, u: Floats) -> Floats:
        return np.asarray(sum(c * (e + 1) * u**e for c, e in self.terms))


@dataclass(frozen=True)
class FunctionKernel(Kernel):
    """A user's function, integrated by quadrature."""

    name: str
    function: Callable[[Any], Any]

    def __call__(self, u: Floats) -> Floats:
        try:
            return np.broadcast_to(np.asarray(self.function(u), dtype=float), np.shape(u))
        except (TypeError, ValueError):  # written for one number at a time
            return np.asarray(np.vectorize(self.function, otypes=[float])(u))

    def _integral(self, integrand: Callable[[float, float], float]) -> float:
        value, error, *_ = scipy.integrate.quad(
            lambda u: integrand(u, float(self(np.array([u]))[0])), 0, 1, limit=200, full_output=1
        )
        return float(value) if error < 1e-5 * max(1.0, abs(value)) else np.nan

    def moment(self, power: Reals) -> Reals:
        return reals(np.vectorize(lambda a: self._integral(lambda u, k: u**a * k))(power))

    def square_integral(self) -> float:
        return self._integral(lambda _, k: k * k)

    def derived(self, u: Floats) -> Floats:
        below, above = np.maximum(u - 1e-6, 1e-12), np.minimum(u + 1e-6, 1 - 1e-12)
        return np.asarray((above * self(above) - below * self(below)) / (above - below))


UNIFORM = PowerKernel("uniform", ((1.0, 0),))
_NAMED = {
    kernel.name: kernel
    for kernel in (
        UNIFORM,
        PowerKernel("epanechnikov", ((3 / 2, 0), (-3 / 2, 2))),
        PowerKernel("biweight", ((15 / 8, 0), (-30 / 8, 2), (15 / 8, 4))),
        PowerKernel("triweight", ((35 / 16, 0), (-105 / 16, 2), (105 / 16, 4), (-35 / 16, 6))),
    )
}
KERNEL_NAMES = (*_NAMED, "least-squares")
KernelOption = str | Kernel | Callable[[Any], Any]


def least_squares_kernel(rho: Reals) -> PowerKernel:
    """Return K_rho, equation (15) of Rassoul: the kernel of least variance that has no bias."""
    return PowerKernel(
        "least-squares", (((1 - rho) ** 2 / rho**2, 0), (-(1 - rho) * (1 - 2 * rho) / rho**2, -rho))
    )


def get_kernel(kernel: KernelOption, rho: Reals = -1.0) -> Kernel:
    if isinstance(kernel, Kernel):
        return kernel
    if callable(kernel):
        return custom_kernel(kernel)
    name = one_of(kernel, "kernel", KERNEL_NAMES)
    return least_squares_kernel(rho) if name == "least-squares" else _NAMED[name]


def custom_kernel(function: Callable[[Any], Any], *, strict: bool = True) -> Kernel:
    """Check a function on (0, 1), and return it as a kernel.

    Passing a function as ``kernel=`` does this with ``strict=True``.

    Parameters
    ----------
    function : callable
        It must integrate to 1 and have a finite integral of its square.
    strict : bool
        Also require that it is non-negative, non-increasing and bounded, as Rassoul's theorems do.
        K(1) = 0 is not required, since the uniform kernel does without it.
    """
    kernel = FunctionKernel(getattr(function, "__name__", "function").strip("<>"), function)
    grid = np.concatenate([np.geomspace(1e-14, 1e-3, 12)[:-1], np.linspace(1e-3, 1 - 1e-9, 2000)])
    with np.errstate(all="ignore"):
        try:
            values = kernel(grid)
        except (TypeError, ValueError, ArithmeticError) as error:
            raise InputError(f"kernel must map each number in (0, 1) to a number, but: {error}") from error
        if not np.isfinite(values).all():
            raise InputError(f"kernel is not finite at u = {grid[~np.isfinite(values)][0]:.3g}.")
        total, square = float(kernel.moment(0)), kernel.square_integral()
    if not abs(total - 1) < 1e-6:
        raise InputError(
            f"kernel must integrate to 1 on (0, 1), but its integral is {total:.7g}. Rescale it."
        )
    # Quadrature extrapolates a divergent power to a finite value, so growth at 0 is judged directly.
    if not square >= 1 - 1e-5 or values[0] ** 2 * grid[0] > 0.99 * values[1] ** 2 * grid[1] > 0:
        raise InputError("kernel must have a finite integral of its square, or the variance is infinite.")
    faults = {
        "is negative in places": (values < -1e-9).any(),
        "is increasing in places": (np.diff(values) > 1e-9).any(),
        "is unbounded at 0": values[0] > 1.1 * values[4],
    }
    if strict and any(faults.values()):
        raise InputError(
            f"kernel {' and '.join(fault for fault, found in faults.items() if found)}, but the theory needs "
            "it non-negative, non-increasing and bounded. To use it anyway, pass "
            "evtmean.custom_kernel(function, strict=False)."
        )
    return kernel
