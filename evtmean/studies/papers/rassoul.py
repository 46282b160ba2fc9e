"""Tables 1 and 2 of Rassoul: the mean of Fréchet samples."""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ...arrays import Floats, Numbers
from ...measures.index import tail_index
from ..laws import Frechet
from ..simulation import simulate
from .result import Reproduction

_KS = {400: (25, 75, 110, 160), 1000: (50, 125, 200, 250)}
_PAPERS_REPLICATES = 500
_RHO = -1.0
# For each table: gamma, the printed true value, and each estimator's average, bias and mse at each k.
_PRINTED: dict[int, tuple[float, float, dict[str, tuple[list[float], ...]]]] = {
    1: (
        2 / 3,
        2.5553,
        {
            "peng": (
                [2.6602, 2.7415, 2.8075, 2.9973, 2.5163, 2.6353, 2.8207, 3.1258],
                [0.1049, 0.1862, 0.2522, 0.4421, -0.0389, 0.0800, 0.2655, 0.5706],
                [0.0110, 0.0347, 0.0636, 0.1954, 0.0015, 0.0064, 0.0705, 0.3255],
            ),
            "least-squares": (
                [2.6459, 2.6525, 2.6357, 2.6202, 2.4951, 2.5254, 2.5293, 2.5516],
                [0.0906, 0.0973, 0.0804, 0.0650, -0.0601, -0.0299, -0.0259, -0.0037],
                [0.0082, 0.0095, 0.0065, 0.0042, 0.0036, 0.00089, 0.00067, 0.000013],
            ),
        },
    ),
    2: (
        3 / 4,
        3.2636,
        {
            "peng": (
                [3.3384, 3.7606, 4.4488, 4.9647, 3.1850, 3.4628, 3.9343, 4.9052],
                [0.0748, 0.4969, 1.1852, 1.7011, -0.0786, 0.1992, 0.6706, 1.6415],
                [0.0056, 0.2469, 1.4046, 2.8937, 0.0062, 0.0397, 0.4497, 2.6947],
            ),
            "least-squares": (
                [3.2703, 3.2545, 3.1454, 3.0733, 3.1429, 3.2356, 3.2442, 3.2684],
                [0.0067, -0.0092, -0.1182, -0.1903, -0.1207, -0.0281, -0.0194, 0.0047],
                [0.00004, 0.00008, 0.01398, 0.03623, 0.0146, 0.00079, 0.00038, 0.00002],
            ),
        },
    ),
}
_ESTIMATES = [
    "estimator",
    "n",
    "k",
    "printed",
    "truth",
    "our_median",
    "average_from",
    "average_to",
    "infinite",
]
_ERRORS = ["estimator", "n", "k", "printed_bias", "our_bias", "printed_mse", "bias_squared", "our_mse"]


def rerun(*, replicates: int = 5000, rng: int, **running: Any) -> Reproduction:
    tables, everything = {}, []
    for number, (gamma, printed_truth, _) in _PRINTED.items():
        rows = pd.DataFrame(_rows(number, replicates, rng, running))
        tables[f"Table {number}: gamma = {gamma:.4g}, printed true value {printed_truth}"] = rows[_ESTIMATES]
        tables[f"Table {number}, errors"] = rows[_ERRORS]
        everything.append(rows)
    return Reproduction(
        'Rassoul, "Kernel-type estimator of the mean for a heavy tailed distribution"',
        f"{replicates} Fréchet samples for each n, with rho = -1. The paper averages 500 estimates: 95% of "
        "such averages lie from 'average from' to 'average to' (by resampling; the formula is used even "
        "past its pole, where evtmean reports inf). 'our bias' is the median's, from the exact truth. "
        "'bias squared' squares the printed bias. 'our mse' leaves out the infinite estimates.",
        tables,
        _findings(pd.concat(everything)),
    )


def _bare_formula(x: Floats, k: int, axis: int, *, method: str, printed_sign: bool = False) -> Numbers:
    """The paper's estimator with no guard, so that past the pole it is finite but meaningless."""
    fit = tail_index(x, method=method, k=k, axis=axis)
    gamma, a = fit.gamma, fit.details.get("A", 0.0)
    # The bias constant AB_K of the kernel K_rho, whose first term is printed with a plus.
    constant = (1 if printed_sign else -1) / ((1 - gamma) * (1 - gamma - _RHO))
    body = np.partition(x, -k - 1, axis=axis)[..., :-k]
    return (body.sum(axis=axis) + k * body[..., -1] * (1 / (1 - gamma) - a * constant)) / x.shape[axis]


