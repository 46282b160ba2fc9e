import io
import math
import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from evtmean import EvtmeanWarning, InputError
from evtmean.studies import Frechet, plot_study, simulate, to_latex
from evtmean.studies.export import compact_text

AWKWARD = r"_a & $\b$ 5%"


@pytest.fixture(scope="module")
def table():
    estimators = {"peng": "peng", "sample": "sample", AWKWARD: lambda x, k: x.mean() if x[0] < 9 else np.nan}
    with pytest.warns(EvtmeanWarning, match="failed"):
        return simulate(Frechet(0.75), [100, 200], estimators, k=[40, 5, 20], replicates=200)


@pytest.fixture
def ax():
    figure, ax = plt.subplots()
    yield ax
    plt.close(figure)


def test_a_plot_shows_the_tables_numbers_in_order_of_k(table, ax):
    assert plot_study(table, "median_bias", n=200, ax=ax) is ax
    rows, lines = table[table.n == 200], {line.get_label(): line for line in ax.lines}
    peng = rows[rows.estimator == "peng"].sort_values("k")
    np.testing.assert_array_equal(lines["peng"].get_data(), [[5, 20, 40], peng.median_bias])
    assert set(lines["sample"].get_ydata()) == set(rows[rows.estimator == "sample"].median_bias)
    ax.figure.canvas.draw()
    assert re.search(r"5% \(up to [\d.]+% failed\)", ax.get_legend().get_texts()[2].get_text())


def test_a_plot_marks_what_is_infinite_or_meaningless(table, ax):
    plot_study(table, "upper_error", n=100, ax=ax)
    assert 5 in next(line for line in ax.lines if line.get_marker() == "^").get_xdata()
    labels = [text.get_text() for text in plot_study(table, "rmse", n=100).get_legend().get_texts()]
    plt.close()
    assert labels[:2] == ["peng (pole)", "sample (infinite variance)"]


def test_a_plot_needs_one_scenario_and_a_known_statistic(table, ax):
    with pytest.raises(InputError, match="Set n to one of: 100; 200"):
        plot_study(table, ax=ax)
    with pytest.raises(InputError, match="Did you mean 'rmse'"):
        plot_study(table, "mse", n=100, ax=ax)
    with pytest.raises(InputError, match="summary that simulate returns"):
        plot_study(table[["k", "rmse"]], ax=ax)


def test_several_laws_are_panels_with_the_labels_of_a_journal():
    laws = {"Frechet(gamma=0.666667)": Frechet(2 / 3), "my $law$": Frechet(0.5)}
    table = simulate(laws, 100, ["hill", "moment"], k=[10, 30], measure="tail-index", replicates=20)
    axes = plot_study(table, ["median_bias", "rmse"], labels={"moment": r"$\hat\gamma_M$"})
    figure = axes[0].figure
    figure.canvas.draw()
    plt.close(figure)
    assert [ax.get_title() for ax in axes[::2]] == [
        "(a) Fréchet (γ = 2/3), $n$ = 100",
        r"(c) my \$law\$, $n$ = 100",
    ]
    assert [ax.get_ylabel() for ax in axes[:2]] == ["Median bias", "RMSE"]
    assert [text.get_text() for text in figure.legends[0].texts] == ["Hill", r"$\hat\gamma_M$"]
    np.testing.assert_array_equal(axes[3].lines[1].get_ydata(), table.rmse[-2:])


def test_latex_escapes_labels_and_hides_no_failure(table):
    text = to_latex(table, ["median_bias", "upper_error", "rmse"])
    rows = [line for line in text.splitlines() if " & " in line]
    assert len(rows) == 1 + len(table)
    assert {line.count(" & ") for line in rows} == {5}
    assert rows[0].endswith(r"90\% error & RMSE & share failed \\")
    assert r"\_a \& \$\textbackslash{}b\$ 5\% & 40" in text
    assert r"$\infty$" in text
    assert "has a pole" in text
    assert text.isascii()
    first = to_latex(table.head(1), "median_bias", standard_errors=False).splitlines()[-3]
    assert float(first.split("$")[1]) == pytest.approx(table.median_bias[0], abs=table.median_bias_se[0])


def test_a_table_read_back_from_csv_serves_as_well(table):
    assert to_latex(pd.read_csv(io.StringIO(table.to_csv(index=False)))) == to_latex(table)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.1234, 0.0056, "0.123(6)"),
        (-0.1234, 0.0123, "-0.123(12)"),
        (-0.001, 0.05, "0.00(5)"),
        (12345, 678, "1.23(7)e4"),
        (1.26e-8, 3e-9, "1.3(3)e-8"),
        (0, 0, "0"),
        (math.inf, math.nan, "inf"),
        (math.nan, math.nan, "-"),
    ],
)
def test_a_number_keeps_only_the_digits_that_its_error_allows(value, error, text):
    assert compact_text(value, error) == text
