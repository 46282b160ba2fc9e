import io
import re
import subprocess
import sys

import numpy as np
import pytest

import evtmean as em
from evtmean.cli.tables import number

pytestmark = pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning")

DANISH, BMW = em.datasets.danish(), em.datasets.bmw()


def as_csv(values, header="loss"):
    return "\n".join([header, *map(repr, np.asarray(values).tolist())]) + "\n"


def pareto(gamma, n):
    return np.random.default_rng(0).permutation(((np.arange(n) + 0.5) / n) ** -gamma)


def test_the_demo_prints_the_danish_result_and_loads_nothing_slow():
    code = (
        "import atexit, runpy, sys;"
        "atexit.register(lambda: print('loaded:', {'sympy', 'matplotlib', 'rpy2'} & set(sys.modules)));"
        "runpy.run_module('evtmean', run_name='__main__')"
    )
    done = subprocess.run([sys.executable, "-c", code, "mean", "danish"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    rows = {line.split()[0]: line.split() for line in done.stdout.splitlines() if line}
    assert rows["peng"][1] == "3.873517"
    assert rows["peng"][-2:] == ["200", "0.734206"]
    assert rows["sample"][2] == "3.385088"
    assert "auto" in rows
    assert rows["loaded:"][1] == "set()"


def test_peng_at_200_by_its_definition(run_json):
    top = np.sort(DANISH)[::-1]
    hill = np.mean(np.log(top[:200] / top[200]))
    found = run_json("mean", "danish", "--method", "peng", "--k", 200)
    assert found["gamma"] == pytest.approx(hill)
    assert found["estimate"] == pytest.approx((top[200:].sum() + 200 * top[200] / (1 - hill)) / len(top))
    assert (found["method"], found["n"], found["k"]) == ("peng", 2167, 200)
    assert found["low"] < found["estimate"] < found["high"]
    assert (found["data"]["column"], found["data"]["rows"]) == ("loss", 2167)
    assert [row["estimate"] for row in found["comparisons"]] == [pytest.approx(DANISH.mean())]


@pytest.mark.parametrize(("n", "k"), [(5, 4), (30, 4), (300, 30), (2167, 200)])
def test_the_round_k_is_near_a_tenth_of_the_commoner_sign(run_json, n, k):
    found = run_json("mean", "-", stdin=as_csv(np.r_[-pareto(0.3, n), np.zeros(900), 1]))
    assert found["comparisons"][0]["k"] == k


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("mean danish", lambda: em.mean(DANISH)),
        (
            "mean danish --method kernel-reduced --kernel triweight --rho -2 --k 50.0",
            lambda: em.mean(DANISH, method="kernel-reduced", kernel="triweight", rho=-2, k=50),
        ),
        ("mean bmw --method peng --k 80,120", lambda: em.mean(BMW, method="peng", k=(80, 120))),
        ("mean bmw --method cml --tail left", lambda: em.mean(BMW, method="cml", tail="left")),
        ("tail danish --k stability", lambda: em.tail_index(DANISH, k="stability")),
        ("mean danish --method gpd --threshold 10", lambda: em.mean(DANISH, method="gpd", threshold=10)),
        (
            "mean danish --method trimmed-hill --trim 3",
            lambda: em.mean(DANISH, method="trimmed-hill", trim=3),
        ),
        (
            "tail danish --method mean-of-order-p --p -1 --k 90",
            lambda: em.tail_index(DANISH, method="mean-of-order-p", p=-1, k=90),
        ),
        ("tail danish", lambda: em.tail_index(DANISH)),
        ("tail bmw --tail left", lambda: em.tail_index(BMW, tail="left")),
        (
            "tail danish --method caeiro-gomes --theta 1.5 --alpha 2",
            lambda: em.tail_index(DANISH, method="caeiro-gomes", theta=1.5, alpha=2),
        ),
        (
            "tail aids --k 30 --product-limit woodroofe",
            lambda: em.truncated_tail_index(*em.datasets.aids(), k=30, product_limit="woodroofe"),
        ),
    ],
)
def test_options_reach_the_estimator(run_json, command, expected):
    found, result = run_json(*command.split(), "--confidence-level", 0.9), expected()
    assert (found["estimate"], found["k"], found["method"]) == (result.estimate, result.k, result.method)
    assert (float(found["low"]), float(found["high"])) == result.confidence_interval(0.9)


