"""Each paper's estimator as it is printed, in the paper's symbols and with its equation number.

These are for reading, and for checking the fast code, which the tests hold to them. They check no input and
give no interval. ``X[i]`` is the order statistic X_{i:n}, counted from 1. Where we correct a printed form,
the docstring says so, and the errata give the evidence.
"""

from collections.abc import Callable, Sequence
from math import gamma as Gamma
from math import inf, log, log2, nan, prod
from statistics import fmean as mean

import scipy

Sample = Sequence[float]
Function = Callable[[float], float]


# --8<-- [start:notation]
def order_statistics(x: Sample) -> tuple[list[float], int]:
    """Return X and n, where X[1] <= ... <= X[n]."""
    return [nan, *sorted(map(float, x))], len(x)


def excess_ratios(x: Sample, k: int) -> list[float]:
    X, n = order_statistics(x)
    return [X[n - i + 1] / X[n - k] for i in range(1, k + 1)]


def log_spacings(x: Sample, k: int) -> dict[int, float]:
    X, n = order_statistics(x)
    return {i: i * (log(X[n - i + 1]) - log(X[n - i])) for i in range(1, k + 1)}
    # --8<-- [end:notation]


# --8<-- [start:rassoul]
def hill(x: Sample, k: int) -> float:
    """Rassoul's (6)."""
    X, n = order_statistics(x)
    return mean(log(X[n - i + 1]) - log(X[n - k]) for i in range(1, k + 1))


def peng_mean(x: Sample, k: int) -> float:
    """Rassoul's (5) and Novikov's (7). The tail's integral diverges from gamma = 1 on."""
    X, n = order_statistics(x)
    gamma = hill(x, k)
    return sum(X[1 : n - k + 1]) / n + (k / n) * X[n - k] / (1 - gamma) if gamma < 1 else inf


def weissman_quantile(x: Sample, k: int, s: float) -> float:
    """Rassoul's (7): Q(1 - s)."""
    X, n = order_statistics(x)
    return float(X[n - k] * (k / (n * s)) ** hill(x, k))


def kernel_index(x: Sample, k: int, K: Function) -> float:
    """Rassoul's (8)."""
    Z = log_spacings(x, k)
    return mean(K(i / (k + 1)) * Z[i] for i in Z)


def kernel_mean(x: Sample, k: int, K: Function) -> float:
    """Rassoul's (9)."""
    X, n = order_statistics(x)
    gamma = kernel_index(x, k, K)
    return sum(X[1 : n - k + 1]) / n + (k / n) * X[n - k] / (1 - gamma) if gamma < 1 else inf


def least_squares(x: Sample, k: int, rho: float) -> tuple[float, float]:
    """The estimates of gamma and A(n/k) in Rassoul's (14)."""
    A = (1 - 2 * rho) * (1 - rho) ** 2 / rho**2 * kernel_index(x, k, lambda u: u**-rho - 1 / (1 - rho))
    return hill(x, k) - A / (1 - rho), A


def reduced_bias_mean(x: Sample, k: int, K: Function, rho: float) -> float:
    """The estimator of Rassoul's Theorem 2.3, with the sign of the first term of AB_K corrected."""
    X, n = order_statistics(x)
    gamma, A = least_squares(x, k, rho)
    moment = scipy.integrate.quad(lambda s: s**-rho * K(s), 0, 1)[0]
    AB = -1 / ((1 - gamma) * (1 - gamma - rho)) + moment / (1 - gamma) ** 2
    return kernel_mean(x, k, K) - (k / n) * X[n - k] * A * AB if gamma < 1 else inf
    # --8<-- [end:rassoul]


# --8<-- [start:novikov]
def cml_equations(x: Sample, k: int, alpha: float, beta: float) -> tuple[float, float]:
    """Novikov's (12) and (13). Both are 0 at the censored maximum likelihood estimates."""
    h = alpha * beta / (alpha - beta) * (1 / alpha - hill(x, k))
    G = [(y, alpha / beta * (1 + h) * y ** (beta - alpha) - h) for y in excess_ratios(x, k)]
    return mean(1 / G_i for _, G_i in G) - 1, mean(log(y) / G_i for y, G_i in G) - 1 / beta


