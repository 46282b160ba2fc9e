import dataclasses
import functools
import math
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import evtmean as em
from evtmean import EvtmeanWarning, InputError
from evtmean.notes import Note
from evtmean.studies import Burr, Frechet, Pareto, Student, Truncated, simulate


def only_row(table):
    assert len(table) == 1
    return table.iloc[0]


def test_statistics_of_hills_estimator_against_its_exact_law():
    k, gamma = 20, 0.5
    row = only_row(simulate(Pareto(gamma), 50, "hill", k=k, measure="tail-index", replicates=20_000))
    hill, z = stats.gamma(k, scale=gamma / k), 1.959964 / math.sqrt(k)
    distances = np.linspace(0, 1, 100_001)
    within = hill.cdf(gamma + distances) - hill.cdf(gamma - distances)
    exact = {
        "median_bias": hill.median() - gamma,
        "median_error": np.interp(0.5, within, distances),
        "upper_error": np.interp(0.9, within, distances),
        "coverage": hill.cdf(gamma * math.exp(z)) - hill.cdf(gamma * math.exp(-z)),
        "width": hill.median() * 2 * math.sinh(z),
        "mean_bias": 0,
        "rmse": hill.std(),
    }
    for name, value in exact.items():
        assert abs(row[name] - value) < 4 * row[f"{name}_se"] < 0.01, name
    assert (row.infinite, row.failed, row.moments_caveat, row.median_k) == (0, 0, "", k)


def test_standard_errors_against_the_scatter_of_repeated_studies():
    tables = pd.concat(
        simulate(Pareto(0.5), 20, "hill", k=10, measure="tail-index", replicates=250, rng=seed)
        for seed in range(120)
    )
    for name in ("median_bias", "median_error", "upper_error", "coverage", "width", "mean_bias", "rmse"):
        assert tables[f"{name}_se"].mean() == pytest.approx(tables[name].std(), rel=0.2), name


def test_share_of_infinite_fits_against_theory():
    row = only_row(simulate(Pareto(0.8), 100, "peng", k=15, replicates=4000))
    assert abs(row.infinite - stats.gamma(15, scale=0.8 / 15).sf(1)) < 4 * row.infinite_se
    assert row.upper_error == math.inf
    assert math.isfinite(row.median_error)
    assert row.notes.startswith(f"{round(row.infinite * 4000)} runs: The fitted gamma")


def test_laws_sizes_estimators_and_k_are_crossed():
    table = simulate(
        {"mine": Frechet(0.6), "theirs": stats.lomax(2)},
        [100, 200],
        ["peng", "sample", "peng(k=7)"],
        k=[20, 0.15, "amse"],
        replicates=4,
    )
    assert table.groupby(["law", "n"], sort=False).size().to_dict() == {
        (law, n): 5 for law in ("mine", "theirs") for n in (100, 200)
    }
    last = table.tail(5)
    assert last.k.tolist() == [20, 30, pd.NA, pd.NA, 7]
    assert last.rule.tolist() == ["", "", "amse", "", ""]
    assert table.truth.unique() == pytest.approx([math.gamma(0.4), 1])


@pytest.mark.parametrize(
    ("measure", "options", "truth"),
    [
        ("quantile", {"p": 0.999}, 1000**0.25),
        ("expected-shortfall", {"p": 0.99}, 100**0.25 / 0.75),
        ("hazard_premium", {"r": 0.75}, 1.5),
        (em.two_sided_deviation, {"r": 0.75}, Pareto(0.25).two_sided_deviation(0.75)),
    ],
)
def test_each_measure_is_set_against_its_own_truth(measure, options, truth):
    row = only_row(
        simulate(Pareto(0.25), 2000, "weissman", k=400, measure=measure, replicates=100, **options)
    )
    assert row.truth == pytest.approx(truth)
    assert abs(row.median_bias) < 0.02 * truth
    assert row.moments_caveat == ("" if measure == "quantile" else "pole")


