"""An estimator's limit law, as a user meets it."""

from dataclasses import dataclass, fields
from typing import Any

import sympy as sp

from evtmean.errors import InputError

from .engine.algebra import simplified
from .engine.cases import Case, cases_of, unsigned
from .engine.domain import Domain
from .engine.expansion import Expansion, Step, covariance_of, expand
from .engine.failures import NoLawError
from .engine.symbols import Expr, exact, gamma, real_gamma, real_rho, rho
from .judge.simulation import Simulation, check_law
from .language.authoring import authored
from .language.objects import Reader, warn_of_lost_bounds
from .language.printing import latex, text

_FORMS = ("limit", "bias", "variance", "scale")


@dataclass(frozen=True, repr=False)
class Law(Expansion):
    """estimator ~ limit + scale (bias A(n/k) + sqrt(variance / k) N(0, 1)). `asymptotics` makes one.

    Attributes
    ----------
    expression, limit, bias, variance : SymPy expression
    scale : SymPy expression
        1 for a function of the excess ratios. With the threshold or the body it is a product of powers of
        k/n and U = U(n/k).
    domain : SymPy boolean
        The conditions for the law to hold. gamma > 0 and rho < 0 are understood, unless it gives their signs.
    notes : tuple of str
        What else must be known, such as that the law is degenerate.
    """

    _cases: tuple[Expansion, ...] = ()

    def _case(self, parameters: dict[str, Any]) -> Expansion:
        """Return the law for the signs of the given gamma and rho."""
        given = {name: exact(value, name) for name, value in ({"rho": -1} | parameters).items()}
        for law in self._cases if "gamma" in given or len(self._cases) == 1 else ():
            indices = {"gamma": law.setting.gamma, "rho": law.setting.rho}
            if all(sp.sign(given.get(name, each)) == sp.sign(each) for name, each in indices.items()):
                return law
        raise InputError(f"The law holds only for {text(self.domain)}. Give a value of gamma from there.")

    def at(self, **parameters: float) -> dict[str, float]:
        """Return the bias and the variance as numbers, by quadrature where an integral stands in them."""
        return self._case(parameters).at(**parameters) if self._cases else super().at(**parameters)

    def influence(self) -> Expr:
        """Return phi on (0, 1): the part of the noise that comes from there is the integral of phi dW."""
        if len(self._cases) > 1:
            raise InputError("The influence is for one sign of gamma. Give a domain with one.")
        return super().influence()

    def steps(self) -> list[Step]:
        return [step for law in self._cases for step in law.steps()] or super().steps()

    def simulate(
        self, *, k: int = 2000, n: int | None = None, runs: int = 2000, rng: Any = 0, **parameters: float
    ) -> Simulation:
        """Run the estimator on simulated data, and set the result beside this law.

        Parameters
        ----------
        k, n : int
            The number of top values, and the size of a sample. By default n is 50 k, or far larger where
            the law needs a tiny k/n, as with a body sum.
        runs : int
            The number of samples.
        rng : int or numpy.random.Generator
        **parameters : float
            Values of gamma, of rho (default -1) and of every other symbol.
        """
        law = self._case(parameters) if self._cases else self
        return check_law(law, k=k, n=n, runs=runs, rng=rng, parameters=parameters)

    def __repr__(self) -> str:
        rows = {name: getattr(self, name) for name in ("limit", "bias", "variance", "scale", "domain")}
        idle = {"scale": sp.S.One, "domain": sp.true}
        lines = [f"{name:9} {text(value)}" for name, value in rows.items() if value is not idle.get(name)]
        return "\n".join([*lines, *(f"{'note':9} {note}" for note in self.notes)])

    def _repr_latex_(self) -> str:
        error = r"b\,A(n/k) + \sqrt{v/k}\;\mathcal{N}(0, 1)"
        error = error if self.scale == 1 else rf"{latex(self.scale)} \left({error}\right)"
        rows = [
            rf"{latex(self.expression)} &\approx {latex(self.limit)} + {error}",
            f"b &= {latex(self.bias)}",
            f"v &= {latex(self.variance)}",
        ]
        if self.domain is not sp.true:
            rows.append(rf"&\text{{for }} {latex(self.domain)}")
        return r"$\displaystyle \begin{aligned} " + r" \\ ".join(rows) + r" \end{aligned}$"