def test_the_kind_of_interval_can_be_chosen(run_json):
    found = run_json("mean", "danish", "--method", "peng", "--k", 200, "--interval", "normal")
    assert found["high"] - found["estimate"] == pytest.approx(1.959964 * found["standard_error"])


def test_risk_shows_the_measures_that_the_options_imply(run_json):
    def quantities(*options):
        found = run_json("risk", "danish", *options)
        return [each["quantity"] for each in found.get("results", [found])]

    assert len(quantities()) == 4
    assert quantities("--p", 0.999) == ["quantile", "expected shortfall"]
    assert quantities("--measure", "hazard-premium", "--r", 0.95) == ["hazard premium"]
    assert quantities("--part", "right") == ["right-tail deviation"]


def test_risk_of_losses_from_returns_by_weissmans_formula(run_json):
    top = np.sort(-BMW)[::-1]
    hill = np.mean(np.log(top[:100] / top[100]))
    quantile = top[100] * (100 / (len(top) * 0.001)) ** hill
    found = run_json("risk", "bmw", "--negate", "--p", 0.999, "--method", "weissman", "--k", 100)
    estimates = [each["estimate"] for each in found["results"]]
    assert estimates == pytest.approx([quantile, quantile / (1 - hill)])


def test_pairs_from_a_file(run_json):
    x = pareto(0.5, 200)
    text = "y,x\n" + "".join(f"{1e9 + row},{value}\n" for row, value in enumerate(x))
    found = run_json("tail", "-", "--column", "x", "--truncated-by", "y", "--k", 20, stdin=text)
    assert found["estimate"] == pytest.approx(em.tail_index(x, k=20).estimate)
    assert found["data"]["truncated_by"] == "y"


def test_pairs_are_warned_of_but_not_sent_to_flags_that_they_refuse(words):
    x = np.minimum(pareto(0.5, 400), 8)
    text = "y,x\n" + "".join(f"{1e9 + row},{value}\n" for row, value in enumerate(np.repeat(x, 2)))
    printed = words("tail", "-", "--column", "x", "--truncated-by", "y", "--k", 60, stdin=text)
    assert printed.count("looks capped") == printed.count("are not independent") == 1
    assert not re.search("--serial|--censored", printed)


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("mean danish", lambda: em.mean_path(DANISH)),
        (
            "tail danish --method moment --k 50,90,200",
            lambda: em.tail_index_path(DANISH, method="moment", k=[50, 90, 200]),
        ),
        ("tail aids --k 30", lambda: em.truncated_tail_index_path(*em.datasets.aids(), k=[30])),
        ("risk bmw --measure quantile --p 0.999", lambda: em.quantile_path(BMW, 0.999)),
    ],
)
def test_a_path_is_csv_that_loses_no_digit(run, run_json, command, expected):
    printed, path = run(*command.split(), "--path"), expected()
    table = np.genfromtxt(io.StringIO(printed.stdout), delimiter=",", names=True, ndmin=1)
    np.testing.assert_array_equal(table["k"], path.k)
    np.testing.assert_array_equal(table["estimate"], path.estimate)
    assert f"{path.n} rows" in printed.stderr
    assert run_json(*command.split(), "--path")["k"] == path.k.tolist()


def test_an_infinite_mean_is_said_in_words_and_in_strict_json(words, run_json):
    arguments, text = ("mean", "-", "--method", "peng", "--k", 50), as_csv(pareto(1.5, 500))
    assert "too heavy for a finite mean" in words(*arguments, stdin=text)
    found = run_json(*arguments, stdin=text)
    assert found["estimate"] == found["high"] == "Inf"
    assert found["warnings"]


@pytest.mark.parametrize(
    ("gamma", "n", "verdict"),
    [
        (0.2, 1000, "The mean is finite. The variance is finite."),
        (0.5, 1000, "The mean is finite. The interval leaves open whether the variance is finite."),
        (1.6, 400, "The variance is infinite, unless the tail bends down beyond the sample."),
        (1.6, 5000, "The mean is (probably )?infinite.* The variance is (probably )?infinite"),
    ],
)
def test_tail_says_which_moments_exist(words, gamma, n, verdict):
    assert re.search(verdict, words("tail", "-", "--k", 200, stdin=as_csv(pareto(gamma, n))))


