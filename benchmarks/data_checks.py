"""Measure how often `diagnose` warns on independent samples, and print Markdown tables.

python benchmarks/data_checks.py
"""

import numpy as np
import pandas as pd
from interval_coverage import markdown
from scipy import stats

import evtmean as em

LAWS = {
    "Pareto, gamma 2/3": stats.pareto(1.5),
    "generalized Pareto, gamma 1/2": stats.genpareto(0.5),
    "Student 3": stats.t(3),
    "lognormal": stats.lognorm(1),
    "exponential": stats.expon(),
    "uniform": stats.uniform(),
}
REPLICATES = 500

if __name__ == "__main__":
    rng = np.random.default_rng(0)
    checks = pd.DataFrame(
        {"check": check.name, "law": name, "n": n, "warns": check.verdict == "warning"}
        for name, law in LAWS.items()
        for n in (200, 2000, 20_000)
        for _ in range(REPLICATES)
        for check in em.diagnose(law.rvs(n, random_state=rng), tail="right")
    )
    for name in ("power law", "independence"):
        shares = checks[checks["check"] == name].pivot_table("warns", "law", "n", sort=False)
        print(f"{name}\n\n{markdown(shares)}")
