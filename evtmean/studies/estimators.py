"""Bring methods, users' functions and `verify` expressions to one form."""

import functools
import hashlib
import inspect
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..adapters import formula
from ..arrays import Floats
from ..errors import EvtmeanWarning, InputError
from ..measures.approach import WITHOUT_A_FIT
from ..options import one_of, real_number
from ..tail.fitter import OwnMethod
from ..tail.methods import FitOptions
from ..tail.product_limit import PRODUCT_LIMITS
from ..tail.truncation import truncated_tail_index
from ..uncertainty import INTERVAL_METHODS
from .notation import leading_name, read_call
from .targets import MEASURES, Target

_SET_BY_THE_STUDY = {"x", "y", "method", "product_limit", "axis", "nan_policy", "by", "rate"}


@dataclass(frozen=True)
class Estimator:
    """A function of a sample x, with what else it ``takes`` among y, k, axis and rng."""

    label: str
    definition: str
    function: Callable[..., Any]
    takes: frozenset[str]
    needs: frozenset[str] = field(default_factory=frozenset)
    own_k: Any = None
    interval: str | None = None
    may_change_x: bool = False
    is_formula: bool = False


def make_estimator(given: Any, target: Target, *, resample: bool = False) -> Estimator:
    """``resample`` gives functions f(x, k) an interval."""
    if isinstance(given, str):
        name = leading_name(given)
        is_method = any(name in methods for _, methods, _ in MEASURES.values())
        if is_method or name == given.strip():
            return _from_method(given.strip(), target)
    if isinstance(given, str) or any(kind.__module__.startswith("sympy.") for kind in type(given).__mro__):
        return _from_formula(formula(given), str(given).strip(), target)
    if isinstance(given, OwnMethod):
        return _from_formula(given, str(given), target)
    if callable(given):
        _check_quantity(given, target)
        estimator = _from_function(given, target)
        return _resampled(estimator, target) if resample else estimator
    raise InputError(
        f"estimators holds {given!r:.60}. Each must be a method's name, a function or a verify expression."
    )


def _from_method(text: str, target: Target) -> Estimator:
    method, values, options = read_call(text)
    if method not in target.methods:
        owners = [name for name, (_, methods, _) in MEASURES.items() if method in methods]
        if owners:
            raise InputError(
                f"The method {method!r} does not estimate the measure {target.label!r}. Set measure to "
                f"{' or '.join(owners)}, or choose from: {', '.join(target.methods) or 'your own functions'}."
            )
        one_of(method, "estimator", target.methods)
    assert target.estimator is not None
    if values:
        raise InputError(f"{text!r:.80} has a value without a name. Write it as in kernel(kernel=triweight).")
    if method in PRODUCT_LIMITS:
        function, takes = functools.partial(truncated_tail_index, product_limit=method), {"y", "k"}
    else:
        function, takes = functools.partial(target.estimator, method=method), {"axis", "k"}
    if method in WITHOUT_A_FIT or options.keys() & {"k", "threshold"}:
        takes.remove("k")
    parameters = inspect.signature(function).parameters.values()
    offered = {
        name
        for each in parameters
        for name in (FitOptions.__optional_keys__ if each.kind is each.VAR_KEYWORD else [each.name])
    }
    # These would make the estimate one of another quantity than the study's true value.
    offered -= {"part", "tail"} if target.name in ("tail-index", "expected-shortfall") else {"part"}
    offered -= {*_SET_BY_THE_STUDY, *target.parameters}
    for option in options:
        one_of(option, f"In {text!r:.60}, option", sorted({*offered, "interval"}))
    definition = ", ".join([method, *(f"{option}={value}" for option, value in sorted(options.items()))])
    interval = options.pop("interval", None)
    if interval is not None:
        one_of(interval, "interval", INTERVAL_METHODS)
    function = functools.partial(function, **options)
    _try_options(text, function, paired="y" in takes)
    return Estimator(
        text,
        definition,
        function,
        frozenset(takes),
        needs=frozenset(takes & {"y"}),
        own_k=options.get("k"),
        interval=interval,
    )


def _trial_tail(size: int) -> Floats:
    """Return values on which any sound estimator works: the quantiles of a light Pareto tail."""
    return np.linspace(0, 1, size + 1)[1:] ** -0.1


def _try_options(text: str, function: functools.partial[Any], *, paired: bool) -> None:
    """A mistyped option should stop the study at once, not fail each of its runs."""
    k, threshold = function.keywords.get("k", 50), function.keywords.get("threshold")
    if threshold is not None:
        real_number(threshold, "threshold")
        function = functools.partial(function, threshold=None)  # it suits the law, and not this sample
    size = 200 if isinstance(k, str) else 4 * min(max(abs(int(np.nan_to_num(k))), 50), 10**6)
    tail = _trial_tail(size)
    x = np.concatenate([-tail, tail])
    with warnings.catch_warnings(action="ignore"):
        try:
            result = function(tail, np.full(size, np.inf), k=k) if paired else function(x, k=k)
        except InputError as error:
            raise InputError(f"In the estimator {text!r:.80}: {error}") from None
    for note in result.notes:
        if note.kind in {f"unused-{option}" for option in function.keywords}:
            raise InputError(f"In the estimator {text!r:.80}: {note} Leave it out.")