def test_tail_concludes_from_the_default_while_its_json_leads_with_hill(run, run_json):
    x = np.random.default_rng(1).lognormal(0, 1.5, 3000)
    found, default = run_json("tail", "-", stdin=as_csv(x)), em.tail_index(x, method="auto")
    assert (found["method"], found["estimate"]) == ("hill", em.tail_index(x).estimate)
    assert found["low"] > 0.5
    assert (found["comparisons"][0]["method"], found["comparisons"][0]["estimate"]) == (
        "auto",
        default.estimate,
    )
    printed = run("tail", "-", stdin=as_csv(x)).stdout
    assert printed.splitlines()[5].startswith("auto")
    assert "The variance is infinite" not in " ".join(printed.split())


@pytest.mark.parametrize("command", ["mean", "tail", "risk --measure quantile --p 0.999"])
def test_a_formula_is_a_method(run_json, command):
    ours, typed = (
        run_json(*command.split(), "danish", "--k", 200, "--method", name)
        for name in ("hill", "log_moment(1)")
    )
    assert typed["method"] == "log_moment(1)"
    for name in ("estimate", "standard_error", "low", "high"):
        assert typed[name] == pytest.approx(ours[name], rel=1e-6)


def test_what_was_left_out_is_said_and_names_stay_text(words):
    text = as_csv(pareto(0.6, 100), header="[red]lo\x1bss[/red]") + "NA\n"
    printed = words("mean", "-", stdin=text)
    assert '"[red]lo\\x1bss[/red]", 100 rows' in printed
    assert "missing" in printed


@pytest.mark.parametrize("command", ["mean", "tail", "risk"])
def test_the_checks_of_the_data_are_shown_once(words, run_json, command):
    text = as_csv(np.minimum(pareto(0.6, 1000), 15))
    assert words(command, "-", stdin=text).count("looks capped") == 1
    assert "are not independent" in words(command, "bmw")
    assert run_json(command, "bmw")["checks"][-1]["verdict"] == "warning"


@pytest.mark.parametrize("command", ["mean", "tail", "risk"])
def test_the_smallest_sample_is_no_crash(words, command):
    assert "5 rows" in words(command, "-", stdin=as_csv([1.5, 2.25, 3.5, 9.25, 30.5]))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("mean no-such-file.csv", "no-such-file.csv"),
        ("mean danish --method pneg", "Did you mean 'peng'"),
        ("mean danish --method peng --k 99999", "out of range"),
        ("mean danish --method peng --k 2.5", "whole number"),
        ("mean danish --method peng --k nan", "whole number"),
        ("mean danish --k 1,2,3", "pair"),
        ("mean danish --confidence-level 95", "--confidence-level=95"),
        ("mean danish --path --interval foo", "--interval='foo' is not known"),
        ("mean danish --method auto --path", "no path"),
        ("mean danish --path --k 10,amse", "k holds text"),
        ("mean danish --method least-squares --rho 1", "rho"),
        ("tail danish --k 10,20", "whole number"),
        ("tail danish --tail left", "negative"),
        ("tail aids --method moment", "--method does not apply"),
        ("tail danish --truncated-by y", "one column"),
        ("risk danish --p 99", "p=99"),
        ("risk danish --measure quantile --r 0.5", "--r does not apply"),
        ("risk danish --path", "--measure"),
        ("risk danish --layer 300", "ATTACHMENT,LIMIT"),
        ("risk danish --exceeds high", "must be a number"),
        ("risk danish --measure layer-premium", "needs --layer"),
        ("mean danish --bound 1,2,3", "LOW,HIGH"),
        ("mean danish --bound 100", "beyond the bound"),
        ("mean danish --method cml --serial", "--method cml cannot honour --serial"),
        ("mean danish --method open(1)", "open"),
        ("tail aids --serial", "--serial does not apply"),
        ("risk danish --layer 5,5 --rate -3", "--rate=-3"),
        ("risk danish --exceeds 9 --rate 3 --path", "--rate applies only"),
        ("compare danish", "needs --by"),
    ],
)
def test_bad_input_gets_a_message_and_status_2(run, command, message):
    printed = run(*command.split(), status=2)
    assert message in printed.stderr
    assert not printed.stdout


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (5.29, "5.290"),
        (58436.45, "58436"),
        (999.97, "1000"),
        (-0.0, "0"),
        (1e150, "1.000e+150"),
        (np.inf, "inf"),
    ],
)
def test_numbers_keep_four_digits_and_their_whole_part(value, text):
    assert number(value, 4) == text
