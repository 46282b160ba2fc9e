"""Several estimates side by side, each with its interval."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..errors import InputError
from ..results import Estimate
from .drawing import COLOURS, INK, axes, literal, log_scale

# Estimates that span more than this factor go on a log scale.
_WIDE = 100


def intervals(
    estimates: Estimate | Sequence[Estimate],
    *,
    labels: Sequence[str] | None = None,
    confidence_level: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Plot estimates one below another, such as those of groups. An arrow marks a limit beyond the plot.

    Parameters
    ----------
    estimates : Estimate or list of Estimate
        A result of ``by=`` or of several p, or single results of one quantity.
    labels : list of str, optional
        One for each estimate; by default its group and its question, or else its method.
    confidence_level : float
    ax : matplotlib.axes.Axes, optional
    """
    singles = _singles(estimates)
    if labels is not None and len(labels) != len(singles):
        raise InputError(
            f"labels has {len(labels)} entries for {len(singles)} estimate(s). Give one for each."
        )
    values = np.array([each.estimate for each in singles])
    limits = np.array([each.confidence_interval(confidence_level) for each in singles])
    finite = values[np.isfinite(values)]
    is_wide = len(finite) > 1 and finite.min() > 0 and finite.max() > _WIDE * finite.min()
    with np.errstate(all="ignore"):
        view = np.exp(_view(np.log(values), np.log(limits))) if is_wide else _view(values, limits)
    is_new, ax = ax is None, axes(ax)
    if is_new:
        ax.figure.set_figheight(min(max(2.0, 0.9 + 0.3 * len(singles)), 60))  # type: ignore[union-attr]
    places = np.arange(len(singles))
    ax.hlines(places, *limits.clip(*view).T, color=COLOURS[0], linewidth=2)
    for beyond, edge, arrow in (
        (limits[:, 0] < view[0], view[0], "<"),
        (limits[:, 1] > view[1], view[1], ">"),
    ):
        across = np.full(beyond.sum(), edge)
        ax.plot(across, places[beyond], arrow, color=COLOURS[0], clip_on=False, in_layout=False)
    ax.plot(np.where(np.isfinite(values), values, np.nan), places, "o", color=INK, markersize=5)
    for place in places[~np.isfinite(values)]:
        text = "no estimate" if np.isnan(values[place]) else "infinite"
        style: dict[str, Any] = {"color": INK, "fontsize": "small", "ha": "center", "va": "center"}
        ax.text(0.5, place, text, transform=ax.get_yaxis_transform(), backgroundcolor="white", **style)
    ax.set_yticks(places, [literal(name, 28) for name in labels or map(_name, singles)])
    ax.set(xlim=view, ylim=(len(singles) - 0.5, -0.5))
    ax.set_xlabel(f"{singles[0].quantity}, with its {100 * confidence_level:.10g}% interval")
    ax.grid(visible=False, axis="y")
    if is_wide:
        log_scale(ax, "x")
    return ax


def _singles(estimates: Any) -> list[Estimate]:
    if isinstance(estimates, Estimate) and not np.ndim(estimates.estimate):
        return [estimates]
    if not isinstance(estimates, Estimate | list | tuple) or not (parts := list(estimates)):
        raise InputError("estimates must be a result, such as that of mean(x, by=labels), or a list of them.")
    return [single for part in parts for single in _singles(part)]


def _name(single: Estimate) -> str:
    said = [
        str(value) if name == "group" else f"{name} = {value:.10g}" for name, value in single.labels.items()
    ]
    return ", ".join(said) if said else single.method


def _view(values: Any, limits: Any) -> tuple[float, float]:
    """All the estimates, and the limits but for those that would crowd the rest into a corner."""
    shown = values[np.isfinite(values)]
    shown = shown if len(shown) else np.append(limits[np.isfinite(limits)], 0.0)
    arms = np.abs(limits - values[:, None])
    reach = 4 * max(np.ptp(shown), np.median(arms[np.isfinite(arms)]) if np.isfinite(arms).any() else 0)
    limits = limits[~np.isnan(limits)]
    near = (limits > shown.min() - reach) & (limits < shown.max() + reach)
    # An interval that is cut off still gets room to show that it is a long one.
    cut = limits[~near].clip(shown.min() - reach / 3, shown.max() + reach / 3)
    shown = np.concatenate([shown, limits[near], cut])
    margin = 0.08 * np.ptp(shown) or 0.1 * abs(shown[0]) or 1.0
    return shown.min() - margin, shown.max() + margin
