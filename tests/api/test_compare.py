import pytest

from failbound.api.compare import compare
from failbound.errors import InputError

POOL = "id,subdomain,score,failed\n" + "".join(
    f"t{k},s{k % 4},{20 if k < 60 else 1},{int(k < 25)}\n" for k in range(500)
)
SIMULATED = "subdomain,probability,failure_probability,size\na,0.8,0.01,\nb,0.2,0.25,40\n"
QUICK = {"repeats": 4, "seed": 1, "budget": 30}


def test_operational_testing_measures_as_the_hypergeometric_law_says(write):
    result = compare(
        write("pool.csv", POOL),
        designs="operational",
        budget=100,
        repeats=150,
        certify=False,
        seed=1,
    )
    score, variance = result.designs[0], 0.05 * 0.95 / 100 * 400 / 499
    assert (result.truth, result.size, result.friedman) == (pytest.approx(0.05), 500, None)
    assert abs(score.bias.value) < 3 * score.bias.error
    assert score.bias.error == pytest.approx((variance / 150) ** 0.5, rel=0.2)
    assert abs(score.variance.value - variance) < 3 * score.variance.error
    assert score.mse.value == pytest.approx(score.variance.value * 149 / 150 + score.bias.value**2)
    assert score.coverage.value > 0.95 - 3 * score.coverage.error


def test_a_good_score_wins_and_the_rank_tests_say_so(write):
    designs = ["pst:belief=uniform", "pst"]
    result = compare(
        write("p.csv", POOL), designs=designs, repeats=150, budget=80, certify=False, seed=1
    )
    assert result.friedman.p_value < 0.01
    assert (result.nemenyi[0].better, result.nemenyi[0].p_value < 0.01) == ("pst", True)
    assert str(result).startswith("On this population, pst has the least error at 80 tests.")


def test_the_result_depends_on_neither_the_workers_nor_the_other_designs(write):
    path = write("pool.csv", POOL)
    both = compare(path, designs="pst,gradient", workers=2, **QUICK).designs[1]
    alone = compare(path, designs="gradient", workers=1, **QUICK).designs[0]
    assert (both.mse, both.tests_to_certify) == (alone.mse, alone.tests_to_certify)


@pytest.mark.parametrize(
    ("table", "truth"),
    [(SIMULATED, 0.058), ("subdomain,probability,tests,failures\na,0.5,10,1\nb,0.5,10,3\n", 0.2)],
)
def test_a_table_of_rates_or_of_counts_is_simulated(write, table, truth):
    result = compare(write("rates.csv", table), designs="stratified", **QUICK)
    assert (result.truth, result.target) == pytest.approx((truth, 2 * truth))


def test_a_subject_that_never_fails_needs_a_target_to_certify(write):
    path = write("rates.csv", "subdomain,probability,failure_probability\na,1,0\n")
    assert "give a --target" in str(compare(path, designs="pst,gradient", **QUICK))
    result = compare(path, designs="stratified", target=1e-3, confidence=99, **QUICK)
    assert result.designs[0].tests_to_certify.value == 4603


def test_a_design_that_the_budget_rules_out_is_left_out_unless_it_was_named(write):
    path = write("pool.csv", POOL)
    result = compare(path, budget=3, repeats=2, certify=False)
    assert "stratified" not in [each.design for each in result.designs]
    assert result.notes[0].startswith("Left out stratified")
    with pytest.raises(InputError, match="stratified: a budget of 3 is too small"):
        compare(path, designs="stratified", budget=3)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("id,score\na,1\n", {}, "the truth must be known"),
        ("id,failed\na,skipped\n", {}, "every test was skipped"),
        (SIMULATED.replace("0.25", "25"), {}, "line 3: the failure probability 25"),
        (SIMULATED.replace("0.8", "0.7"), {}, "add up to 0.9"),
        (SIMULATED.replace("40", "1000000000"), {}, "Leave the largest empty"),
        ("subdomain,probability,tests,failures\na,1,2,3\n", {}, "more failures"),
        ("subdomain,probability,tests,failures\na,1,0,0\n", {}, "no failure rate"),
        (POOL, {"repeats": 1}, "repeats must be a whole number, 2 or more"),
        (POOL, {"budget": 0}, "budget must be"),
        (POOL, {"designs": "gradent"}, "did you mean 'gradient'"),
        (POOL, {"designs": "pst:uniform"}, "write a design's options as in"),
        (POOL, {"designs": "whitebox"}, "cannot run on recorded outcomes"),
    ],
    ids=range(12),
)
def test_bad_input_is_refused_with_its_cause(write, table, options, message):
    with pytest.raises(InputError, match=message):
        compare(write("table.csv", table), **options)


def test_the_command_reads_a_pool_from_a_pipe_and_writes_json_and_charts(cli, tmp_path):
    done = cli("compare", "-", "--repeats", 2, "--json", "--html", "page.html", stdin=POOL)
    assert done.status == 0, done.err
    assert (len(done.json["designs"]), len(done.json["nemenyi"])) == (7, 21)
    assert "Tests to certify" in (tmp_path / "page.html").read_text()