def test_every_form_of_estimator_sees_the_same_samples():
    def naive(x, k):
        x.sort()  # in place, which must not reach the others
        return np.log(x[-k:] / x[-k - 1]).mean()

    def batched(x, k, axis):
        top = np.sort(x, axis=axis)[..., -k - 1 :]
        return np.log(top[..., 1:] / top[..., :1]).mean(axis=axis)

    estimators = {
        "naive": naive,
        "method": "hill",
        "batched": batched,
        "function": em.tail_index,
        "keywords": lambda x, **options: em.tail_index(x, **options),
        "bound": functools.partial(em.tail_index, k=30),
        "text": "log_moment(1)",
        "expression": em.verify.log_moment(1),
        "first": lambda x: x[0],
    }
    runs = simulate(Burr(0.5), 100, estimators, k=30, measure="tail-index", replicates=20, raw=True)
    wide = runs.pivot(index="replicate", columns="estimator", values="estimate")
    assert wide.pop("first").median() > 0.5
    np.testing.assert_allclose(wide, np.tile(wide[["naive"]], len(estimators) - 1), rtol=1e-10)


def test_an_expression_for_the_mean_and_a_truth_of_ones_own():
    peng = "body_sum() + fraction*threshold/(1 - log_moment(1))"
    table = simulate(Frechet(0.4), 300, [peng, "peng"], k=50, replicates=20)
    assert table.median_bias[0] == pytest.approx(table.median_bias[1])
    assert table.moments_caveat.tolist() == ["pole", "pole"]
    row = only_row(simulate(Pareto(0.5), 200, "log_moment(2)", k=99, measure=lambda law: 2 * law.gamma**2))
    assert row.truth == 0.5
    assert abs(row.mean_bias) < 4 * row.mean_bias_se


def test_a_formula_for_gamma_has_the_coverage_of_the_method_that_it_spells():
    own = em.verify.estimator("log_moment(1)")
    for measure in ("tail-index", "mean"):
        table = simulate(
            Pareto(0.4), 300, {"own": own, "hill": "hill"}, k=60, measure=measure, replicates=200
        )
        assert table.coverage[0] == table.coverage[1] > 0.9
        assert table.width[0] == pytest.approx(table.width[1], rel=1e-6)


def test_a_function_gets_an_interval_by_resampling_on_request():
    def mine(x, k):
        top = np.sort(x)[-k - 1 :]
        return np.log(top[1:] / top[0]).mean()

    options = {"k": 100, "measure": "tail-index", "replicates": 10}
    assert math.isnan(only_row(simulate(Pareto(0.5), 400, mine, **options)).coverage)
    table = simulate(Pareto(0.5), 400, [mine, "hill"], resample=True, **options)
    assert table.width[0] == pytest.approx(table.width[1], rel=0.2)


def test_the_rivals_take_their_options_and_a_threshold():
    estimators = ["mean-of-order-p(p=0)", "trimmed-hill(trim=0)", "hill", "gpd(threshold=2)", "auto"]
    table = simulate(Pareto(0.5), 400, estimators, k=100, measure="tail-index", replicates=20)
    assert table.median_bias[:2].tolist() == pytest.approx([table.median_bias[2]] * 2)
    assert table.median_k[3] == pytest.approx(400 / 2**2, rel=0.1)
    assert not table.failed.any()


@pytest.mark.parametrize(
    ("options", "truth", "caveat"),
    [
        ({"measure": "layer-premium", "attachment": 5, "limit": 15}, 1 / 5 - 1 / 20, ""),
        ({"measure": "layer-premium", "attachment": 0, "limit": math.inf}, 2, "pole"),
        ({"measure": "exceedance-probability", "level": 20}, 1 / 400, ""),
    ],
)
def test_layers_and_chances_are_targets(options, truth, caveat):
    row = only_row(simulate(Pareto(0.5), 2000, "weissman", k=400, replicates=100, **options))
    assert (row.truth, row.moments_caveat) == (pytest.approx(truth), caveat)
    assert row.coverage > 0.88


@pytest.mark.parametrize("law", [stats.t(3), stats.lomax(0.7), stats.uniform(), stats.lognorm(1)])
@pytest.mark.parametrize("attachment", [-2, 0.25, 7])
def test_true_layers_and_chances_against_the_survival_function(law, attachment):
    ours = em.studies.as_law(law)
    assert ours.exceedance_probability(attachment) == pytest.approx(law.sf(attachment))
    area = integrate.quad(law.sf, attachment, attachment + 4, points=[0, 1])[0]
    assert ours.layer_premium(attachment, 4) == pytest.approx(area, rel=1e-6)


