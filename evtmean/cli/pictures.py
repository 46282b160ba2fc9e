"""The report's plots, as images that the page holds within itself."""

import base64
import io
import itertools
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evtmean import plot
from evtmean.cli.answers import Answer
from evtmean.cli.loading import Loaded
from evtmean.cli.tables import arguments, title
from evtmean.errors import EvtmeanWarning, InputError
from evtmean.measures.approach import WITHOUT_A_FIT
from evtmean.tail.second_order import SIDES

_MOST_GROUPS = 40
# More bands than this hide one another.
_MOST_CURVES = 4


class Picture(NamedTuple):
    title: str
    caption: str
    source: str | None


@dataclass(frozen=True)
class Drawings:
    """``options`` are those of the estimator that the user chose."""

    loaded: Loaded
    options: dict[str, Any]
    level: float
    rate: float | None

    def of_groups(self, answers: Sequence[Answer]) -> list[Picture]:
        largest = {id(each) for each in sorted(answers, key=lambda each: -each.main.result.n)[:_MOST_GROUPS]}
        shown = [each for each in answers if id(each) in largest]
        caption = "An arrow marks an interval that goes on, perhaps without end. Two intervals may overlap "
        caption += "although their groups differ."
        if len(shown) < len(answers):
            caption += f" These are the {len(shown)} largest of the {len(answers)} groups."
        results, labels = [each.main.result for each in shown], [str(each.group) for each in shown]
        draw = partial(plot.intervals, results, labels=labels, confidence_level=self.level)
        # The browser sets the labels, as it has the letters of more scripts than Matplotlib's font.
        return [self._picture(title(answers), caption, draw, max(2.0, 0.8 + 0.3 * len(shown)), "none")]

    def of_risks(self, sections: Sequence[Sequence[Answer]]) -> list[Picture]:
        tails = [tail.side for section in sections for each in section for tail in each.main.result.tails]
        sides = [side for side in sorted(SIDES, reverse=True) if side in tails and self.loaded.count(side)]
        pictures = [self._return_levels(side) for side in sides or [max(SIDES, key=self.loaded.count)]]
        for section in sections if self.loaded.labels is not None else []:
            questions: dict[object, list[Answer]] = {}
            for found in section:
                questions.setdefault(tuple(arguments(found).values()), []).append(found)
            pictures += itertools.chain.from_iterable(map(self.of_groups, questions.values()))
        return pictures

    def _return_levels(self, side: str) -> Picture:
        groups = list(self.loaded.groups())
        shown = sorted(groups, key=lambda group: -len(group[1].x) if group[0] else 0)[:_MOST_CURVES]
        method = self._own_method() or "auto"
        options = {name: value for name, value in self.options.items() if name not in ("method", "tail")}

        def draw(ax: Axes) -> None:
            refusals = []
            for label, part in shown:
                try:
                    plot.return_levels(
                        part.x,
                        methods=method,
                        rate=self.rate,
                        tail=side,
                        label=label,
                        confidence_level=self.level,
                        nan_policy="omit",
                        ax=ax,
                        **options,
                    )
                except InputError as error:
                    refusals.append(error)  # the tables say which groups have no tail
            if len(refusals) == len(shown):
                raise refusals[0]

        caption = "The line should follow the data. Beyond the last point it rests on the fitted tail alone. "
        caption += "Bands are pointwise intervals."
        if len(shown) < len(groups):
            caption += f" These are the {len(shown)} largest of the {len(groups)} groups."
        return self._picture(
            "Return levels" + ", left tail" * (side == "left"), caption, draw, letters="none"
        )

    def _own_method(self) -> Any:
        """The method that the user chose, if it fits a tail at some k."""
        method = self.options.get("method")
        return None if method in WITHOUT_A_FIT else method

    def of_tails(self, mean: Answer, sides: list[str]) -> list[Picture]:
        if self.loaded.labels is not None:
            return [self._return_levels(side) for side in reversed(sides)]
        return list(itertools.starmap(self._picture, self._diagnostics(mean, sides)))

    def _diagnostics(
        self, mean: Answer, sides: list[str]
    ) -> Iterator[tuple[str, str, Callable[..., object]]]:
        # These plots take no options, so a method that was tuned would not be the one in the table.
        is_tuned = bool(self.options.keys() - {"method", "k", "threshold", "tail"})
        x, own = self.loaded.x, None if is_tuned else self._own_method()
        level: dict[str, Any] = {"confidence_level": self.level, "nan_policy": "omit"}
        marked = mean.main if own else mean.row("peng")
        ks = {tail.side: tail.k for tail in marked.result.tails} if marked else {}

        def methods(*usual: str) -> dict[str, Any]:
            is_new = own is not None and own not in ("peng", "hill", "weissman")
            return {"methods": [own, *(name for name in usual if name != own)] if is_new else usual}

        yield (
            "The mean against k",
            "Trust a stretch where the lines are level and agree. To the left they are noisy, to the right "
            "biased. Bands are pointwise intervals, and the default's limits are dashed.",
            partial(
                plot.mean,
                x,
                k=tuple(ks.values()) if len(ks) == 2 else next(iter(ks.values()), None),
                tail="both" if len(sides) == 2 else sides[0],
                **methods("peng", "least-squares") | level,
            ),
        )
        for side in reversed(sides):
            which, k = f", {side} tail" if sides != ["right"] else "", ks.get(side)
            # A formula for the mean itself says nothing of the index or of quantiles.
            fits = partial(_with_fallback, x=x, tail=side, **level)
            yield (
                f"The tail index against k{which}",
                "The variance is infinite from γ = 1/2 on, and the mean from γ = 1.",
                partial(fits, plot.tail_index, k=k, **methods("hill", "corrected-hill", "moment")),
            )
            yield (
                f"The fitted tail{which}",
                "The fits should follow the data, which scatter most at the lower right.",
                partial(fits, plot.fitted_tail, k=k if own else None, methods=["auto", own or "weissman"]),
            )
            yield (
                f"Pareto quantile plot{which}",
                "A power tail ends in a straight line of slope γ. A lighter one bends down.",
                partial(plot.pareto_quantiles, x, k=k, tail=side, nan_policy="omit"),
            )
            yield (
                f"Mean excess{which}",
                "A power tail rises, an exponential one is level, and a bounded one falls. The last few "
                "points say little.",
                partial(plot.mean_excess, x, tail=side, nan_policy="omit"),
            )
            if self.loaded.known.censored is None and not self.loaded.is_scanned:
                yield (
                    f"The second-order parameter{which}",
                    "Corrections of bias need ρ. They are safer where a line settles well below 0.",
                    partial(plot.rho, x, tail=side),
                )

    def _picture(
        self,
        title: str,
        caption: str,
        draw: Callable[..., object],
        height: float = 3.6,
        letters: str = "path",
    ) -> Picture:
        image = io.BytesIO()
        # The estimators' warnings are on the page already. The user's own matplotlib settings are not wanted.
        with (
            warnings.catch_warnings(action="ignore", category=EvtmeanWarning),
            matplotlib.style.context(["default", {"svg.hashsalt": "evtmean", "svg.fonttype": letters}]),
        ):
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            figure = Figure(figsize=(5.2, height), layout="constrained")
            try:
                draw(ax=figure.subplots())
            except InputError as error:
                return Picture(title, f"This plot cannot be drawn: {self.loaded.reworded(str(error))}", None)
            figure.savefig(image, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
        return Picture(
            title, caption, f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"
        )


def _with_fallback(draw: Callable[..., object], *, methods: list[Any], **options: Any) -> object:
    """Draw with ``methods``, or if that cannot be done, with the plot's own."""
    try:
        return draw(methods=methods, **options)
    except InputError:
        return draw(**options)