def _from_formula(own: Any, text: str, target: Target) -> Estimator:
    """A formula is a method of the measure like any other. Without a law it can give only its value."""
    valued = Estimator(text, text, own, frozenset({"k", "axis"}))
    if target.estimator is None:
        return valued
    with warnings.catch_warnings(action="ignore"):
        first, doubled = (own(unit * _trial_tail(200), k=50) for unit in (1, 2))
    is_scale_free = math.isclose(first, doubled, rel_tol=1e-9)
    if target.name == "tail-index" and math.isfinite(first) and not is_scale_free:
        raise InputError(
            f"The expression {text!r:.80} changes with the unit of the data, so it cannot estimate the tail "
            "index. Set measure to what it estimates, such as mean."
        )
    method = functools.partial(target.estimator, method=own)
    try:
        _try_options(text, method, paired=False)
    except InputError as error:
        if is_scale_free and target.name != "tail-index":
            raise
        warnings.warn(f"{error} The study takes its bare value, with no interval.", EvtmeanWarning, 2)
        return valued
    return replace(valued, function=method, is_formula=True)


def _resampled(estimator: Estimator, target: Target) -> Estimator:
    if target.estimator is None or "k" not in estimator.takes or "y" in estimator.needs:
        raise InputError(
            f"resample needs a named measure and functions f(x, k), so it cannot serve {estimator.label}."
        )
    function = functools.partial(
        _by_resampling, target.estimator, estimator.function, "rng" in estimator.takes
    )
    definition = f"{estimator.definition} resampled"
    return replace(estimator, definition=definition, function=function, takes=frozenset({"k", "rng"}))


def _by_resampling(
    measure: Callable[..., Any], given: Callable[..., Any], draws: bool, x: Any, rng: Any, k: Any = None
) -> Any:
    def function(x: Floats, k: int) -> Any:
        return given(x, k=k, **({"rng": rng} if draws else {}))

    return measure(x, method=function, k=k)


def _check_quantity(function: Callable[..., Any], target: Target) -> None:
    """One of the package's own functions must not be set against the truth of another."""
    inner, bound = getattr(function, "func", function), getattr(function, "keywords", {})
    if target.estimator is None or not any(inner is own for own, _, _ in MEASURES.values()):
        return
    if inner is not target.estimator.func or not target.estimator.keywords.items() <= bound.items():
        raise InputError(
            f"The function {inner.__name__}, as given, does not estimate the measure {target.label!r}. Make "
            "them agree, or name one of the measure's methods instead."
        )


def _from_function(function: Callable[..., Any], target: Target) -> Estimator:
    inner = function.func if isinstance(function, functools.partial) else function
    bound = getattr(function, "keywords", {}) if inner is not function else {}
    name = getattr(inner, "__name__", type(inner).__name__).strip("<>")
    settings = ", ".join(f"{option}={_shown(value)}" for option, value in bound.items())
    label = f"{name}({settings})" if settings else name
    try:
        parameters = list(inspect.signature(function).parameters.values())[1:]
    except ValueError:  # some compiled functions have no signature
        parameters = []
    names = {"k" if each.kind is each.VAR_KEYWORD else each.name for each in parameters} - bound.keys()
    required = {
        each.name
        for each in parameters
        if each.default is each.empty and each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
    }
    offered = frozenset({"y", "k", "axis", "rng"})
    # A Python function's own default for p may mean something else, such as the order of a mean.
    wanted = names if hasattr(function, "digest") else required
    asked = {name: value for name, value in target.parameters.items() if name in wanted}
    if unknown := sorted(required - offered - asked.keys()):
        raise InputError(
            f"The function {name} needs {' and '.join(unknown)}, which a study cannot supply. After the "
            "sample it may take y, k, axis, rng and the measure's parameters, by those names; bind the rest "
            "with functools.partial."
        )
    return Estimator(
        label,
        f"{label} {_source_digest(inner)}".strip(),
        functools.partial(function, **asked) if asked else function,
        offered & names,
        needs=frozenset(required),
        own_k=bound.get("k"),
        may_change_x=True,
    )


def _shown(value: Any) -> str:
    """Spell a value without a memory address, so that the label is the same in the next process."""
    if isinstance(value, str | int | float | tuple | list | np.generic | None):
        return str(value)
    return str(getattr(value, "__name__", type(value).__name__))


def _source_digest(function: Any) -> str:
    """Identify the text of a user's function. A lambda's would include the rest of its line."""
    if not inspect.isfunction(function) or function.__name__ == "<lambda>":
        return str(getattr(function, "digest", ""))  # a function in an R file has one
    if (function.__module__ or "").partition(".")[0] in ("evtmean", "numpy", "scipy"):
        return ""
    try:
        source = inspect.getsource(function)
    except OSError:
        return ""
    return hashlib.sha256("".join(source.split()).encode()).hexdigest()[:12]
