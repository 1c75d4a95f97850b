import pytest

from failbound import SetupError, run
from failbound.subjects.pytest_suite import junit_id

SUITE = """
    import os, unittest, pytest

    def log(event):
        with open("events", "a") as file:
            file.write(event + "\\n")

    log("collected")

    @pytest.fixture(scope="module")
    def database():
        log("set up")
        yield 1
        log("torn down")

    @pytest.fixture
    def breaks_at_the_end():
        yield
        raise OSError("leak")

    @pytest.mark.parametrize("n", range(10))
    def test_numbers(n, database, tmp_path):
        print("noise")
        assert n != 7

    @pytest.mark.skip
    def test_skipped(): pass

    @pytest.mark.xfail
    def test_known_bug(): assert False

    @pytest.mark.xfail(strict=True)
    def test_strict(): pass

    def test_teardown(breaks_at_the_end): pass

    class TestOld(unittest.TestCase):
        def test_fine(self): pass
        def test_wrong(self): self.assertEqual(1, 2)
"""


@pytest.fixture(autouse=True)
def _inside(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_suite_is_collected_once_and_judged_as_pytest_would(write, tmp_path):
    write("tests/test_a.py", SUITE)
    write("pytest.ini", "[pytest]\naddopts = -x -n 2\n")
    result = run("tests", budget=100, seed=1)
    assert (result.tests, result.failures, result.skipped) == (14, 4, 2)
    assert result.lower == result.upper == 4 / 14
    errors = {each.id.rpartition("::")[2]: each.error for each in result.failing}
    assert set(errors) == {"test_numbers[7]", "test_strict", "test_teardown", "test_wrong"}
    assert errors["test_teardown"] == "in teardown: OSError: leak"
    assert (tmp_path / "events").read_text().splitlines() == ["collected", "set up", "torn down"]


def test_a_crashing_test_fails_alone_and_other_modules_go_on(write):
    write("tests/test_a.py", "import os\ndef test_crash(): os.abort()\ndef test_a(): pass\n")
    write("tests/test_b.py", "def test_b(): pass\ndef test_c(): pass\n")
    result = run("tests", budget=100, seed=1)
    assert (result.tests, [each.id for each in result.failing]) == (
        4,
        ["tests/test_a.py::test_crash"],
    )


AWKWARD = {
    # As the plugins that retry do, this one logs only the last attempt, and shuffles the tests.
    "conftest.py": """
        import random, pytest
        from _pytest.runner import runtestprotocol

        @pytest.fixture(scope="session", autouse=True)
        def server():
            yield
            raise OSError("still running")

        def pytest_collection_modifyitems(items):
            random.shuffle(items)

        def pytest_runtest_protocol(item, nextitem):
            if item.name == "test_flaky":
                runtestprotocol(item, log=False, nextitem=nextitem)
    """,
    "test_a.py": """
        import pytest

        @pytest.fixture(scope="module")
        def leaks():
            yield
            raise OSError("leak")

        def test_one(leaks): pass
        def test_two(leaks): pass
        def test_without_it(): pass
    """,
    "test_b.py": """
        attempts = []

        def test_flaky():
            attempts.append(1)
            assert len(attempts) > 1

        def test_fine(): pass
    """,
    "test_c.py": "import pytest\npytest.importorskip('absent')",
}


def test_shared_fixtures_retries_and_skipped_modules_count_for_the_right_tests(write, caplog):
    for name, text in AWKWARD.items():
        write(f"tests/{name}", text)
    result = run("tests", budget=100, seed=1)
    assert (result.tests, result.skipped) == (5, 1)
    assert {each.id.rpartition("::")[2]: each.error[:12] for each in result.failing} == {
        "test_one": "in teardown:",
        "test_two": "in teardown:",
        "test_flaky": "assert 1 > 1",
    }
    assert [each.name for each in result.subdomains] == [f"tests/test_{x}.py" for x in "abc"]
    assert "a fixture that tests shared raised OSError: still running" in caplog.text


def test_two_tests_with_one_id_are_refused(write):
    write("a/test_x.py", "def test_a(): assert False")
    write("b/test_x.py", "def test_a(): pass")
    write("elsewhere/pytest.ini", "")
    with pytest.raises(SetupError, match="both have a test with the id"):
        run({"subject": {"pytest": ["a", "b", "--rootdir=elsewhere", "--import-mode=importlib"]}})


def test_a_pool_may_name_tests_as_junit_does(write):
    write("tests/test_a.py", SUITE)
    write("pool.csv", "id\ntests.test_a::test_numbers[7]\ntests.test_a.TestOld::test_fine\n")
    result = run(write("study.toml", 'pool = "pool.csv"\n[subject]\npytest = "tests"\n'))
    assert (result.tests, result.failures) == (2, 1)


@pytest.mark.parametrize(
    ("file", "text", "said"),
    [
        ("test_a.py", "import absent", "cannot collect tests/test_a.py.*absent"),
        ("test_a.py", "def test_a(absent): pass", "fixture 'absent' not found"),
        ("test_a.py", "", "no tests"),
        ("conftest.py", "import absent", "absent"),
        ("test_a.py", "import pytest\ndef test_a(): pytest.exit('no database')", "no database"),
        ("test_a.py", "async def test_a(): pass", "cannot run an async test"),
    ],
)
def test_a_suite_that_cannot_run_is_no_failure_of_the_subject(write, file, text, said):
    write(f"tests/{file}", text)
    with pytest.raises(SetupError, match=said):
        run("tests")


def test_junit_ids_are_those_that_pytest_writes():
    assert (
        junit_id("tests/test_a.py::TestB::test_c[x/y::z]") == "tests.test_a.TestB::test_c[x/y::z]"
    )
    assert junit_id("tests/files/a.abnf::") == "tests.files.a.abnf"


def test_a_module_that_two_collectors_skip_is_one_skipped_test(write):
    write("pytest.ini", "[pytest]\naddopts = --doctest-modules")
    write("tests/test_a.py", "def test_fine(): pass")
    write("tests/test_b.py", "import pytest\npytest.importorskip('absent')")
    result = run("tests", budget=10, seed=1)
    assert (result.tests, result.failures, result.skipped) == (1, 0, 1)