def cml_constants(x: Sample, k: int, alpha: float, beta: float) -> tuple[float, float]:
    """Novikov's (15): c and d."""
    X, n = order_statistics(x)
    c = alpha * beta / (alpha - beta) * k / n * X[n - k] ** alpha * (1 / beta - hill(x, k))
    d = alpha * beta / (beta - alpha) * k / n * X[n - k] ** beta * (1 / alpha - hill(x, k))
    return c, d


def cml_quantile(x: Sample, k: int, alpha: float, beta: float, s: float) -> float:
    """Novikov's (14): Li, Peng and Yang's Q(1 - s)."""
    c, d = cml_constants(x, k, alpha, beta)
    return float((c / s) ** (1 / alpha) * (1 + c ** (-beta / alpha) * d * s ** (beta / alpha - 1) / alpha))


def cml_mean(x: Sample, k: int, alpha: float, beta: float) -> float:
    """Novikov's (17)."""
    X, n = order_statistics(x)
    c, d = cml_constants(x, k, alpha, beta)
    second = d * c ** (-beta / alpha) * (k / n) ** (beta / alpha - 1) / (beta - 1)
    tail = (k / n) * (n * c / k) ** (1 / alpha) * (alpha / (alpha - 1) + second)
    return tail + sum(X[1 : n - k + 1]) / n if alpha > 1 else inf
    # --8<-- [end:novikov]


# --8<-- [start:caeiro-gomes]
def log_moment(x: Sample, k: int, alpha: float) -> float:
    """Caeiro and Gomes's M, in their introduction."""
    return mean(log(y) ** alpha for y in excess_ratios(x, k))


def caeiro_gomes(x: Sample, k: int, theta: float, alpha: float) -> float:
    """The class of their Theorem 1."""
    M_low, M_high = log_moment(x, k, alpha - 1), log_moment(x, k, theta * alpha)
    return float(Gamma(alpha) / M_low * (M_high / Gamma(theta * alpha + 1)) ** (1 / theta))


def signed_rho(x: Sample, k: int, tau: float) -> float:
    """3 (T - 1) / (T - 3), of which the paper takes the minimum with 0."""
    roots = [(log_moment(x, k, j) / Gamma(j + 1)) ** (1 / j) for j in (1, 2, 3)]
    m1, m2, m3 = (root**tau if tau else log(root) for root in roots)
    T = (m1 - m2) / (m2 - m3)
    return float(3 * (T - 1) / (T - 3))
    # --8<-- [end:caeiro-gomes]


# --8<-- [start:brahimi]
def middle_deviation(x: Sample, r: float, ell: int = 0, m: int = 0) -> float:
    """The sum in (10) and (20) of Brahimi et al., with two signs in the weights a corrected.

    With no tails left out, it is their L-statistic.
    """
    X, n = order_statistics(x)

    def a(i: int) -> float:
        return float((1 - (i - 1) / n) ** r - (1 - i / n) ** r + ((i - 1) / n) ** r - (i / n) ** r) / 2

    return sum(a(j) * X[j] for j in range(ell + 1, n - m + 1))


def weissman_deviation(x: Sample, r: float, ell: int, m: int) -> float:
    """Their (10), with the left term's sign corrected, and its threshold the mirror of the right's."""
    X, n = order_statistics(x)
    gamma_L, gamma_R = hill([-value for value in x], ell), hill(x, m)
    left = -r / 2 * (ell / n) ** r / (r - gamma_L) * X[ell + 1]
    right = r / 2 * (m / n) ** r / (r - gamma_R) * X[n - m]
    return left + middle_deviation(x, r, ell, m) + right if r > max(gamma_L, gamma_R) else inf


