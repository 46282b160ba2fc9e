"""Benchaira, Meraghni and Necir, on right-truncated data. Our copy ends before its theorem."""

import numpy as np
from sympy import Derivative, Integral, S, log, oo, symbols

from evtmean.kernels import get_kernel

from ..engine.symbols import BIWEIGHT, TRIWEIGHT, Expr, u
from .common import R, s, source, t, x

claim = source(
    "benchaira",
    'Benchaira, Meraghni and Necir, "Kernel estimation of the tail index of a right-truncated Pareto-type '
    'distribution"',
)

gamma1, gamma2 = symbols("gamma_1 gamma_2", positive=True)
KERNELS = {"uniform": S.One, "biweight": BIWEIGHT.xreplace({u: s}), "triweight": TRIWEIGHT.xreplace({u: s})}
G = {
    "uniform": S.One,
    "biweight": R(15, 8) * (1 - s**2) * (1 - 5 * s**2),
    "triweight": R(35, 16) * (1 - s**2) ** 2 * (1 - 7 * s**2),
}
# The limit of the survival function beyond a threshold, over its value there.
PARETO = x ** (-1 / gamma1)


def _claims_about(name: str, kernel: Expr) -> list[Expr]:
    return [
        claim(
            f"mass-{name}",
            "[C3], (1.2)",
            f"the integral of the {name} kernel",
            1,
            Integral(kernel, (s, 0, 1)),
        ),
        claim(
            f"g-{name}",
            "after (1.4)",
            f"g_K(s) of the {name} kernel",
            G[name],
            Derivative(s * kernel, s),
            domain=s < 1,
            code={f"the {name} kernel": lambda s: get_kernel(name).derived(np.asarray(s))},
        ),
        claim(
            f"limit-{name}",
            "(1.3)",
            f"the limit of the {name} kernel's integral",
            gamma1,
            Integral(PARETO * kernel.xreplace({s: PARETO}) / x, (x, 1, oo)),
        ),
        claim(
            f"by-parts-{name}",
            "(1.4)",
            "the same limit, after integration by parts",
            gamma1,
            Integral(G[name].xreplace({s: PARETO}) * log(x) * -PARETO.diff(x), (x, 1, oo)),
        ),
    ]


CLAIMS = [
    claim(
        "observed-index",
        "after (1.1)",
        "the index γ of the observed x",
        gamma1 * gamma2 / (gamma1 + gamma2),
        # A value is observed with the chance that its limit exceeds it.
        -1 / (t * Derivative(log(Integral(x ** (-1 / gamma2) * -PARETO.diff(x), (x, t, oo))), t)),
        domain=t > 1,
    ),
    *(each for name, kernel in KERNELS.items() for each in _claims_about(name, kernel)),
]
