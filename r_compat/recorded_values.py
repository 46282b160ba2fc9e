"""Compare with values that R packages returned on bundled samples. This needs no R."""

import csv
import re
from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

import evtmean as em
from evtmean.arrays import Floats

from . import counterparts as ours
from .oracle import apply_to
from .report import Comparison, Crosscheck

RECORDED = Path(__file__).parent / "recorded"
_R_VERSION = "4.2.2"


def _from_top(field: str, method: str, offset: int) -> Callable[..., Any]:
    return lambda x, y, k: ours.product_limit(x, y, field, method)[-k - offset]


_COUNTERPARTS: dict[str, Callable[..., Any]] = {
    "hill": ours.hill,
    "moment": ours.moment,
    "corrected_hill": ours.corrected_hill,
    "rho": ours.rho,
    "rho_two_point": ours.rho,
    "rho_fagh_tau1_signed": ours.signed_rho,
    "beta": ours.beta,
    "beta_two_point": ours.beta,
    "beta_at_rho-1": partial(ours.beta, at_rho=-1),
    "weissman_p1e-4": ours.weissman,
    "weissman_plus1_p1e-4": ours.weissman_plus_one,
    "weissman_corrected_hill_p1e-4": ours.weissman_with_corrected_hill,
    "quantile_reduced_bias_p1e-4": ours.reduced_bias_quantile,
    "pareto_excess_plus1": ours.excess_premium,
    "peng_mean_composed": ours.peng_mean,
    "k_amse": ours.amse_k,
    "k_path_stability_tea": ours.stability_k,
    "mean_of_order_0.5": ours.mean_of_order_p,
    "trimmed_hill_3": partial(ours.trimmed_hill, trim=3),
    "trimmed_hill_outlier": lambda x, k: ours.trimmed_hill(np.append(x, 1e9), k, trim=1),
    "pickands": ours.pickands,
    "epd_gamma": lambda x, k: ours.extended_pareto(x, k)[0],
    "epd_delta": lambda x, k: ours.extended_pareto(x, k)[1],
    "gpd_shape_over_10": lambda x: ours.generalized_pareto(x, 10)[0],
    "gpd_scale_over_10": lambda x: 10 * ours.generalized_pareto(x, 10)[1],
    "gpd_quantile_over_10": lambda x: ours.with_generalized_pareto(em.quantile, x, 10, 0.999),
    "gpd_shortfall_over_10": lambda x: ours.with_generalized_pareto(em.expected_shortfall, x, 10, 0.999),
    "layer_200_xs_300_plus1": lambda x, n, k: ours.plus_one(n, k) * ours.pareto_layer(x, k, 300, 200),
    "chance_300_plus1": lambda x, n, k: ours.plus_one(n, k) * ours.pareto_chance(x, k, 300),
    "censored_hill": ours.censored_hill,
    "serial_hill": lambda x, k: ours.serial_hill(-x, k),
    "serial_hill_error": lambda x, k: ours.serial_hill(-x, k).standard_error,
    "risk_set": _from_top("at_risk", "lynden-bell", 0),
    "lynden_bell_cdf": _from_top("cdf", "lynden-bell", 1),
    "woodroofe_cdf": _from_top("cdf", "woodroofe", 1),
}
# The rest agree to rounding.
_TOLERANCES = {
    # evir's optimiser stops a little short of the maximum.
    **{name: 5e-3 for name in _COUNTERPARTS if name.startswith("gpd")},
    # Two ways to allow for dependence, each with a sampling error of its own.
    "serial_hill_error": 0.2,
}


def _counterpart(quantity: str) -> Callable[..., Any]:
    if found := re.fullmatch(r"k_reiss_thomas_(abs|sq)_theta(.+)_kmin(\d+)", quantity):
        criterion = "absolute" if found[1] == "abs" else "squared"
        return partial(ours.reiss_thomas_k, criterion=criterion, theta=float(found[2]), k_min=int(found[3]))
    if found := re.fullmatch(r"(frechet|burr)_(?:mean|q(.+))", quantity):
        law = em.studies.Frechet(2 / 3) if found[1] == "frechet" else em.studies.Burr(0.6, -0.5)
        level = found[2]
        return lambda: law.quantile(float(level)) if level else law.mean()
    return _COUNTERPARTS[quantity]


@cache
def _columns(sample: str) -> Floats:
    if sample in em.datasets.__all__:
        return np.atleast_2d(getattr(em.datasets, sample)())
    return np.loadtxt(RECORDED / f"{sample}.csv", delimiter=",", skiprows=1, ndmin=2).T


def records() -> list[dict[str, str]]:
    with (RECORDED / "values.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def arguments_of(record: dict[str, str]) -> dict[str, Any]:
    """The values that a recorded call was given."""
    if record["sample"] == "none":
        return {}
    columns = _columns(record["sample"])
    k = {"k": int(record["k"])} if record["k"] else {}
    return dict(zip("xy", columns, strict=False)) | {"n": columns.shape[1]} | k


def crosscheck_recorded() -> Crosscheck:
    """Compare evtmean with values recorded from ReIns, evt0, tea, evir, mev and others, without R.

    Each row is one R call, over all the samples and values of k at which it was recorded. The samples are
    bundled, so this checks the installation and says nothing about your data.
    """
    by_call: dict[tuple[str, ...], list[dict[str, str]]] = defaultdict(list)
    for record in records():
        by_call[tuple(record[field] for field in ("quantity", "call", "package", "version"))].append(record)
    rows = []
    for (quantity, call, package, version), group in by_call.items():
        row = Comparison(
            quantity=quantity,
            call=call,
            package=package,
            version=version,
            evidence="recorded",
            tolerance=_TOLERANCES.get(quantity, 1e-10),
        )
        here = np.concatenate([apply_to(_counterpart(quantity), arguments_of(record)) for record in group])
        rows.append(row.judged(np.array([float(record["value"]) for record in group]), here))
    return Crosscheck(tuple(rows), _R_VERSION)
