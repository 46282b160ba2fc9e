"""Oracles in other people's R packages, on the user's data."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import evtmean as em

from . import counterparts as ours
from .oracle import Oracle

_peer = partial(Oracle, evidence="R package")
_index = partial(_peer, scale=1.0)
_ALPHA = "The package returns alpha = 1/gamma."
_OFFSET = "The package counts the threshold among its k values: its entry k+1 is k/(k+1) times Hill's at k."
_PLUS_ONE = "The package puts the threshold at the level (k+1)/(n+1), and evtmean at k/n."
_RESCALED = "x is rescaled, since the package's sums of powers of log(x) cancel far from 1."
_REVERSED = (
    "Time is reversed. Ranks stand for values, with entry half a rank early so that x = y is at risk. "
    "Tied values leave together."
)


def _survfit(options: str = "") -> str:
    return (
        "r <- rank(c(x, y), ties.method = 'min'); "
        f"f <- survival::survfit(survival::Surv(-r[n + 1:n] - 0.5, -r[1:n], rep(1, n)) ~ 1{options}); "
    )


_CDF = "rev(c(1, head(f$surv, -1)))"

_GPD = (
    "t <- sort(x)[n - k]; f <- evd::fpot(x / t, 1, std.err = FALSE, start = list(scale = 1, shape = 0.5), "
    "method = 'Nelder-Mead', control = list(reltol = 1e-15, maxit = 5000)); "
    "g <- f$estimate[['shape']]; s <- f$estimate[['scale']]; "
)
_optimised = partial(
    _peer,
    tolerance=1e-4,
    convention="The tail is the values above X(n-k), in its units. R's side is an optimiser's.",
)
_censored = partial(
    _peer,
    data="positive",
    convention="Each value is censored at twice its counterpart in the reversed sample.",
)
_KAPLAN_MEIER = ours.CENSORING + "f <- survival::survfit(survival::Surv(z, !censored) ~ 1, timefix = FALSE); "


def _over_threshold(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda x, k: function(x, ours.threshold_at(x, k))


_DEBIAN = (
    _index("Hill", "1 / laeken::thetaHill(x, k)", ours.hill, convention=_ALPHA),
    _index("moment", "1 / laeken::thetaMoment(x, k)", ours.moment, convention=_ALPHA),
    _index(
        "Hill",
        "h <- fExtremes::hillPlot(x, start = 2, doplot = FALSE, plottype = 'xi'); "
        "h$y[h$x == k + 1] * (k + 1) / k",
        ours.hill,
        convention=_OFFSET,
    ),
    _peer(
        "Peng's mean, in parts",
        "s <- sort(x); (sum(s[1:(n - k)]) + k * actuar::mpareto1(1, laeken::thetaHill(x, k), s[n - k])) / n",
        ours.peng_mean,
        scale=ours.typical_size,
        convention="The index and the Pareto mean are the packages'. The sum that joins them is ours.",
    ),
    _optimised("GPD shape, scale", _GPD + "c(g, s)", _over_threshold(ours.generalized_pareto), scale=1.0),
    _optimised(
        "GPD quantile",
        _GPD + "t * evd::qgpd(1e-4 / f$pat, 1, s, g, lower.tail = FALSE)",
        _over_threshold(lambda x, t: ours.with_generalized_pareto(em.quantile, x, t, 1 - ours.BEYOND)),
    ),
    _optimised(
        "Johansson's mean, in parts",
        _GPD + "sum(x[x <= t]) / n + f$pat * t * (1 + s / (1 - g))",
        _over_threshold(partial(ours.with_generalized_pareto, em.mean)),
        scale=ours.typical_size,
    ),
    _index(
        "Pickands",
        "m <- k %/% 4; total <- function(m) m * fExtremes::shaparmPickands(-x, p = (4 * m + 0.5) / n, "
        "xiRange = c(-Inf, Inf), doplot = FALSE, plottype = 'upper')$xi[1]; total(m) - total(m - 1)",
        ours.pickands_in_turn,
        convention="The package averages the estimates up to m = k/4; the call recovers the last.",
        tolerance=1e-9,
        data="positive",
    ),
    _peer(
        "layer beyond the threshold",
        "t <- sort(x)[n - k]; t * k / n * diff(actuar::levpareto1(c(2, 5), laeken::thetaHill(x, k), 1))",
        lambda x, k: ours.pareto_layer(x, k, 2 * ours.threshold_at(x, k), 3 * ours.threshold_at(x, k)),
        convention="From 2 to 5 times the threshold: the difference of two limited means.",
    ),
    _peer(
        "chance beyond the threshold",
        "k / n * actuar::ppareto1(5, laeken::thetaHill(x, k), 1, lower.tail = FALSE)",
        lambda x, k: ours.pareto_chance(x, k, 5 * ours.threshold_at(x, k)),
        convention="Of a value above 5 times the threshold.",
    ),
    _peer(
        "empirical layer",
        "diff(actuar::elev(x)(c(1, 3) * median(x)))",
        lambda x: em.layer_premium(x, np.median(x), 2 * np.median(x), method="empirical"),
        data="positive",
    ),
    _censored(
        "censored Hill",
        ours.CENSORING + "t <- sort(z)[n - k]; exp(coef(survival::survreg(survival::Surv(log(z / t), "
        "!censored) ~ 1, subset = z > t, dist = 'exponential', rel.tolerance = 1e-12)))",
        ours.censored_hill,
        tolerance=1e-8,
    ),
    _censored(
        "Kaplan-Meier survival",
        _KAPLAN_MEIER + "summary(f, times = median(z))$surv",
        lambda x: em.exceedance_probability(
            ours.censored(x), np.median(ours.censored(x).x), method="empirical"
        ),
    ),
    _censored(
        "Kaplan-Meier limited mean",
        _KAPLAN_MEIER + "summary(f, rmean = median(z))$table[['rmean']]",
        lambda x: em.layer_premium(ours.censored(x), 0, np.median(ours.censored(x).x), method="empirical"),
    ),
    _peer(
        "risk sets",
        _survfit() + "rev(f$n.risk)",
        partial(ours.product_limit, field="at_risk"),
        data="pairs",
        convention=_REVERSED,
    ),
    _peer(
        "Lynden-Bell's cdf",
        _survfit() + _CDF,
        partial(ours.product_limit, field="cdf"),
        data="pairs",
        convention=_REVERSED,
    ),
    _peer(
        "Woodroofe's cdf",
        _survfit(", stype = 2, ctype = 1") + _CDF,
        partial(ours.product_limit, field="cdf", method="woodroofe"),
        data="pairs",
        convention=_REVERSED,
    ),
)

# Most of these refuse values that are not positive, or drop them from n.
_cran = partial(_peer, data="positive")
_cran_index = partial(_index, data="positive")
_TWO_POINTS = "The package judges tau at k = n^0.995 and n^0.999 only; our side is given that tau."
_K_MIN = "theta = 0.3 and k_min = 20. The package's result is too small by kmin - 1."

_CRAN = (
    _cran_index("Hill", "ReIns::Hill(x)$gamma[k]", ours.hill),
    _cran_index("moment", "ReIns::Moment(x / sort(x)[n - k])$gamma[k]", ours.moment, convention=_RESCALED),
    _cran(
        "Weissman's quantile",
        "ReIns::Quant(x, ReIns::Hill(x)$gamma, p = 1e-4)$Q[k]",
        ours.weissman_plus_one,
        convention=f"p is the probability beyond the quantile. {_PLUS_ONE}",
    ),
    _cran(
        "excess premium",
        "t <- sort(x)[n - k]; g <- pmin(pmax(ReIns::Hill(x)$gamma, 1e-15), 1 - 1e-15); "
        "t * ReIns::ExcessPareto(x / t, g, R = 1, warnings = FALSE, plot = FALSE)$premium[k]",
        ours.excess_premium,
        convention=f"{_PLUS_ONE} Ours is that level times the expected shortfall less the threshold. "
        "x is rescaled, since the package's powers of it can overflow.",
    ),
    _cran_index(
        "EPD gamma, delta",
        "e <- ReIns::EPD(x / sort(x)[n - k], rho = -1); c(e$gamma[k], e$kappa[k])",
        ours.small_extended_pareto,
        convention=f"The linearized fit, whose kappa is our delta. {_RESCALED}",
    ),
    _censored("censored Hill", ours.CENSORING + "ReIns::cHill(z, censored)$gamma1[k]", ours.censored_hill),
    _cran_index("mean of order 0.5", "evt0::mop(x, k, 0.5, 'MOP')$EVI", ours.mean_of_order_p),
    _cran_index("trimmed Hill", "mev::shape.trimhill(x, k, k0 = 1)", partial(ours.trimmed_hill, trim=1)),
    _cran_index("Hill", "evt0::mop(x, k, 0, 'MOP')$EVI", ours.hill),
    _cran_index(
        "moment", "evt0::other.EVI(x / sort(x)[n - k], k, 'MO')$EVI", ours.moment, convention=_RESCALED
    ),
    _cran_index("rho", "evt0::mop.rho(sort(x / median(x)))", ours.rho, convention=_RESCALED),
    _cran_index(
        "beta",
        "s <- sort(x / median(x)); evt0::mop.beta(log(s), evt0::mop.rho(s))",
        ours.beta,
        convention=_RESCALED,
    ),
    _cran_index(
        "corrected Hill",
        "evt0::mop(x / median(x), k, 0, 'RBMOP')$EVI",
        ours.corrected_hill,
        convention=_RESCALED,
    ),
    _cran(
        "Weissman's quantile",
        "evt0::mop.q(x, k, 0, 1e-4, 'MOP')$HQ",
        ours.weissman,
        convention="q is the probability beyond the quantile.",
    ),
    _cran_index(
        "Hill",
        "pdf(NULL); h <- tryCatch(evir::hill(x, 'xi', start = 2), finally = dev.off()); "
        "h$y[h$x == k + 1] * (k + 1) / k",
        ours.hill,
        convention=_OFFSET,
    ),
    _cran(
        "reduced-bias quantile",
        "z <- x / median(x); "
        "Expectrem::extQuant(z, k, 1 - 1e-4, br = TRUE) * sort(x)[n - k] / quantile(z, 1 - k / n)",
        ours.reduced_bias_quantile,
        convention=f"The package interpolates the threshold; the call puts X(n-k) in its place. {_RESCALED}",
    ),
    _cran_index(
        "rho",
        "tea::dAMSE(x)$second.order.par[2]",
        lambda x, n: ours.two_point_fit(x, n).rho,
        convention=_TWO_POINTS,
    ),
    _cran_index(
        "beta",
        "tea::dAMSE(x)$second.order.par[1]",
        lambda x, n: ours.two_point_fit(x, n).beta,
        convention=_TWO_POINTS,
    ),
    _cran(
        "k, AMSE",
        "min(max(tea::dAMSE(x)$k0, 1), n - 1)",
        ours.amse_k,
        convention="k_min = 1. The package does not keep k below n.",
    ),
    _cran(
        "k, Reiss-Thomas, both criteria",
        "tea::RT(x, beta = 0.3, kmin = 20)$k0 + 19",
        lambda x: [ours.reiss_thomas_k(x, criterion) for criterion in ("absolute", "squared")],
        convention=_K_MIN,
    ),
    _cran("k, stability", "tea::PS(x)$k0", ours.stability_k, convention="k_min = 1."),
)

PEER_ORACLES = (*_DEBIAN, *_CRAN)
