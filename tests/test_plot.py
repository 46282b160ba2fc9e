import io
import itertools

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy import stats

import evtmean as em
from evtmean import plot

pytestmark = pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning")

DANISH, BMW = em.datasets.danish(), em.datasets.bmw()
TOP = np.sort(DANISH)[::-1]
PLOTS = [plot.mean, plot.tail_index, plot.rho, plot.pareto_quantiles, plot.mean_excess, plot.fitted_tail]
PLOTS += [plot.return_levels]


@pytest.fixture
def ax():
    return Figure(figsize=(5.2, 3.6)).subplots()


def line(ax, label):
    (found,) = (each for each in ax.lines if each.get_label().startswith(label))
    return found.get_xydata().T


def hill(k):
    return np.mean(np.log(TOP[: int(k)] / TOP[int(k)]))


def test_the_index_plot_shows_hill_its_band_and_the_chosen_k(ax):
    assert plot.tail_index(DANISH, methods="hill", k=200, confidence_level=0.8, ax=ax) is ax
    ks, gammas = ax.lines[0].get_xydata().T
    np.testing.assert_allclose(gammas, [hill(k) for k in ks])
    assert line(ax, "hill, k = 200").ravel() == pytest.approx([200, 0.734206], abs=1e-6)
    band = ax.collections[0].get_paths()[0].vertices
    limits = em.tail_index(DANISH, k=ks[-1]).confidence_interval(0.8)
    assert np.unique(band[band[:, 0] == ks[-1], 1]) == pytest.approx(limits)


def test_the_mean_plot_overlays_methods_and_the_sample_mean(ax):
    plot.mean(DANISH, methods=["peng", "cml"], k=200, ax=ax)
    default = em.mean(DANISH)
    assert default.confidence_interval().low in [each.get_ydata()[0] for each in ax.lines]
    assert line(ax, "auto")[1] == pytest.approx(default.estimate)
    assert [text.get_text() for text in ax.get_legend().texts] == [
        "peng",
        "cml",
        "peng, k = 200",
        "auto (default)",
        "sample mean",
    ]
    assert line(ax, "peng, k")[1] == pytest.approx(3.873517)
    assert line(ax, "sample mean")[1] == pytest.approx(DANISH.mean())
    assert ax.get_ylim()[0] < DANISH.mean() < 3.873517 < ax.get_ylim()[1]


def test_pareto_quantiles_and_hills_slope(ax):
    plot.pareto_quantiles(DANISH, k=200, ax=ax)
    across, up = line(ax, "data")
    np.testing.assert_array_equal(up, TOP[np.rint(2168 / np.exp(across)).astype(int) - 1])
    across, up = line(ax, "Hill")
    assert np.diff(np.log(up)) / np.diff(across) == pytest.approx(hill(200))


def test_mean_excess_by_its_definition_with_ties(ax):
    x = BMW.round(3)
    thresholds, excesses = line(plot.mean_excess(x, tail="left", ax=ax), "data")
    np.testing.assert_allclose(excesses, [np.mean(-x[-x > u] - u) for u in thresholds])


def test_the_fitted_tail_is_weissmans_and_passes_the_data(ax):
    values, shares = line(plot.fitted_tail(DANISH, methods="weissman", k=200, ax=ax), "weissman")
    np.testing.assert_allclose(values, TOP[200] * (200 / (2167 * shares)) ** hill(200))
    assert shares.min() < 1 / 2167
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")


def test_rho_for_each_tau(ax):
    ks, rhos = line(plot.rho(DANISH, taus=[0, 1], ax=ax), "τ = 1")
    assert rhos[-5] == pytest.approx(em.second_order(DANISH, tau=1, k=ks[-5]).rho)


def test_any_path_can_be_drawn_and_later_ones_get_new_colours(ax):
    plot.paths(em.quantile_path(DANISH, 0.999), ax=ax)
    plot.paths([em.quantile_path(DANISH, 0.999, method="reduced-bias")], labels=["mine"], ax=ax)
    assert [each.get_label() for each in ax.lines] == ["weissman", "mine"]
    assert ax.lines[0].get_color() != ax.lines[1].get_color()
    assert max(len(each.get_xdata()) for each in ax.lines) <= 1000


def test_an_infinite_mean_is_not_drawn_as_a_finite_one(ax):
    plot.mean(np.arange(1, 300) ** -3.0, methods="peng", k=50, ax=ax)
    assert line(ax, "peng, k")[1] == np.inf
    assert [text.get_text() for text in ax.texts] == ["infinite at every k"]


def test_without_axes_a_figure_is_made():
    figure = plot.mean_excess(DANISH).figure
    assert pyplot.fignum_exists(figure.number)
    pyplot.close(figure)


def test_return_levels_are_quantiles_against_years(ax):
    years, levels = line(plot.return_levels(DANISH, methods="hill", k=200, rate=197, ax=ax), "hill")
    np.testing.assert_allclose(levels, TOP[200] * (200 * 197 * years / 2167) ** hill(200))
    assert years.max() == pytest.approx(110)
    assert line(ax, "data")[:, 0] == pytest.approx([2168 / 197, TOP[0]])


def test_groups_have_their_intervals_and_their_labels_as_text(ax):
    labels = np.repeat(["_a", r"$\b$", "few"], [1000, 1165, 2])
    result = em.mean(DANISH, by=labels, method="sample")
    plot.intervals(result, ax=ax).figure.savefig(io.BytesIO())
    assert [each.get_text() for each in ax.get_yticklabels()] == [r"\$\b\$", " _a", "few"]
    limits = result.confidence_interval()
    assert ax.collections[0].get_segments()[1][:, 0] == pytest.approx([limits.low[1], limits.high[1]])
    assert [text.get_text() for text in ax.texts] == ["no estimate"]


