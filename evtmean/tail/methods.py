"""From ``method=`` and its options to a `Fitter`. Here are the fits by name, and what each one takes."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any, TypedDict

import numpy as np

from .. import formulas
from ..errors import InputError
from ..kernels import UNIFORM, Kernel, KernelOption, PowerKernel, get_kernel, least_squares_kernel
from ..notes import Notes
from ..options import one_of, real_number, rho_option, whole_number
from . import fits, rivals
from .censored import censored_fit
from .fitter import Fitter, OwnMethod
from .generalized_pareto import generalized_pareto_fit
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


@dataclass(frozen=True)
class NamedFitter(Fitter):
    """A row of `_FITS`, with its options. ``rho`` is None when it is to be estimated."""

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
        return _FITS[self.name].honours

    @property
    def has_running_sums(self) -> bool:
        if self.alpha is not None:
            return has_running_sum(self.alpha) and has_running_sum(self.theta * self.alpha)
        by_powers = self.kernel is None or isinstance(self.kernel, PowerKernel)
        return by_powers and _FITS[self.name].has_running_sums

    @property
    def has_bias(self) -> bool:
        return _FITS[self.name].has_bias

    def __call__(self, tail: Tail, notes: Notes) -> fits.ParetoFit:
        return _FITS[self.name].fit(tail, self, notes)

    def rho_for(self, tail: Tail, notes: Notes) -> float:
        return estimated_rho(tail.sample, tail.side, notes) if self.rho is None else self.rho


def _kernel(tail: Tail, options: NamedFitter, notes: Notes) -> fits.ParetoFit:
    return fits.kernel_fit(tail, options.kernel or least_squares_kernel(options.rho_for(tail, notes)))


def _reduced_bias(tail: Tail, options: NamedFitter, notes: Notes) -> fits.ParetoFit:
    return fits.reduced_bias_fit(tail, options.kernel, options.rho_for(tail, notes))


def _corrected(tail: Tail, options: NamedFitter, notes: Notes) -> fits.ParetoFit:
    return fits.corrected_fit(tail, *rho_and_beta(tail.sample, tail.side, options.rho, notes))


def _caeiro_gomes(tail: Tail, options: NamedFitter, notes: Notes) -> fits.ParetoFit:
    alpha, rho, details = options.alpha, options.rho, {}
    if alpha is None:
        details["rho"] = caeiro_gomes_rho(tail.sample, tail.side, notes) if rho is None else rho
        alpha = float(formulas.caeiro_gomes_alpha0(options.theta, details["rho"]))
    fit = fits.caeiro_gomes_fit(tail, options.theta, alpha, details)
    notes.warn(
        "large-alpha",
        f"With alpha = {alpha:.3g} the estimate rests on the few largest values, and k is too small for "
        "its standard error to mean much. Use a larger k, a smaller alpha or a more negative rho.",
        np.less(tail.k, fit.variance_factor),
    )
    return fit


@dataclass(frozen=True)
class _Named:
    """A fit, and the options that it takes with their ``defaults``. The rest is as in `Fitter`."""

    fit: Callable[[Tail, NamedFitter, Notes], fits.ParetoFit]
    defaults: dict[str, Any] = field(default_factory=dict)
    least_k: int = 1
    honours: tuple[str, ...] = ("serial",)
    has_running_sums: bool = True
    has_bias: bool = False


_FITS = {
    "hill": _Named(
        lambda tail, _, notes: fits.hill_fit(tail, notes), honours=("censored", "serial"), has_bias=True
    ),
    "kernel": _Named(_kernel, {"kernel": "biweight", "rho": CANONICAL_RHO}, has_bias=True),
    "kernel-reduced": _Named(_reduced_bias, {"kernel": "biweight", "rho": CANONICAL_RHO}, least_k=2),
    "least-squares": _Named(_reduced_bias, {"rho": CANONICAL_RHO}, least_k=2),
    "moment": _Named(lambda tail, *_: fits.moment_fit(tail), least_k=2),
    "corrected-hill": _Named(_corrected, {"rho": "estimate"}),
    "caeiro-gomes": _Named(
        _caeiro_gomes, {"rho": "estimate", "theta": 2.0, "alpha": None}, has_running_sums=False
    ),
    "cml": _Named(
        lambda tail, options, notes: censored_fit(tail, options.rho, notes),
        {"rho": "estimate"},
        least_k=4,
        honours=(),
        has_running_sums=False,
    ),
    "gpd": _Named(
        lambda tail, _, notes: generalized_pareto_fit(tail, notes), least_k=3, has_running_sums=False
    ),
    "epd": _Named(
        lambda tail, options, notes: rivals.extended_pareto_fit(tail, options.rho_for(tail, notes)),
        {"rho": CANONICAL_RHO},
        least_k=2,
        has_running_sums=False,
    ),
    "mean-of-order-p": _Named(
        lambda tail, options, notes: rivals.mean_of_order_fit(tail, options.order, notes),
        {"order": 0.5},  # at this order the limit law holds for every tail that has a mean
        has_bias=True,
    ),
    "trimmed-hill": _Named(
        lambda tail, options, _: rivals.trimmed_hill_fit(tail, options.trim), {"trim": 1}, has_bias=True
    ),
    "pickands": _Named(lambda tail, *_: rivals.pickands_fit(tail), least_k=4),
}
_ALIASES = {"peng": "hill", "weissman": "hill", "reduced-bias": "corrected-hill", "johansson": "gpd"}
DISTINCT_FITS = tuple(_FITS)
# Every name that a fit answers to, with the fit that it means.
FIT_NAMES = {name: name for name in _FITS} | _ALIASES


def make_fitter(
    method: Method, notes: Notes, *, others: Collection[str] = (), label: str = "", **given: Any
) -> Fitter:
    """Return the fit that a name, a formula or a function ``f(x, k)`` stands for, with the options ``given``.

    ``others`` are the caller's own methods, which the error for an unknown name lists too. ``label`` is what
    the user called a named fit, if not ``method``.
    """
    if hasattr(method, "free_symbols"):
        raise InputError("method is a bare expression. Pass evtmean.verify.estimator(expression).")
    if isinstance(method, OwnMethod) or callable(method):
        fitter = method.fitter() if isinstance(method, OwnMethod) else FunctionFitter(method)
        warn_unused(notes, fitter.label, **given)
        return fitter
    return _named(FIT_NAMES[one_of(method, "method", [*others, *FIT_NAMES])], label or method, notes, given)


def _named(name: str, label: str, notes: Notes, given: dict[str, Any]) -> NamedFitter:
    defaults = _FITS[name].defaults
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
        least_k=_FITS[name].least_k + trim,
    )


def warn_unused(notes: Notes, method: str, **options: Any) -> None:
    for option, value in options.items():
        if value is not None:
            notes.warn(f"unused-{option}", f"{option} was ignored: method={method!r} does not use it here.")