def _rows(number: int, replicates: int, rng: int, running: dict[str, Any]) -> list[dict[str, Any]]:
    gamma, _, printed = _PRINTED[number]
    estimators = {
        "peng": "peng",
        "least-squares": "least-squares",
        "bare peng": partial(_bare_formula, method="hill"),
        "bare least-squares": partial(_bare_formula, method="least-squares"),
        "printed sign": partial(_bare_formula, method="least-squares", printed_sign=True),
    }
    runs = pd.concat(
        simulate(Frechet(gamma), n, estimators, k=ks, replicates=replicates, rng=rng, raw=True, **running)
        for n, ks in _KS.items()
    )
    truth = runs["truth"].iloc[0]
    estimates = {key: group.to_numpy() for key, group in runs.groupby(["estimator", "n", "k"])["estimate"]}
    resamples = np.random.default_rng(rng).integers(replicates, size=(2000, _PAPERS_REPLICATES))
    settings = [(n, k) for n, ks in _KS.items() for k in ks]
    rows = []
    for method, lines in printed.items():
        for (n, k), average, bias, mse in zip(settings, *lines, strict=True):
            ours = estimates[method, n, k]
            low, high = np.quantile(estimates[f"bare {method}", n, k][resamples].mean(axis=1), [0.025, 0.975])
            rows.append(
                {
                    "estimator": method,
                    "n": n,
                    "k": k,
                    "printed": average,
                    "truth": truth,
                    "our_median": np.median(ours),
                    "average_from": low,
                    "average_to": high,
                    "infinite": np.isinf(ours).mean(),
                    "printed_bias": bias,
                    "our_bias": np.median(ours) - truth,
                    "printed_mse": mse,
                    "bias_squared": bias**2,
                    "our_mse": np.mean((ours[np.isfinite(ours)] - truth) ** 2),
                    "printed_sign_bias": np.median(estimates["printed sign", n, k]) - truth,
                }
            )
    return rows


def _share_left_out(gamma: float, value: float) -> float:
    """Return the probability of the top values without which the Fréchet law's integral is ``value``."""
    return float(-np.expm1(-special.gammainccinv(1 - gamma, value / math.gamma(1 - gamma))))


def _findings(rows: pd.DataFrame) -> tuple[str, ...]:
    (first, first_value, _), (second, second_value, _) = _PRINTED.values()
    first_truth, second_truth = rows["truth"].unique()
    squares = np.isclose(rows["printed_mse"], rows["bias_squared"], rtol=1e-3, atol=1e-4).sum()
    inside = rows["printed"].between(rows["average_from"], rows["average_to"])
    widths = rows["average_to"] - rows["average_from"]
    largest_k = rows[(rows["k"] == rows["n"].map({n: max(ks) for n, ks in _KS.items()}))]
    peng, reduced = (largest_k[largest_k["estimator"] == name] for name in ("peng", "least-squares"))
    smaller = (reduced["our_bias"].abs().to_numpy() < peng["our_bias"].abs().to_numpy()).sum()

    def span(values: "pd.Series[float]") -> str:
        return f"{values.min():.2f} to {values.max():.2f}"

    return (
        f"The Fréchet mean is Gamma(1 - gamma): {first_truth:.6f} and {second_truth:.6f}, where the paper "
        f"has {first_value} and {second_value}. Every printed bias is off by that difference. The printed "
        f"values are what the integral gives without its top {_share_left_out(first, first_value):.1e} and "
        f"{_share_left_out(second, second_value):.1e} of probability.",
        f"The printed mse equals the square of the printed bias in {squares} of {len(rows)} cells, so it "
        f"holds no variance. Even without its infinite estimates, ours is larger in "
        f"{(rows['our_mse'] > rows['printed_mse']).sum()} of them.",
        "Both estimators have a pole where the fitted gamma is 1, so they have no expectation and no mse. Up "
        f"to {rows['infinite'].max():.0%} of the fits are past it. The 95% range of an average of 500 is "
        f"{span(widths)} wide, so no rerun can match the printed digits.",
        f"{inside.sum()} of the {len(rows)} printed averages lie in that range. Where it is less than 1 "
        f"wide, and so can tell, {inside[widths < 1].sum()} of {(widths < 1).sum()} do.",
        f"At the largest k of each n, least squares has a smaller median bias than Peng's estimator in "
        f"{smaller} of {len(peng)} settings ({span(reduced['our_bias'])}, against {span(peng['our_bias'])}). "
        "That is with the sign in the bias constant of Theorem 2.1 corrected. With the sign as printed, its "
        f"median bias is {span(reduced['printed_sign_bias'])}.",
    )