def asymptotics(expression: Any, *, domain: Any = None, **model: Any) -> Law:
    """Derive the limit, asymptotic bias and variance of an estimator written in tail statistics.

    Parameters
    ----------
    expression : SymPy expression or str
        A smooth function of `log_moment`, `power_moment`, `spacings`, `tail_mean`, `threshold`, `body_sum`
        and the results of `solve` and `maximum_likelihood`. Any other symbol is a real parameter.
    domain : inequality, list of them, or str, optional
        What may be assumed of gamma, rho and the parameters. The law's own conditions are added to it. As
        text it can ask for any real gamma, as ``"gamma < 0"`` and ``"gamma > -1/2"`` do.
    **model : SymPy expression or str
        ``centre``, ``relative``, ``rate``, ``tends``, ``A``, ``censoring``, ``truncation``, ``tail_copula``
        and ``weibull_tail``, as in a claims file.

    Raises
    ------
    InputError
        If an integral diverges, or the expression is not smooth at the limit.

    Examples
    --------
    >>> from evtmean import verify as v
    >>> v.asymptotics(v.log_moment(2) / (2 * v.log_moment(1)))
    limit     gamma
    bias      1/(1 - rho)**2
    variance  2*gamma**2
    """
    warn_of_lost_bounds(domain)
    reader = Reader(expression, list(model.values()))
    laws = _in_each_case(reader, domain, model)
    own = {each.name: getattr(laws[0][1], each.name) for each in fields(Expansion)}
    own["expression"] = reader.estimator.xreplace({real_gamma: gamma, real_rho: rho})
    setting = laws[0][0].setting
    if len(laws) == 1 and not setting.is_extended and not laws[0][0].numbers:
        return Law(**own | {name: authored(own[name], Domain.of(own["domain"])) for name in _FORMS})
    forms = {name: _joined([(case, authored(getattr(law, name))) for case, law in laws]) for name in _FORMS}
    fixed = [sp.And(*(sp.Eq(*each) for each in case.numbers.items())) for case, _ in laws]
    where = sp.Or(
        *(unsigned(law.domain) & case.signs & also for (case, law), also in zip(laws, fixed, strict=True))
    )
    return Law(**own | forms | {"domain": where}, _cases=tuple(law for _, law in laws))


def _in_each_case(reader: Reader, domain: Any, model: dict[str, Any]) -> list[tuple[Case, Expansion]]:
    """A case without a law is left out, as the domain is narrowed to where the integrals converge."""
    laws, failures = [], []
    for case in cases_of(reader.domain(domain), reader.model(model)):
        try:
            laws.append(
                (case, expand(reader.estimator.xreplace(dict(case.fixed)), case.domain, case.setting))
            )
        except NoLawError as error:
            failures.append(error)
    if not laws:
        raise failures[0]
    return laws


def _joined(forms: list[tuple[Case, Expr]]) -> Expr:
    """Return one formula for all cases. It is in `gamma`, unless SymPy would use that one's sign."""
    first = unsigned(forms[0][1])
    if all(simplified(case.applied(first) - form) == 0 for case, form in forms):
        plain = first.xreplace({real_gamma: gamma, real_rho: rho})
        return plain if unsigned(plain) == first else first
    return sp.Piecewise(*((unsigned(form), case.signs) for case, form in forms))


def covariance(first: Any, second: Any, *, domain: Any = None, **model: Any) -> Expr:
    """Return k times the asymptotic covariance of two estimators, in units of the product of their scales.

    It holds where both laws do. The arguments are as in `asymptotics`.
    """
    warn_of_lost_bounds(domain)
    one, other = (Reader(each, [first, second, *model.values()]) for each in (first, second))
    other.estimator = one.formula(other.estimator, "second")
    laws = [dict(_in_each_case(reader, domain, model)) for reader in (one, other)]
    forms = [(case, covariance_of(law, laws[1][case])) for case, law in laws[0].items() if case in laws[1]]
    if not forms:
        raise InputError("The two estimators have no law for the same sign of gamma.")
    return _joined(forms)
