"""The data of a plot, of any kind, and the methods that can honour what is known about them."""

import copy
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ..arrays import Floats, Ints
from ..data.known import Data
from ..data.prepare import as_sample, one_column
from ..data.sample import EVERYTHING, MIN_SIZE, UNBOUNDED, Flags, refuse_all_but
from ..errors import InputError
from ..measures.approach import WITHOUT_A_FIT
from ..notes import Notes
from ..options import one_of
from ..tail.fitter import Fitter
from ..tail.methods import Method, NamedFitter, make_fitter
from ..tail.second_order import SIDES
from .drawing import literal

_LONG = 1_000_000
_SCANNED_PER_ROOT = 30


class Points(NamedTuple):
    """Values from the extreme inward, the share of the law that reaches each, and which are not censored."""

    values: Floats
    shares: Floats
    exact: Flags


class Plotted:
    """A plot compares methods, so one that cannot honour the data is left out, and the legend says so."""

    def __init__(self, x: Any, nan_policy: str) -> None:
        self._data, self._nan_policy = one_column(x), nan_policy
        self.sample = as_sample(self._data, nan_policy, Notes(), honours=EVERYTHING)
        self._is_long_scan = self._data.is_lazy and self.sample.n > _LONG
        self._remarks: dict[str, None] = {}

    def count(self, side: str) -> int:
        """How many values have the tail's sign; of a long scan, only as many as its first pass keeps."""
        count = int(self.sample.count(one_of(side, "tail", SIDES)))
        if count < MIN_SIZE:
            sign = "positive" if side == "right" else "negative"
            raise InputError(
                f"x has {count} {sign} value(s), too few to plot a {side} tail. Try the other tail."
            )
        return min(count, _SCANNED_PER_ROOT * math.isqrt(self.sample.n)) if self._is_long_scan else count

    def k(self, given: Any) -> Any:
        """The rule that would choose k needs every value, which a long scan does not hold."""
        return math.isqrt(self.sample.n) if given is None and self._is_long_scan else given

    def points(self, side: str, ranks: Ints) -> Points:
        """Plain data stand at rank / (n + 1), and censored data at Kaplan and Meier's estimate."""
        sample, ranks = self.sample, ranks[ranks < self.sample.n]
        before = np.where(ranks > 1, sample.exact(side, np.maximum(ranks - 1, 1)), 0)
        shares = sample.share(side, ranks) * (sample.n / (sample.n + 1))
        return Points(sample.at_ranks(side, ranks), shares, sample.exact(side, ranks) > before)

    def without(self, *known: str) -> Data:
        data = copy.copy(self._data)
        data.bound = UNBOUNDED if "bound" in known else data.bound
        data.serial = data.serial and "serial" not in known
        return data

    def usable(self, methods: Sequence[Method]) -> list[Method]:
        kept: list[Method] = []
        refusals = {}
        for method in methods:
            if method in WITHOUT_A_FIT:
                kept.append(method)
                continue
            fitter = make_fitter(method, Notes(), others=WITHOUT_A_FIT)
            try:
                self._check(fitter)
                kept.append(method)
            except InputError as error:
                refusals[fitter.label] = error
        if not kept:
            raise next(iter(refusals.values()))
        if refusals:
            self._remarks[literal(f"unfit for such data: {', '.join(refusals)}")] = None
        return kept

    def _check(self, fitter: Fitter) -> None:
        refuse_all_but([*fitter.honours, "bound"], self.sample.known, f"method={fitter.label!r}")
        estimates_rho = isinstance(fitter, NamedFitter) and fitter.rho is None
        if estimates_rho and self._is_long_scan:
            raise InputError(
                f"method={fitter.label!r} estimates rho from all the values, which a scan lacks."
            )

    def run(self, function: Callable[..., Any], method: Method, **options: Any) -> Any:
        """A fit at some k knows no bound, and is drawn as it would be without one."""
        data = self._data
        if "bound" in self.sample.known and method not in WITHOUT_A_FIT:
            data, self._remarks["fits at a k ignore the bound"] = self.without("bound"), None
        return function(data, method=method, nan_policy=self._nan_policy, **options)

    def with_legend(self, ax: Axes, place: Any = "best", columns: int = 1) -> Axes:
        remarks = ["bands allow for dependence"] * ("serial" in self.sample.known and bool(ax.collections))
        title = "\n".join([*remarks, *self._remarks]) or None
        style: dict[str, Any] = {"fontsize": "small", "title_fontsize": "x-small", "alignment": "left"}
        ax.legend(loc=place, title=title, ncols=columns, columnspacing=1, handlelength=1.5, **style)
        return ax
