"""`run --design whitebox`, from a function's source to the verdict."""

import json
import zlib

import pytest

from failbound.api.report import read_result
from failbound.api.run import run
from failbound.errors import InputError, StoreError

STUDY = """
    [subject]
    function = "subject:f"
    [[subdomain]]
    name = "all"
    probability = 1
    inputs.n = { int = [1, 1000000000] }
    inputs.k = { int = [1, 1000] }
"""
PARTLY_OPEN = """
    import zlib
    from limits import RARE

    def f(n, k):
        assert n != 123456789
        if RARE(k):
            assert zlib.crc32(str(n % 1000).encode()) % 10
"""
FAILING_RESIDUES = sum(zlib.crc32(str(n).encode()) % 10 == 0 for n in range(1000))


@pytest.fixture
def study(write):
    def study(source, text=STUDY):
        write("subject.py", source)
        write("limits.py", "def RARE(k):\n    return k == 3\n")
        return write("study.toml", text)

    return study


def test_a_correct_function_is_certified_with_no_tests(study, cli):
    path = study("def f(n, k):\n    assert (n + k) % 2 == (n - k) % 2\n")
    done = cli("run", path, "--design", "whitebox", "--target", "1e-9", "--json")
    assert done.status == 0
    assert [done.json[key] for key in ("verdict", "tests", "upper")] == ["met", 0, 0]
    assert done.json["whitebox"]["proved"] == 1


def test_a_rare_bug_misses_the_target_and_its_witness_replays(study, cli):
    path = study("def f(n, k):\n    assert n != 123456789\n")
    result = run(path, design="whitebox", target=1e-10, seed=1)
    assert (result.verdict, result.tests, result.lower, result.upper) == ("missed", 0, 1e-9, 1e-9)
    (witness,) = result.failing
    assert witness.inputs["n"] == 123456789
    assert cli("replay", path, "--inputs", json.dumps(witness.inputs)).status == 1


def test_only_open_paths_are_tested_on_any_number_of_workers(study):
    path = study(PARTLY_OPEN)
    one, two = (run(path, design="whitebox", budget=2000, seed=1, workers=n) for n in (1, 2))
    assert (one.failures, one.upper) == (two.failures, two.upper)
    assert one.lower < 1e-9 + 1e-3 * FAILING_RESIDUES / 1000 < one.upper < 2 * one.lower
    assert {each.inputs["k"] for each in one.failing[1:]} == {3}
    assert one.whitebox["tested"] == pytest.approx(1e-3)
    assert one.whitebox["proved"] == pytest.approx(0.999)
    assert "99.9% of demands" in str(one)


def test_a_store_resumes_verifies_and_refuses_changed_code(study, write, tmp_path):
    path, store = study(PARTLY_OPEN), tmp_path / "campaign.db"
    first = run(path, design="whitebox", budget=100, seed=1, store=store)
    second = run(path, design="whitebox", budget=400, store=store)
    assert (first.tests, second.tests) == (100, 400)
    assert second.failing[: len(first.failing)] == first.failing
    checked = read_result(store, verify=True)
    assert (checked.verified, checked.upper) == (True, second.upper)
    assert checked.whitebox == second.whitebox
    with pytest.raises(StoreError, match="time_limit at its default"):
        run(path, design="whitebox", budget=400, store=store, options={"time_limit": 3})
    write("limits.py", "def RARE(k):\n    return k >= 3\n")
    with pytest.raises(StoreError, match=r"limits\.py changed"):
        run(path, design="whitebox", budget=400, store=store)
    study(PARTLY_OPEN, STUDY.replace("1000]", "999]"))
    with pytest.raises(StoreError, match="another campaign"):
        run(path, design="whitebox", budget=400, store=store)


def test_the_unexplored_mass_is_tested(study):
    # k = 1000 fails, at the end of a long chain of branches.
    source = """
        def f(n, k):
            for i in range(1, 1000):
                if k <= i:
                    return
            raise ValueError
    """
    result = run(study(source), design="whitebox", budget=6000, seed=1, options={"threshold": 0.99})
    assert [each["name"] for each in result.whitebox["strata"]] == ["all, unexplored"]
    assert 0 < result.lower < 1e-3 < result.upper


def test_a_pool_is_tested_beside_the_paths_of_other_subdomains(study, write):
    write("pool.csv", "id\na\nb\nc\nd\n")
    text = STUDY.replace("= 1\n", "= 0.9\n") + (
        '    [[subdomain]]\n    name = "kept"\n    probability = 0.1\n    pool = "pool.csv"\n'
    )
    source = "def f(n=0, k=0, test=None):\n    assert test != 'b' and k != 1\n"
    result = run(study(source, text), design="whitebox", budget=100, seed=1)
    assert result.tests == 4
    assert (result.lower, result.upper) == pytest.approx((0.9e-3 + 0.1 / 4,) * 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_limt": 3}, "time_limit"),
        ({"time_limit": 0}, "above 0"),
        ({"findings": {}}, "no option"),
    ],
)
def test_a_wrong_option_is_refused(study, options, message):
    with pytest.raises(InputError, match=message):
        run(study("def f(n, k): pass\n"), design="whitebox", options=options)
