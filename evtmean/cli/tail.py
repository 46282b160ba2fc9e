"""``evtmean tail``."""

from typing import Annotated, Any

import evtmean as em
from evtmean.cli.answers import Answer, Row, answer
from evtmean.cli.estimator_options import AlongK, Fit, Interval, Level, TruncatedBy, api_options, option
from evtmean.cli.loading import Known, Loaded, load, load_pairs
from evtmean.cli.options import Data, Json, with_data
from evtmean.cli.tables import number, print_answers, print_path
from evtmean.cli.wording import index_in_words
from evtmean.errors import InputError
from evtmean.tail.product_limit import PRODUCT_LIMITS
from evtmean.tail.selection import LEAST_MINORITY


@with_data
def tail(
    data: Data,
    fit: Fit,
    known: Known,
    p: Annotated[float | None, option("--p", "P", "Another name for `--order`.")] = None,
    truncated_by: TruncatedBy = None,
    product_limit: Annotated[
        str | None, option("--product-limit", "NAME", "For truncated pairs.", PRODUCT_LIMITS)
    ] = None,
    weights: Annotated[
        str | None, option("--weights", "NAME", "For truncated pairs: jump or midpoint.")
    ] = None,
    confidence_level: Level = 0.95,
    interval: Interval = None,
    path: AlongK = False,
    json: Json = False,
) -> None:
    """Estimate the extreme value index gamma of a column's right or left tail, or of right-truncated pairs.

    The conclusion is drawn from the method auto. The JSON's answer is that of `--method`, by default hill.
    """
    options = fit.options() | api_options(p=p)
    for_pairs = api_options(product_limit=product_limit, weights=weights)
    is_pair = data.is_pair or truncated_by is not None or bool(for_pairs)
    if is_pair and (idle := [name for name in options if name not in ("k", "kernel")]):
        raise InputError(
            f"--{idle[0]} does not apply to truncated pairs, whose estimator is set by "
            "--kernel, --product-limit and --weights. Leave it out, or choose one --column alone."
        )
    loaded = load_pairs(data, known, truncated_by) if is_pair else load(data, known)
    options |= for_pairs
    if path:
        along: Any = em.truncated_tail_index_path if is_pair else em.tail_index_path
        return print_path(loaded, along, options, confidence_level, interval, as_json=json)
    if is_pair:
        others = [options | {"product_limit": name} for name in PRODUCT_LIMITS]
        found = answer(loaded, em.truncated_tail_index, options, others, confidence_level, interval)
    else:
        if known.bound is not None:
            options.setdefault("method", "auto")  # Hill's cannot honour a bound
        if loaded.is_beyond_memory and options.get("method") != "auto" and fit.threshold is None:
            options.setdefault("k", loaded.round_k(fit.tail or "right"))  # a rule for k needs every value
        found = answer(loaded, em.tail_index, options, _comparisons(loaded, fit), confidence_level, interval)
    remarks = []
    if known.by is None:
        remarks = [*index_in_words(found[0].row("auto") or found[0].main), *_fitted(found[0].main)]
    if not (json or _is_chosen(fit)):
        found = list(map(_default_first, found))
    return print_answers(loaded, [found], remarks, as_json=json)


def _is_chosen(fit: Fit) -> bool:
    return any(option is not None for option in (fit.method, fit.k, fit.threshold))


def _default_first(found: Answer) -> Answer:
    return found.led_by(found.row("auto") or found.main)


def _comparisons(loaded: Loaded, fit: Fit) -> list[dict[str, Any]]:
    """The default; then Hill's at a round k, two that err in other ways, and a left tail."""
    others: list[dict[str, Any]] = [] if fit.method == "auto" else [{"method": "auto"}]
    if not _is_chosen(fit) and loaded.known.by is None:
        others.append({"method": "hill", "k": loaded.round_k(fit.tail or "right")})
        if not loaded.is_scanned:
            others += [{"method": "corrected-hill"}, {"method": "moment"}]
        if fit.tail is None and loaded.count("left") >= LEAST_MINORITY:
            left = {"k": loaded.round_k("left")} if loaded.is_scanned else {}
            others += [{"method": "auto", "tail": "left"}, {"method": "hill", "tail": "left"} | left]
    return [fit.options("tail") | other for other in others]


def _fitted(row: Row) -> list[str]:
    if row.result.method == "auto" or not row.result.tails:
        return []
    fitted = {name: value for name, value in row.result.details.items() if isinstance(value, float)}
    fitted["threshold"] = row.result.tails[0].threshold
    listed = ", ".join(f"{name.replace('_', ' ')} = {number(value, 6)}" for name, value in fitted.items())
    return [f"The fit of {row.label} at k = {row.result.k} has {listed}."]
