"""Layers, chances, several p, groups and comparisons."""

import csv
import io
import re

import numpy as np
import pytest
from scipy import stats

import evtmean as em
from evtmean.cli.flags import in_flags

pytestmark = pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning")

DANISH, BMW = em.datasets.danish(), em.datasets.bmw()
TOP = np.sort(DANISH)[::-1]
HILL = np.mean(np.log(TOP[:200] / TOP[200]))
AT_200 = ("--method", "weissman", "--k", 200)


def survival(level):
    return 200 / len(TOP) * (level / TOP[200]) ** (-1 / HILL)


def table(**groups):
    text = io.StringIO()
    rows = [(label, value) for label, values in groups.items() for value in np.asarray(values).tolist()]
    csv.writer(text).writerows([("arm", "spend"), *rows])
    return text.getvalue()


def test_layers_are_integrals_of_the_fitted_survival_function(run_json):
    found = run_json("risk", "danish", "--layer", "300,200", "--layer", "500,inf", "--rate", 197, *AT_200)
    beyond = [level * survival(level) * HILL / (1 - HILL) for level in (300, 500)]
    first, second = found["results"]
    assert (first["attachment"], first["limit"], second["limit"]) == (300, 200, "Inf")
    assert [first["estimate"], second["estimate"]] == pytest.approx([beyond[0] - beyond[1], beyond[1]])
    assert first["yearly_premium"] == pytest.approx(197 * first["estimate"])


def test_a_chance_comes_with_its_return_period_at_the_level_asked_for(run_json, words):
    command = ("risk", "danish", "--exceeds", 300, *AT_200, "--confidence-level", 0.8)
    found = run_json(*command, "--rate", 197)
    assert found["estimate"] == pytest.approx(survival(300))
    assert found["return_period"] == pytest.approx(1 / (197 * survival(300)))
    assert found["return_period_high"] == pytest.approx(1 / (197 * found["low"]))
    assert f"once in {1 / survival(300):.0f} values" in words(*command)
    assert f"once in {1 / (197 * survival(300)):.1f} years" in words(*command, "--rate", 197)
    assert "Return period, in values" in words(*command, "--exceeds", "400,500")


def test_several_p_give_a_record_each(run_json):
    found = run_json("risk", "danish", "--measure", "quantile", "--p", "0.99,0.999", "--p", 0.9999, *AT_200)
    assert [each["p"] for each in found["results"]] == [0.99, 0.999, 0.9999]
    assert [survival(each["estimate"]) for each in found["results"]] == pytest.approx([1e-2, 1e-3, 1e-4])


def test_a_low_p_keeps_its_meaning_and_shows_the_left_shortfall(run_json, words):
    _, shortfall = run_json("risk", "bmw", "--p", 0.01)["results"]
    lowest = np.sort(BMW)[:61].mean()
    assert shortfall["estimate"] == pytest.approx(np.sort(BMW)[61:].mean(), rel=0.1)
    assert shortfall["left"]["estimate"] == pytest.approx(lowest, rel=0.05)
    assert "Left expected shortfall at p = 0.01" in words("risk", "bmw", "--p", 0.01)
    alone = run_json("risk", "bmw", "--measure", "expected-shortfall", "--tail", "left")
    assert alone["estimate"] == shortfall["left"]["estimate"]
    assert alone["comparisons"][0]["estimate"] == pytest.approx(lowest, rel=0.01)


@pytest.mark.parametrize(
    ("command", "function"),
    [("mean", em.mean), ("tail", em.tail_index), ("risk --measure quantile", lambda x: em.quantile(x, 0.99))],
)
def test_each_group_gets_its_row_and_its_label_stays_text(run_json, words, command, function):
    groups = {"007": DANISH[:900], "NA": DANISH[900:], "[red]\x1b k=3": [1.5, 2.5]}
    arguments = (*command.split(), "-", "--by", "arm")
    found = {each["group"]: each for each in run_json(*arguments, stdin=table(**groups))["results"]}
    assert found.keys() == groups.keys()
    assert found["007"]["estimate"] == function(DANISH[:900]).estimate
    assert found["[red]\x1b k=3"]["estimate"] is None
    assert 'Group "[red]\\x1b k=3": ' in words(*arguments, stdin=table(**groups))


