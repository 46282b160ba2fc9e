"""The claim of Benchaira et al. that smooth kernels cut the bias of the truncated tail index."""

from functools import partial
from typing import Any

import pandas as pd

from ...kernels import get_kernel
from ..laws import Burr, Pareto, Truncated
from ..plot import study_figure
from ..simulation import simulate
from .result import Reproduction

_N = 1000
_KS = (25, 50, 100, 200, 400)
_KERNELS = ("uniform", "biweight", "triweight")
_GAMMA = 0.6
# An exact Pareto tail has no bias to cut, so it shows what the kernels cost.
_CONTROL = "Pareto, gamma2 = 2.4"
_LAWS = {
    "Burr, rho = -1, gamma2 = 5.4": Truncated(Burr(_GAMMA), Burr(5.4)),
    "Burr, rho = -1, gamma2 = 1.4": Truncated(Burr(_GAMMA), Burr(1.4)),
    "Burr, rho = -0.5, gamma2 = 2.4": Truncated(Burr(_GAMMA, -0.5), Burr(2.4, -0.5)),
    _CONTROL: Truncated(Pareto(_GAMMA), Pareto(2.4)),
}


def rerun(*, replicates: int = 500, **running: Any) -> Reproduction:
    estimators = {kernel: f"woodroofe(kernel={kernel})" for kernel in _KERNELS}
    study = simulate(_LAWS, _N, estimators, k=_KS, measure="tail-index", replicates=replicates, **running)
    in_symbols = {law: law.replace("rho = -", "ρ = −").replace("gamma2", "γ₂") for law in study["law"]}
    return Reproduction(
        'Benchaira, Meraghni and Necir, "Kernel estimation of the tail index of a right-truncated '
        'Pareto-type distribution"',
        "Our copy of the paper ends before its simulations, so there are no printed values and the design "
        f"is ours: {replicates} samples of {_N} observed pairs, Woodroofe's product limit, and a true index "
        f"of {_GAMMA}. The smaller gamma2, the heavier the truncation. For each kernel the columns give the "
        "median bias and the median absolute error; 'bias se' is the largest Monte Carlo error in the row.",
        {law: _side_by_side(study[study["law"] == law]) for law in _LAWS},
        _findings(study),
        {"kernels": partial(study_figure, study, ("median_bias", "median_error"), in_symbols)},
        study,
    )


def _by_kernel(study: pd.DataFrame, statistic: str) -> pd.DataFrame:
    return study.pivot(index=["law", "k"], columns="estimator", values=statistic)[list(_KERNELS)]


def _side_by_side(rows: pd.DataFrame) -> pd.DataFrame:
    parts = [
        _by_kernel(rows, "median_bias").add_suffix("_bias"),
        _by_kernel(rows, "median_bias_se").max(axis=1).rename("bias_se"),
        _by_kernel(rows, "median_error").add_suffix("_error"),
    ]
    return pd.concat(parts, axis=1).reset_index("k").reset_index(drop=True)


def _findings(study: pd.DataFrame) -> tuple[str, ...]:
    biased, control = study[study["law"] != _CONTROL], study[study["law"] == _CONTROL]
    bias, error = _by_kernel(biased, "median_bias"), _by_kernel(biased, "median_error")
    clear = bias[bias["uniform"].abs() > 3 * _by_kernel(biased, "median_bias_se")["uniform"]].abs()
    least, cost = error.groupby("law").min(), _by_kernel(control, "median_error")
    findings = []
    for kernel in _KERNELS[1:]:
        ratio, best = clear[kernel] / clear["uniform"], least[kernel] / least["uniform"]
        theory = [(1 - rho) * get_kernel(kernel).moment(-rho) for rho in (-1, -0.5)]
        findings.append(
            f"The {kernel} kernel has less bias than the uniform at the same k in {(ratio < 1).sum()} of the "
            f"{len(ratio)} Burr settings where that bias exceeds three standard errors. The median ratio is "
            f"{ratio.median():.2f}; in the limit it is {theory[0]:.3f} at rho = -1 and {theory[1]:.3f} at "
            "rho = -0.5."
        )
        findings.append(
            "It pays in variance: on the Pareto tail its median error is "
            f"{(cost[kernel] / cost['uniform']).median():.2f} times the uniform kernel's. With each kernel "
            f"at its own best k, the ratio on the Burr tails is {best.min():.2f} to {best.max():.2f}."
        )
    return tuple(findings)