def test_an_unbounded_interval_ends_in_an_arrow(ax):
    plot.intervals([em.mean(DANISH, method="peng", k=k) for k in (15, 500)], ax=ax)
    (arrows,) = (each for each in ax.lines if each.get_marker() == ">")
    assert arrows.get_xydata().tolist() == [[ax.get_xlim()[1], 0]]


def test_an_interval_plot_leaves_its_neighbours_their_room():
    figure = Figure(layout="constrained")
    plot.intervals(em.mean(DANISH, method="sample"), ax=figure.subplots(1, 2)[1])
    figure.savefig(io.BytesIO())
    assert min(ax.get_position().width for ax in figure.axes) > 0.3


@pytest.mark.parametrize("draw", [plot.mean, plot.tail_index, plot.fitted_tail])
def test_own_estimators_are_drawn_like_ours(ax, draw):
    def mine(x, k):
        top = np.sort(x)[-k - 1 :]
        return np.log(top[1:] / top[0]).mean()

    draw(DANISH[:300], methods=["hill", em.verify.estimator("log_moment(1)"), mine], k=50, ax=ax)
    ours, formula, function = (
        each.get_xydata()
        for each in ax.lines
        if each.get_label()[:4] in ("hill", "log_", "mine") and len(each.get_xdata()) > 1
    )
    np.testing.assert_allclose(formula, ours)
    np.testing.assert_allclose(function[-1], ours[-1])


def test_censored_values_stand_at_kaplan_and_meiers_estimate(ax):
    x, limits = DANISH[:400], np.tile([5.0, 1e3], 200)
    data = stats.CensoredData.right_censored(np.minimum(x, limits), x > limits)
    values, shares = line(plot.fitted_tail(data, ax=ax), "data")
    untied = np.isin(values, x[x > 5])
    assert shares[untied] == pytest.approx(stats.ecdf(data).sf.evaluate(values[untied] - 1e-9) * 400 / 401)
    assert set(line(ax, "censored")[0]) == {5}


@pytest.mark.parametrize("draw", PLOTS)
def test_counts_draw_what_the_expanded_data_do(draw):
    x, counts = DANISH[:150], 1 + np.arange(150) % 3
    axes = [draw(each, ax=Figure().subplots()) for each in (em.Data(x, counts=counts), np.repeat(x, counts))]
    for ours, expanded in zip(axes[0].lines, axes[1].lines, strict=True):
        np.testing.assert_allclose(ours.get_xydata(), expanded.get_xydata(), rtol=1e-6)


@pytest.mark.parametrize(
    ("known", "remark"),
    [
        ({"bound": 300}, "ignore the bound"),
        ({"censored": DANISH > 100}, "unfit for such data: least-squares"),
        ({"serial": True}, "allow for dependence"),
    ],
)
def test_the_legend_says_what_became_of_what_is_known(ax, known, remark):
    plot.mean(em.Data(DANISH, **known), k=200, ax=ax)
    assert remark in ax.get_legend().get_title().get_text()
    assert line(ax, "auto")[1] == pytest.approx(em.mean(em.Data(DANISH, **known)).estimate)


RNG = np.random.default_rng(0)
AWKWARD = {
    "long": RNG.pareto(1.5, 100_000),
    "tiny": RNG.pareto(2, 8) + 1,
    "infinite mean": RNG.pareto(0.4, 300) + 1,
    "capped": np.minimum(RNG.pareto(1.5, 500), 5),
    "mostly zero": RNG.pareto(1.5, 500) * (RNG.random(500) < 0.1),
    "in kroner": 25_000 * DANISH,
    "far from zero": 1000 + DANISH,
}


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("draw", PLOTS)
def test_awkward_samples_give_a_small_readable_plot(ax, draw, name):
    draw(AWKWARD[name], ax=ax)
    assert np.isfinite([*ax.get_xlim(), *ax.get_ylim()]).all()
    low, high = ax.get_xlim()
    shown = [label for label in ax.get_xticklabels() if low <= label.get_position()[0] <= high]
    assert len(shown) >= 2
    boxes = [label.get_window_extent() for label in shown]
    assert all(left.x1 < right.x0 for left, right in itertools.pairwise(boxes))
    assert any(label.get_text() for label in ax.get_yticklabels())
    ax.set_axis_off()  # the ticks were seen above, and are most of the time of drawing
    ax.figure.savefig(image := io.BytesIO(), format="svg")
    assert len(image.getvalue()) < 150_000


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda ax: plot.mean_excess(DANISH, tail="left", ax=ax), "0 negative"),
        (lambda ax: plot.tail_index([1, 2, 3, 4, 5, np.nan], ax=ax), "missing"),
        (lambda ax: plot.tail_index(DANISH, methods=[], ax=ax), "methods is empty"),
        (lambda ax: plot.mean(DANISH, methods="auto", ax=ax), "no path"),
        (lambda ax: plot.paths(DANISH, ax=ax), "must be one or more paths"),
        (lambda ax: plot.paths(em.mean_path(DANISH), labels=["a", "b"], ax=ax), "one for each"),
    ],
)
def test_bad_input_is_named_before_anything_is_drawn(ax, draw, message):
    with pytest.raises(em.InputError, match=message):
        draw(ax)
    assert not ax.lines