def cml_deviation_tail(x: Sample, r: float, m: int, alpha: float, beta: float) -> float:
    """The right tail's term in their (20), with the power of m/n corrected. The left's is that of -x."""
    c, d = cml_constants(x, m, alpha, beta)
    p = m / len(x)
    second = d * c ** (-beta / alpha) * p ** (beta / alpha - 1) / (beta - 1 + alpha * (r - 1))
    return (
        r / 2 * (c / p) ** (1 / alpha) * p**r * (alpha / (r * alpha - 1) + second) if r * alpha > 1 else inf
    )
    # --8<-- [end:brahimi]


# --8<-- [start:benchaira]
def lynden_bell(x: Sample, y: Sample, t: float) -> float:
    """The product-limit estimate of P(X <= t) from pairs with x <= y."""
    pairs = list(zip(x, y, strict=True))
    return prod(1 - sum(a == z for a in x) / sum(a <= z <= b for a, b in pairs) for z in set(x) if z > t)


def truncated_kernel_index(x: Sample, y: Sample, k: int, g: Function) -> float:
    """The sample's form of (1.4) of Benchaira et al., where g(s) is the derivative of s K(s)."""
    X, n = order_statistics(x)
    S = [(1 - lynden_bell(x, y, X[n - i])) / (1 - lynden_bell(x, y, X[n - k])) for i in range(k + 1)]
    return sum((S[i] - S[i - 1]) * g(S[i - 1]) * log(X[n - i + 1] / X[n - k]) for i in range(1, k + 1))
    # --8<-- [end:benchaira]


# --8<-- [start:standard]
def moment(x: Sample, k: int) -> float:
    """Dekkers, Einmahl and de Haan (1989)."""
    M1, M2 = log_moment(x, k, 1), log_moment(x, k, 2)
    return M1 + 1 - 1 / (2 * (1 - M1**2 / M2))


def pickands(x: Sample, k: int) -> float:
    """Pickands (1975), from the top 4 m values."""
    (X, n), m = order_statistics(x), k // 4
    return log2((X[n - m + 1] - X[n - 2 * m + 1]) / (X[n - 2 * m + 1] - X[n - 4 * m + 1]))


def mean_of_order(x: Sample, k: int, p: float) -> float:
    """Brilhante, Gomes and Pestana (2013)."""
    return (1 - 1 / mean(y**p for y in excess_ratios(x, k))) / p if p else hill(x, k)


def trimmed_hill(x: Sample, k: int, k0: int) -> float:
    """Bhattacharya, Kallitsis and Stoev (2019): the largest value that is kept stands in for those above."""
    logs = [log(y) for y in excess_ratios(x, k)]
    return (k0 * logs[k0] + sum(logs[k0:])) / (k - k0)


def extended_pareto(x: Sample, k: int, rho: float) -> tuple[float, float]:
    """Beirlant, Joossens and Segers (2009): gamma and delta."""
    H = hill(x, k)
    E = mean(y ** (rho / H) for y in excess_ratios(x, k))
    delta = H * (1 - 2 * rho) * (1 - rho) ** 3 / rho**4 * (E - 1 / (1 - rho))
    return H - delta * rho / (1 - rho), delta


def gpd_equations(x: Sample, u: float, xi: float, sigma: float) -> tuple[float, float]:
    """Both are 0 at the maximum likelihood fit of a generalized Pareto law beyond u (Smith, 1987)."""
    z = [1 + xi * (value - u) / sigma for value in x if value > u]
    return mean(map(log, z)) - xi, mean(1 / z_i for z_i in z) - 1 / (1 + xi)


def johansson_mean(x: Sample, u: float, xi: float, sigma: float) -> float:
    """Johansson (2003): each value beyond u counts as the mean of that fit."""
    return mean(value if value <= u else u + sigma / (1 - xi) for value in x) if xi < 1 else inf
    # --8<-- [end:standard]