def test_a_law_that_gives_data_passes_on_what_is_known():
    def naive(data):
        return em.tail_index(data.x, k=100)

    law = "censored(pareto(0.5), by=[4, 6])"
    table = simulate(law, 500, ["hill(k=100)", naive], measure="tail-index", replicates=250)
    assert table.coverage[0] > 0.9
    assert table.coverage[1] < 0.3


def test_notes_are_counted_by_kind_whatever_their_words():
    def noted(x):
        text = "Odd." if x[0] > 2 else "Even."
        return dataclasses.replace(em.mean(x, method="sample"), notes=(Note.of("parity", text),))

    assert re.fullmatch(r"30 runs: \w+\.", only_row(simulate(Pareto(0.9), 10, noted, replicates=30)).notes)


def test_truncated_pairs_reach_the_estimators_that_take_them():
    law = Truncated(Pareto(0.6), by=Pareto(2.4))
    estimators = ["woodroofe", "hill", lambda x, y: np.mean(x <= y)]
    table = simulate(law, 1000, estimators, k=200, measure="tail-index", replicates=60)
    assert table.median_bias.tolist() == pytest.approx([0, law.observed_gamma - 0.6, 0.4], abs=0.025)


def test_a_failed_run_is_counted_explained_and_held_against_the_estimator():
    def fussy(x, axis):
        first = np.take(x, 0, axis=axis)
        if np.any(first > 2):
            raise ZeroDivisionError(f"{np.max(first)} is too large")
        return np.where(first > 1.5, np.nan, 2.0), 0 * first, 9 + 0 * first

    first = simulate(Pareto(0.5), 10, lambda x: x[0], replicates=400, raw=True).estimate
    with pytest.warns(EvtmeanWarning, match=f"{(first > 2).sum()} runs: fussy: ZeroDivisionError"):
        row = only_row(simulate(Pareto(0.5), 10, fussy, replicates=400))
    assert row.failed == (first > 1.5).mean()
    assert row.coverage == pytest.approx(1 - row.failed)
    assert (row.median_bias, row.median_error, row.upper_error) == pytest.approx((0, 0, math.inf))
    assert f"{first.between(1.5, 2).sum()} runs: The estimator returned NaN." in row.failures


@pytest.mark.parametrize("result", [None, "1.5", [1, 2], 1j])
def test_a_result_that_is_not_a_number_is_a_failure(result):
    with pytest.warns(EvtmeanWarning, match="must return a real number"):
        row = only_row(simulate(Pareto(0.5), 10, lambda x: result, replicates=3))
    assert row.failed == 1
    assert math.isnan(row.median_bias)


def test_a_missing_interval_is_a_miss_but_keeps_its_estimate():
    table = simulate(Pareto(0.5), 200, ["peng", "peng(interval=asymptotic)"], k=30, replicates=200)
    assert table.median_error[0] == table.median_error[1]
    assert table.coverage[1] < 0.6 < table.coverage[0]


def test_moments_that_do_not_exist_are_marked():
    table = simulate([Pareto(0.2), Student(1.5)], 200, ["sample", "peng"], k=20, replicates=60)
    assert table.moments_caveat.tolist() == ["", "pole", "infinite variance", "pole"]
    wild = simulate(Pareto(4), 10, lambda x: x[0], measure="tail-index", replicates=200)
    assert only_row(wild).moments_caveat == "unstable"


def test_an_infinite_estimate_of_an_infinite_mean_has_no_error():
    row = only_row(simulate(Pareto(3), 200, "peng", k=50, replicates=20))
    assert (row.truth, row.infinite, row.median_error, row.coverage) == (math.inf, 1, 0, 1)


def test_a_row_depends_on_the_seed_and_not_on_the_rest_of_the_study():
    options = {"k": 10, "replicates": 300}
    alone = simulate(Frechet(0.6), 50, "peng", **options)
    among = simulate([Pareto(0.5), Frechet(0.6)], [30, 50], ["sample", "peng"], **options)
    pd.testing.assert_frame_equal(among.tail(1).reset_index(drop=True), alone)
    assert simulate(Frechet(0.6), 50, "peng", rng=1, **options).median_bias[0] != alone.median_bias[0]
    fresh = simulate(Frechet(0.6), 50, "peng", rng=np.random.default_rng(5), **options)
    pd.testing.assert_frame_equal(simulate(Frechet(0.6), 50, "peng", rng=fresh.seed[0], **options), fresh)


