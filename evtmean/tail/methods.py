"""From ``method=`` and its options to a `Fitter`. Here are the fits by name, and what each one takes."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np

from .. import formulas
from ..errors import InputError
from ..notes import Notes
from ..options import one_of, real_number, rho_option, whole_number
from . import fits, rivals
from .censored import censored_fit
from .fitter import Fitter, OwnMethod
from .generalized_pareto import generalized_pareto_fit
from .kernels import UNIFORM, Kernel, KernelOption, PowerKernel, get_kernel
from .resampling import FunctionFitter
from .second_order import CANONICAL_RHO, caeiro_gomes_rho, estimated_rho, rho_and_beta
from .statistics import Tail, has_running_sum

Method = str | OwnMethod | Callable[[Any, int], Any]


class FitOptions(TypedDict, total=False):
    """The keywords that tune a fit. `tail_index` describes them."""

    kernel: KernelOption | None
    rho: float | str | None
    theta: float | None
    alpha: float | None
    order: float | None
    trim: int | None


# For each fit: the least k at which it is defined, and its options with their defaults.
_FITS: dict[str, tuple[int, dict[str, Any]]] = {
    "hill": (1, {}),
    "kernel": (1, {"kernel": "biweight", "rho": CANONICAL_RHO}),
    "kernel-reduced": (2, {"kernel": "biweight", "rho": CANONICAL_RHO}),
    "least-squares": (2, {"rho": CANONICAL_RHO}),
    "moment": (2, {}),
    "corrected-hill": (1, {"rho": "estimate"}),
    "caeiro-gomes": (1, {"rho": "estimate", "theta": 2.0, "alpha": None}),
    "cml": (4, {"rho": "estimate"}),
    "gpd": (3, {}),
    "epd": (2, {"rho": CANONICAL_RHO}),
    # At this order the limit law holds for every tail that has a mean.
    "mean-of-order-p": (1, {"order": 0.5}),
    "trimmed-hill": (1, {"trim": 1}),
    "pickands": (4, {}),
}
_ALIASES = {"peng": "hill", "weissman": "hill", "reduced-bias": "corrected-hill", "johansson": "gpd"}
DISTINCT_FITS = tuple(_FITS)
# Every name that a fit answers to, with the fit that it means.
FIT_NAMES = {name: name for name in _FITS} | _ALIASES


@dataclass(frozen=True)
class NamedFitter(Fitter):
    """``rho`` is None when it is to be estimated."""

    label: str
    name: str
    kernel: Kernel | None  # None is K_rho, which waits for rho
    rho: float | None
    theta: float
    alpha: float | None
    order: float
    trim: int
    least_k: int

    @property
    def honours(self) -> tuple[str, ...]:
        return {"hill": ("censored", "serial"), "cml": ()}.get(self.name, ("serial",))

    @property
    def has_running_sums(self) -> bool:
        if self.name == "caeiro-gomes":
            return self.alpha is not None and all(map(has_running_sum, (self.alpha, self.theta * self.alpha)))
        by_powers = self.kernel is None or isinstance(self.kernel, PowerKernel)
        return by_powers and self.name not in ("cml", "gpd", "epd")

    @property
    def has_bias(self) -> bool:
        return self.name in ("hill", "kernel", "mean-of-order-p", "trimmed-hill")

    def __call__(self, tail: Tail, notes: Notes) -> fits.ParetoFit:
        match self.name:
            case "moment":
                return fits.moment_fit(tail)
            case "corrected-hill":
                return fits.corrected_fit(tail, *rho_and_beta(tail.sample, tail.side, self.rho, notes))
            case "caeiro-gomes":
                return self._caeiro_gomes(tail, notes)
            case "cml":
                return censored_fit(tail, self.rho, notes)
            case "gpd":
                return generalized_pareto_fit(tail, notes)
            case "mean-of-order-p":
                return rivals.mean_of_order_fit(tail, self.order, notes)
            case "trimmed-hill":
                return rivals.trimmed_hill_fit(tail, self.trim)
            case "pickands":
                return rivals.pickands_fit(tail)
            case "hill":
                return fits.hill_fit(tail, notes)
            case "kernel" if self.kernel:
                return fits.kernel_fit(tail, self.kernel)
        rho = estimated_rho(tail.sample, tail.side, notes) if self.rho is None else self.rho
        if self.name == "kernel":
            return fits.kernel_fit(tail, get_kernel("least-squares", rho))
        if self.name == "epd":
            return rivals.extended_pareto_fit(tail, rho)
        return fits.reduced_bias_fit(tail, self.kernel, rho)

    def _caeiro_gomes(self, tail: Tail, notes: Notes) -> fits.ParetoFit:
        alpha, details = self.alpha, {}
        if alpha is None:
            details["rho"] = caeiro_gomes_rho(tail.sample, tail.side, notes) if self.rho is None else self.rho
            alpha = float(formulas.caeiro_gomes_alpha0(self.theta, details["rho"]))
        fit = fits.caeiro_gomes_fit(tail, self.theta, alpha, details)
        notes.warn(
            "large-alpha",
            f"With alpha = {alpha:.3g} the estimate rests on the few largest values, and k is too small for "
            "its standard error to mean much. Use a larger k, a smaller alpha or a more negative rho.",
            np.less(tail.k, fit.variance_factor),
        )
        return fit


def make_fitter(fit: Method, notes: Notes, *, others: Collection[str] = (), **given: Any) -> Fitter:
    """Return the fit that a name, a formula or a function ``f(x, k)`` stands for, with the options ``given``.

    ``others`` are the caller's own methods, which the error for an unknown name lists too.
    """
    label = given.pop("method", fit)
    if unknown := given.keys() - FitOptions.__optional_keys__:
        raise TypeError(f"got an unexpected keyword argument {min(unknown)!r}")
    if hasattr(fit, "free_symbols"):
        raise InputError("method is a bare expression. Pass evtmean.verify.estimator(expression).")
    if isinstance(fit, OwnMethod) or callable(fit):
        fitter = fit.fitter() if isinstance(fit, OwnMethod) else FunctionFitter(fit)
        warn_unused(notes, fitter.label, **given)
        return fitter
    return _named(FIT_NAMES[one_of(fit, "method", [*others, *FIT_NAMES])], label, notes, given)


def _named(name: str, label: str, notes: Notes, given: dict[str, Any]) -> NamedFitter:
    least_k, defaults = _FITS[name]
    options = defaults | {o: value for o, value in given.items() if value is not None and o in defaults}
    kernel: KernelOption = options.get("kernel", UNIFORM)
    uses_k_rho = name == "least-squares" or (isinstance(kernel, str) and kernel == "least-squares")
    alpha, trim = options.get("alpha"), whole_number(options.get("trim", 0), "trim", 0)
    idle_rho = (name == "kernel" and not uses_k_rho) or alpha is not None
    warn_unused(
        notes, label, **{o: v for o, v in given.items() if o not in defaults or (o == "rho" and idle_rho)}
    )
    return NamedFitter(
        label=label,
        name=name,
        kernel=None if uses_k_rho else get_kernel(kernel),
        rho=rho_option(options.get("rho", CANONICAL_RHO)),
        theta=real_number(options.get("theta", 2.0), "theta", 1 if alpha is None else 0),
        alpha=None if alpha is None else real_number(alpha, "alpha", 1, closed="low"),
        order=real_number(options.get("order", 0.0), "order"),
        trim=trim,
        least_k=least_k + trim,
    )


def warn_unused(notes: Notes, method: str, **options: Any) -> None:
    for option, value in options.items():
        if value is not None:
            notes.warn(f"unused-{option}", f"{option} was ignored: method={method!r} does not use it here.")