def test_a_wide_table_breaks_no_number(run):
    command = ("risk", "-", "--by", "arm", "--layer", "1000000,2000000", "--layer", "3000000,inf")
    printed = run(*command, stdin=table(**{"motor third party liability": 1e6 * DANISH})).stdout
    expected = em.layer_premium(1e6 * DANISH, 1e6, 2e6)
    assert re.search(rf"1000000 +2000000 +2167 +{expected.estimate:.1f} +\d+ to \d+ +[\d.]+", printed)


def test_paths_of_groups_are_safe_in_a_spreadsheet(run):
    text = table(**{"=1+1": DANISH, "few": [1.5]})
    printed = run("tail", "-", "--by", "arm", "--path", "--k", 200, stdin=text)
    (row,) = csv.DictReader(io.StringIO(printed.stdout))
    assert (row["group"], float(row["estimate"])) == ("'=1+1", pytest.approx(HILL))
    assert 'Group "few": No path' in printed.stderr


@pytest.fixture(scope="module")
def arms():
    rng = np.random.default_rng(3)
    return {name: lift * rng.lognormal(size=1500) for name, lift in (("a", 1), ("b", 1.5), ("c", 1))}


def test_compare_says_which_is_larger_and_mirrors(run_json, words, arms):
    def command(first, second):
        return "compare", "-", "--by", "arm", "--group", first, "--group", second

    found, expected = (
        run_json(*command("b", "a"), stdin=table(**arms)),
        em.compare_means(arms["b"], arms["a"]),
    )
    assert (found["estimate"], found["probability_larger"]) == (
        expected.estimate,
        expected.probability_larger,
    )
    assert (found["first"]["group"], found["second"]["n"]) == ("b", 1500)
    assert found["ratio"]["low"] < 1.5 < found["ratio"]["high"]
    welch = stats.ttest_ind(arms["b"], arms["a"], equal_var=False).confidence_interval()
    assert (found["comparisons"][0]["low"], found["comparisons"][0]["high"]) == pytest.approx(welch)
    for pair in ("ab", "ba"):
        assert '"b" has a larger mean than "a".' in words(*command(*pair), stdin=table(**arms))
    assert "do not show which" in words(*command("a", "c"), stdin=table(**arms))


def test_compare_lists_the_groups_when_they_are_not_two(run, arms):
    assert (
        '"a", "b", "c". Choose two'
        in run("compare", "-", "--by", "arm", stdin=table(**arms), status=2).stderr
    )


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("Use method='auto', or k=50.", "Use --method auto, or --k=50."),
        ("Pass Data(x, bound=), or --bound.", "Pass --bound."),
        ("counts= and serial=True clash.", "--counts and --serial clash."),
        ("method='asymptotic' has no variance.", "--interval asymptotic has no variance."),
        ("x holds 9 at position 1.", "The column holds 9 at row 7."),
        ("Hill's fit at k = 3 of 'k=2' in a/p=1/b.", "Hill's fit at k = 3 of 'k=2' in a/p=1/b."),
    ],
)
def test_messages_speak_of_flags_and_rows(text, flags):
    assert in_flags(text, [2, 7]) == flags


def test_a_stray_value_is_named_by_its_row_in_the_file(words):
    printed = words("mean", "-", stdin=table(a=np.insert(DANISH, 40, 1e7)))
    assert "(row 42)" in printed
    assert "from 0" not in printed


def test_no_python_option_reaches_the_user(words):
    x = np.random.default_rng(0).pareto(1.05, 200)
    printed = words("mean", "-", stdin=table(a=x)) + words("tail", "danish")
    assert "--bound" in printed
    assert not re.search(r"(?<![-\w])\w+=|Data\(", printed)