def test_batches_are_bounded_and_all_differ():
    shapes = []

    def first(x, axis):
        shapes.append(x.shape)
        return x[:, 0]

    runs = simulate(Pareto(0.5), 100_000, first, replicates=12, raw=True)
    assert shapes == [(5, 100_000), (5, 100_000), (2, 100_000)]
    assert runs.estimate.nunique() == 12


def test_the_progress_bar_counts_samples_and_is_off_without_a_terminal(capsys, monkeypatch):
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    filters = list(warnings.filters)
    simulate(Pareto(0.5), [10, 20], "sample", replicates=300)
    assert capsys.readouterr() == ("", "")
    simulate(Pareto(0.5), [10, 20], "sample", replicates=300, progress=True)
    assert "600/600" in capsys.readouterr().err
    assert warnings.filters == filters


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("frechet(2/3)", Frechet(2 / 3)),
        (" Burr(gamma=0.6, rho=-0.5) ", Burr(0.6, -0.5)),
        ("truncated(burr(0.6, -2), by=pareto(2))", Truncated(Burr(0.6, -2), Pareto(2))),
        ("scipy.lomax(1.5, scale=2)", stats.lomax(1.5, scale=2)),
    ],
)
def test_a_law_may_be_written_as_text(text, law):
    pd.testing.assert_frame_equal(*(simulate(each, 10, "sample", replicates=5) for each in (text, law)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"laws": []}, "laws is empty"),
        ({"laws": "frechte(0.5)"}, "Did you mean 'frechet'"),
        ({"laws": "frechet"}, r"frechet\(gamma\)"),
        ({"laws": "frechet(1+1)"}, "gamma='1\\+1'"),
        ({"laws": "frechet((0.5)"}, "brackets"),
        ({"laws": "scipy.describe(1)"}, "no continuous law"),
        ({"laws": "scipy.lomax()"}, r"\(c, loc, scale\)"),
        ({"laws": Student(1)}, "undefined"),
        ({"n": 3}, "n=3"),
        ({"k": 100}, "share of n"),
        ({"k": "asme"}, "Did you mean 'amse'"),
        ({"k": {10, 20}}, "no order"),
        ({"estimators": "pang"}, "Did you mean 'peng'"),
        ({"estimators": "woodroofe"}, "Set measure to tail-index"),
        ({"estimators": "2 * threshold", "measure": "tail-index"}, "such as mean"),
        ({"estimators": "peng(tail=left)", "measure": "expected-shortfall", "p": 0.9}, "'tail' is not known"),
        ({"measure": "layer-premium", "attachment": 5}, "needs limit"),
        ({"estimators": "kernel(kernel=triwieght)"}, "triweight"),
        ({"estimators": "kernel(kernal=triweight)"}, "Did you mean 'kernel'"),
        ({"estimators": "kernel(triweight)"}, "without a name"),
        ({"estimators": "peng(rho=-2)"}, "rho was ignored"),
        ({"estimators": "sample"}, "none of the estimators takes it"),
        ({"estimators": [lambda x, k: 1, lambda x, k: 2]}, "pass a dict"),
        ({"estimators": lambda x, m: 1}, "needs m"),
        ({"estimators": lambda x, k: 1, "k": None}, "needs k"),
        ({"estimators": em.tail_index}, "does not estimate the measure 'mean'"),
        ({"estimators": functools.partial(em.quantile, p=0.9), "measure": "quantile", "p": 0.99}, "agree"),
        ({"estimators": "hill(tail=left)", "measure": "tail-index"}, "'tail' is not known"),
        ({"estimators": 3}, "must be a method's name"),
        ({"estimators": "woodroofe", "measure": "tail-index"}, "truncated law"),
        ({"measure": "quantile"}, "needs p"),
        ({"r": 0.5}, "r has no meaning"),
        ({"replicates": 1}, "replicates"),
        ({"rng": -1}, "rng"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"client": 8786}, "Dask"),
    ],
)
def test_a_mistake_stops_the_study_before_it_runs(changes, message):
    settings = {"laws": Frechet(0.5), "n": 100, "estimators": "peng", "k": 20, "replicates": 2}
    with pytest.raises(InputError, match=message):
        simulate(**settings | changes)
