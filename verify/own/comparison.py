"""Estimators at their best k: that k, their relative efficiency, and the map of which one wins.

With A(t) = gamma beta t^rho, the mean squared error is scale^2 (variance / k + bias^2 A(n/k)^2). Where the
scale is a multiple of (k/n)^s, its least value is in proportion to variance^w bias^(2 (1 - w)), with
w = 2 (s - rho) / (1 - 2 rho).
"""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from evtmean.arrays import Floats, scalar_or_array
from evtmean.data.inputs import as_column, as_floats
from evtmean.errors import EvtmeanWarning, InputError
from evtmean.tail.methods import FIT_NAMES

from ..engine import symbols
from ..engine.symbols import Expr, U, by_name, fraction
from ..language.parser import as_estimator
from ..language.printing import text
from ..law import Law
from .numeric import Values, law_of, value_at
from .standard import STANDARD

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_N, _BETA = sp.Symbol("n", positive=True), sp.Symbol("beta", real=True)
# Midpoints of cells, which keeps the map off the lines where a bias vanishes exactly.
_GAMMAS, _RHOS = np.arange(0.005, 2, 0.01), np.arange(-2.994, 0, 0.012)


def _law(estimator: Any) -> Law:
    if isinstance(estimator, Law):
        return estimator
    if isinstance(estimator, str) and estimator in FIT_NAMES:
        if FIT_NAMES[estimator] not in STANDARD:
            raise InputError(f"Write {estimator!r} as a formula. These names serve: {', '.join(STANDARD)}.")
        return law_of(STANDARD[FIT_NAMES[estimator]])
    return law_of(as_estimator(getattr(estimator, "expression", estimator)))


def _growth(law: Law) -> Expr:
    """Return s, the power of k/n in the law's scale, having checked that the error has a least value."""
    scale = law.scale.xreplace({U: fraction**-symbols.gamma})
    power = sp.simplify(fraction * scale.diff(fraction) / scale)
    if sp.Tuple(power, law.bias, law.variance).has(fraction, U):
        raise InputError(
            f"The error of {text(law.expression)} is no power of k, so it has no best k in closed form."
        )
    return power


def _exists(law: Law) -> Expr:
    """Where the law holds, the variance falls with k, and the bias rises."""
    power = _growth(law)
    return sp.And(law.domain, power < sp.S.Half, power > symbols.rho)


def _point(forms: Iterable[Expr], given: dict[str, Any]) -> Values:
    """Match the numbers ``given`` to the symbols of ``forms``, all of which need one."""
    needed = sp.Tuple(*forms).free_symbols
    named = by_name(needed | {symbols.gamma, symbols.rho}, dict.fromkeys(given, 1))
    if missing := sorted(symbol.name for symbol in needed - set(named)):
        raise InputError(f"A value is needed for {', '.join(missing)}: pass {missing[0]}=...")
    point = {symbol: as_floats(given[symbol.name], symbol.name) for symbol in named}
    for symbol, sign in ((symbols.gamma, 1), (symbols.rho, -1), (_N, 1)):
        if not np.all(sign * point.get(symbol, sign) > 0):
            raise InputError(f"{symbol} is out of range: it must be {'above' if sign > 0 else 'below'} 0.")
    return point


def _where_it_exists(form: Expr, laws: list[Law], given: dict[str, Any]) -> Any:
    """Return a form as it is if no numbers are given. Outside a law's domain, an array has NaN."""
    if not given:
        return form
    exists = sp.And(*map(_exists, laws))
    point = _point([form, exists], given)
    inside = value_at(exists, point) + np.zeros(np.broadcast_shapes(*map(np.shape, point.values())))
    if not np.ndim(inside) and not inside:
        raise InputError(f"There is a best k only for {text(exists)}.")
    return scalar_or_array(np.where(inside > 0, value_at(form, point), np.nan))


def optimal_k(estimator: Any, n: Any = None, **parameters: Any) -> Any:
    """Return the k of least asymptotic mean squared error, when A(t) = gamma beta t^rho.

    Parameters
    ----------
    estimator : formula, `Estimator`, `Law` or the name of a method
    n, **parameters : float or array_like, optional
        The size of the sample, and ``gamma``, ``rho``, ``beta`` and any other symbol. Without them the
        result is a formula. It is a real number, not rounded, and may exceed n.

    Examples
    --------
    >>> from evtmean import verify as v
    >>> round(v.optimal_k("log_moment(1)", 1000, gamma=0.7, rho=-1, beta=0.5))
    200
    """
    law, gamma, rho = _law(estimator), symbols.gamma, symbols.rho
    if law.bias == 0:
        raise InputError(f"{text(law.expression)} has no bias of first order, so its law gives no best k.")
    power = _growth(law)
    balance = sp.factor(
        law.variance * (1 - 2 * power) / (2 * (power - rho) * (law.bias * gamma * _BETA) ** 2)
    )
    form = balance ** (1 / (1 - 2 * rho)) * _N ** (-2 * rho / (1 - 2 * rho))
    return _where_it_exists(form, [law], parameters if n is None else {"n": n, **parameters})


def _least_error(law: Law, bias: Expr) -> Expr:
    """The root mean squared error at the best k, but for a factor that all estimators of a quantity share."""
    weight = 2 * (_growth(law) - symbols.rho) / (1 - 2 * symbols.rho)
    return law.variance ** (weight / 2) * sp.Abs(bias, evaluate=False) ** (1 - weight)


def _comparable(laws: list[Law]) -> list[Law]:
    for law in laws[1:]:
        if sp.simplify(law.limit - laws[0].limit) != 0 or law.scale != laws[0].scale:
            raise InputError(
                f"These do not estimate one quantity at one rate: {text(laws[0].expression)} tends to "
                f"{text(laws[0].limit)}, and {text(law.expression)} to {text(law.limit)}."
            )
    return laws


def efficiency(estimator: Any, other: Any = "hill", **parameters: Any) -> Any:
    """Return the other's root mean squared error over this one's, each at its best k. Above 1, this one wins.

    It is the asymptotic relative efficiency of de Haan and Peng, and depends on neither n nor beta. An
    estimator without bias of first order has an infinite efficiency against one with it. Two such have no
    best k, so they are compared at the same k, with a warning.

    Parameters
    ----------
    estimator, other : formula, `Estimator`, `Law` or the name of a method
    **parameters : float or array_like, optional
        ``gamma``, ``rho`` and any other symbol. Without them the result is a formula.

    Examples
    --------
    >>> from evtmean import verify as v
    >>> round(v.efficiency("log_moment(2)/(2*log_moment(1))", "hill", rho=-2), 4)
    0.9441
    """
    first, second = laws = _comparable([_law(estimator), _law(other)])
    ratio = sp.factor(second.variance / first.variance)
    if first.bias == second.bias == 0:
        message = "Neither has a bias of first order, and so a best k. They are compared at the same k."
        warnings.warn(message, EvtmeanWarning, stacklevel=2)
        form = sp.sqrt(ratio)
    elif 0 in (first.bias, second.bias):
        form = sp.oo if first.bias == 0 else sp.S.Zero
    else:
        biases = sp.Abs(sp.factor(second.bias / first.bias), evaluate=False)
        power, rho = _growth(first), symbols.rho
        form = (ratio ** (power - rho) * biases ** (1 - 2 * power)) ** (1 / (1 - 2 * rho))
    return _where_it_exists(form, laws, parameters)


def winners(estimators: Any, *, gamma: Any = None, rho: Any = None, **parameters: float) -> "Winners":
    """Find, over a grid of gamma and rho, the estimator of least asymptotic error at its best k.

    An estimator competes only where its law holds. One without bias of first order beats any with it, and
    among such the least variance wins. A tie goes to the first.

    Parameters
    ----------
    estimators : list, or dict from a label to each
        Each is a formula, an `Estimator`, a `Law` or the name of a method.
    gamma, rho : array_like, optional
        The grid; by default a fine one over 0 < gamma < 2 and -3 < rho < 0.
    **parameters : float
        A value for any other symbol.
    """
    estimators = _labelled(estimators)
    if len(estimators) < 2:
        raise InputError("estimators must be a list of two or more, or a dict from a label to each.")
    laws = _comparable([_law(each) for each in estimators.values()])
    gammas, rhos = (
        usual if given is None else np.unique(as_column(given, name))
        for given, usual, name in ((gamma, _GAMMAS, "gamma"), (rho, _RHOS, "rho"))
    )
    forms = [(_exists(law), _least_error(law, law.bias), law.variance) for law in laws]
    point = _point(sp.flatten(forms), {"gamma": gammas, "rho": rhos[:, None], **parameters})
    grid = np.zeros((len(rhos), len(gammas)))
    exists, error, variance = np.swapaxes(
        [[value_at(f, point) + grid for f in three] for three in forms], 0, 1
    )
    error = np.where((exists > 0) & np.isfinite(error), error, np.inf)
    best = np.lexsort((variance.astype(np.float32), error.astype(np.float32)), axis=0)[0]
    winner = np.where(np.isfinite(error).any(axis=0), np.array(list(estimators))[best], "")
    return Winners(gammas, rhos, tuple(estimators), winner)


def _labelled(estimators: Any) -> dict[str, Any]:
    if isinstance(estimators, str) or not isinstance(estimators, Iterable):
        return {}
    if isinstance(estimators, Mapping):
        return {str(label): each for label, each in estimators.items()}
    return {str(each.expression if isinstance(each, Law) else each): each for each in estimators}


@dataclass(frozen=True, eq=False, repr=False)
class Winners:
    """``winner[i, j]`` is the label of the best at ``rho[i]`` and ``gamma[j]``; empty where no law holds."""

    gamma: Floats
    rho: Floats
    labels: tuple[str, ...]
    winner: NDArray[np.str_]

    def to_frame(self) -> "pd.DataFrame":
        """Return the table, with a row for each rho, from 0 down, and a column for each gamma."""
        import pandas as pd

        rows, columns = pd.Index(self.rho[::-1], name="rho"), pd.Index(self.gamma, name="gamma")
        return pd.DataFrame(self.winner[::-1], index=rows, columns=columns)

    def __repr__(self) -> str:
        """A fine grid shows only some of its rows and columns."""
        rows, columns = (-(-length // 10) for length in self.winner.shape)
        return self.to_frame().iloc[::rows, ::columns].rename(index=_short, columns=_short).to_string()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each estimator's region, with a hatch of its own so that it prints in grey too."""
        from .drawing import draw_winners

        return draw_winners(self.gamma, self.rho, self.labels, self.winner, ax)


def _short(value: float) -> str:
    return f"{value:.4g}"
