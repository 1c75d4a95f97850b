import random
from textwrap import dedent, indent

import pytest

from failbound.api.run import run
from failbound.api.system import assess_system
from failbound.errors import InputError

CONTRACTS = """
import zlib

def opaque(x):
    return zlib.crc32(str(x).encode()) * 0 + x

def positive(x):
    return x > 0

def larger(result, x):
    return result > x

def next_one(x):
    return x + 1
"""


@pytest.fixture
def assess(write):
    """`front` runs on x from 1 to 100, and must return more than x. `back` is on another node."""

    def assess(code, back, *, up=1, **options):
        write("code_under_test.py", CONTRACTS + dedent(code))
        write(
            "study.toml",
            """
            [subject]
            function = "code_under_test:front"
            check = "code_under_test:larger"
            [[subdomain]]
            inputs.x = { int = [1, 100] }
            """,
        )
        head = f"""
            entry = "front"
            node = [{{ name = "a", availability = 1 }}, {{ name = "b", availability = {up} }}]
            link = [{{ between = ["a", "b"], failure_probability = 0 }}]
            [[service]]
            name = "front"
            node = "a"
            study = "study.toml"
            [[service]]
            name = "back"
            node = "b"
            function = ":back"
            """
        text = (dedent(head) + back.replace("; ", "\n")).replace('":', '"code_under_test:')
        return assess_system(write("system.toml", text), seed=1, **options)

    return assess


def statuses(result):
    shares = {}
    for path in result.paths:
        shares[path.status] = shares.get(path.status, 0) + path.probability
    return pytest.approx(shares)


TRUSTED = 'ensures = ":larger"; returns = "int"; failure_probability = 0.01'
NEVER_RUN = "def back(x):\n    raise SystemExit\n"


def test_a_caller_is_proved_from_the_contract_and_its_calls_are_counted(assess):
    code = "def front(x):\n    return back(back(x)) if x > 70 else x + 1\n"
    result = assess(code + NEVER_RUN, TRUSTED, up=0.9)
    assert result.upper == result.lower == pytest.approx(0.3 * (1 - 0.9 * 0.99**2))
    assert (result.tests, result.proved) == (0, pytest.approx(0.7))
    assert statuses(result) == {"proved": 1}
    assert any("callers really give it (back)" in each for each in result.assumptions)
    assert any("covers its whole contract" in each for each in result.assumptions)


def test_a_broken_precondition_is_the_callers_failure(assess):
    code = "def front(x):\n    return back(x - 5) + 5\n"
    result = assess(code + NEVER_RUN, f'{TRUSTED}; requires = ":positive"')
    assert result.lower == pytest.approx(0.05 + 0.95 * 0.01)
    assert (result.services[0].name, result.failing[0].replay) == ("front", None)
    assert result.failing[0].inputs["x"] <= 5


def test_relying_on_more_than_the_contract_is_not_proved_but_tested(assess):
    code = """
        def front(x):
            return back(x) - 1 if x > 80 else back(x)
        def back(x):
            return x + 1 + x % 2
    """
    result = assess(code, TRUSTED.replace("0.01", "0"), budget=400)
    assert statuses(result) == {"proved": 0.8, "open": 0.2}
    assert 0.05 < result.lower < 0.1 < result.upper < 0.15
    assert all(each.inputs["x"] > 80 for each in result.failing)


def test_calls_that_depend_on_a_result_are_bounded_both_ways(assess):
    code = """
        def front(x):
            first = back(x)
            return back(first) if first > 50 and x < 21 else first
    """
    result = assess(dedent(code) + NEVER_RUN, TRUSTED)
    assert result.lower == pytest.approx(0.01)
    assert 0.8 * 0.01 + 0.2 * (1 - 0.99**2) <= result.upper <= 1 - 0.99**2 + 1e-12


def test_a_postcondition_that_nothing_meets_proves_nothing(assess):
    code = """
        def front(x):
            back(x)
            return 0
        def back(x):
            return 0
        def impossible(result, x):
            return result > x and result < x
    """
    result = assess(code, TRUSTED.replace(":larger", ":impossible"), budget=50)
    assert result.upper == 1
    assert not any(path.status == "proved" for path in result.paths)


def test_a_reference_stands_in_for_a_service(assess):
    code = "def front(x):\n    return x if back(x) % 10 == 0 else x + 1\n"
    result = assess(code + NEVER_RUN, 'reference = ":next_one"; failure_probability = 0')
    assert (result.lower, result.upper) == pytest.approx((0.1, 0.1))


def test_a_service_is_proved_on_the_arguments_that_it_is_given(assess):
    code = """
        def front(x):
            return back(2 * x) + back(x + 1000) * 0
        def back(x):
            return x if x in (7, 8, 1050) else x + 1
    """
    result = assess(code, 'ensures = ":larger"')
    assert (result.lower, result.upper) == pytest.approx((0.02, 0.02))
    assert (result.tests, result.services[0].name) == (0, "back")
    assert sorted(each.inputs["x"] for each in result.failing) == [4, 50]


def test_a_service_is_tested_on_the_arguments_that_it_is_given(assess):
    code = """
        def front(x):
            return back(x + 1000) if x > 90 else x + 1
        def back(x) -> int:
            return opaque(x) + (x != 1095)
    """
    result = assess(code, 'ensures = ":larger"', budget=500)
    assert statuses(result) == {"proved": 1}
    assert 0.005 < result.lower < 0.01 < result.upper < 0.02
    assert {each.inputs["x"] for each in result.failing} == {95}
    assert [each.name for each in result.services if each.failures] == ["back"]


def test_a_services_own_study_does_not_vouch_for_other_arguments(write):
    code = "def front(x):\n    return back(x - 50) + 50\ndef back(x):\n    return x + (x > 0)\n"
    write("code_under_test.py", CONTRACTS + code)
    services = []
    for name in ("front", "back"):
        subject = f'function = "code_under_test:{name}"\ncheck = "code_under_test:larger"'
        text = f"[subject]\n{subject}\n[[subdomain]]\ninputs.x = {{ int = [1, 100] }}"
        services.append({"name": name, "study": str(write(f"{name}.toml", text))})
    assert assess_system({"entry": "back", "service": services}).upper == 0
    assert assess_system({"entry": "front", "service": services}).lower == pytest.approx(0.5)


def test_a_tested_service_cannot_hide_behind_a_weak_contract(assess):
    code = """
        def front(x):
            box = [x]
            back(box)
            return box[0] + 1
        def back(box) -> None:
            box[0] = opaque(0)
    """
    assert assess(code, "", target=0.1).verdict == "missed"


def test_a_call_from_the_check_is_no_call_of_the_system(assess):
    code = """
        def front(x):
            return x + 1
        def back(x):
            return x
        def larger(result, x):
            return result > back(x)
    """
    assert assess(code, "failure_probability = 0.5", up=0.5).upper == 0


def test_mutual_recursion_crosses_the_link_at_every_call(assess):
    code = """
        def front(x):
            return x + 1 if x < 99 else back(x - 1) + 1
        def back(x):
            return front(x)
    """
    result = assess(code, 'ensures = ":larger"', up=0.5)
    assert result.upper == pytest.approx(0.02 * 0.5)
    assert result.links[0].uses == pytest.approx(0.01 * 2 + 0.01 * 4)


def test_a_loop_is_unrolled_as_far_as_the_goal_needs(assess):
    code = """
        def front(x):
            total = x + 1
            for _ in range(x // 25):
                total = back(total)
            return total
    """
    result = assess(dedent(code) + NEVER_RUN, TRUSTED, target=0.02)
    turns = [x // 25 for x in range(1, 101)]
    assert result.upper == pytest.approx(sum(1 - 0.99**n for n in turns) / 100)


LOOP_AFTER_OPEN = """
    def front(x):
        for _ in range(3 if opaque(x) > 50 else 1):
            back(x)
        return x + 1
    def back(x):
        return x + 1
"""


def test_an_open_path_may_not_make_more_calls_than_were_reckoned_with(assess):
    truth = 0.5 * 0.01 + 0.5 * (1 - 0.99**3)
    unsaid = assess(LOOP_AFTER_OPEN, TRUSTED, target=0.05)
    assert unsaid.verdict == "undecided"
    assert any("max_calls" in note for note in unsaid.notes)
    said = assess(LOOP_AFTER_OPEN, f"{TRUSTED}; max_calls = 3", target=0.05)
    assert said.verdict == "met"
    assert said.lower <= truth <= said.upper


def test_a_decorated_service_is_watched_too(assess):
    code = """
        import functools
        @functools.cache
        def back(x) -> int:
            return x + (x < 51)
        ROUTES = {"back": back}
        def front(x):
            ROUTES["back"](opaque(x))
            return x + 1
    """
    result = assess(code, 'ensures = ":larger"', target=0.1)
    assert (result.verdict, result.services[0].name) == ("missed", "back")


def test_a_recursion_within_one_service_needs_no_limit(assess):
    code = """
        def front(x):
            return opaque(x) + 1 if x < 2 else front(opaque(x) - 1) + back(1) - 1
        def back(x):
            return x if x > 1 else 2
    """
    result = assess(code, "max_calls = 100", target=0.05)
    assert (result.verdict, result.skipped) == ("met", 0)


def test_a_service_that_is_looked_up_by_name_is_still_a_service(assess):
    code = """
        import sys
        def front(x):
            return getattr(sys.modules[__name__], "ba" + "ck")(x)
        def back(x):
            return x + 1
    """
    result = assess(code, 'ensures = ":larger"', up=0.9, budget=100)
    assert result.environment.upper == pytest.approx(0.1)


def test_a_function_that_is_imported_under_two_names_is_refused(write):
    write("inner/twice.py", "def back(x):\n    return x\n")
    write("outer.py", "from inner.twice import back\ndef front(x):\n    return back(x)\n")
    text = '[subject]\nfunction = "{}"\n[[subdomain]]\ninputs.x = {{ int = [1, 9] }}'
    services = [
        {"name": "front", "study": str(write("a.toml", text.format("outer:front")))},
        {"name": "back", "study": str(write("inner/b.toml", text.format("twice:back")))},
    ]
    with pytest.raises(InputError, match=r"imports it from inner\.twice"):
        assess_system({"entry": "front", "service": services})


def random_front(seed):
    rng = random.Random(seed)

    def block(depth):
        limit = rng.randrange(1, 100)
        test = rng.choice([f"x > {limit}", f"y > {limit}", "y > x", "x % 3 == 0", "y - x > 2"])
        if depth == 2 or rng.random() < 0.3:
            return rng.choice(["y = back(y)", "y = back(x)", "y += 1", "y += 2", "y -= 1"]) + "\n"
        inner = [indent(block(depth + 1), "    ") for _ in range(2)]
        return f"if {test}:\n{inner[0]}else:\n{inner[1]}"

    body = f"y = x + 1\n{block(0)}{block(0)}{block(1)}return y\n"
    return f"def front(x):\n{indent(body, '    ')}def back(x):\n    return x + 1 + x % 3\n"


@pytest.mark.parametrize("seed", range(8))
def test_the_bounds_hold_what_trying_every_input_gives(assess, seed):
    code, names, calls = random_front(seed), {}, []
    exec(code, names)
    back = names["back"]
    names["back"] = lambda x: calls.append(x) or back(x)

    def works(x):
        calls.clear()
        return (names["front"](x) > x) * 0.99 ** len(calls) * (0.8 if calls else 1)

    truth = 1 - sum(map(works, range(1, 101))) / 100
    result = assess(code, TRUSTED, up=0.8, budget=200, confidence=0.999)
    assert result.lower - 1e-12 <= truth <= result.upper + 1e-12
    for path in (path for path in result.paths if path.status == "proved"):
        assert all(works(x) for x in range(1, 101) if eval(path.condition, {"x": x}))


def test_the_calls_of_code_that_is_not_explored_must_be_declared(assess):
    code = "TABLE = {1: lambda x: front(x)}\ndef back(x):\n    return TABLE[1](x)\n"
    with pytest.raises(InputError, match="'back' is not explored, but its code calls 'front'"):
        assess(f"def front(x):\n    return back(x)\n{code}", TRUSTED)


def test_paths_of_inexact_probability_widen_the_bounds(write):
    write("circle.py", "def inside(x, y):\n    assert x * x + y * y > 0.25\n")
    inputs = "".join(f"inputs.{name} = {{ uniform = [0, 1] }}\n" for name in "xy")
    study = write("circle.toml", f'[subject]\nfunction = "circle:inside"\n[[subdomain]]\n{inputs}')
    result = assess_system({"entry": "s", "service": [{"name": "s", "study": str(study)}]})
    assert 0.19 < result.lower < 3.141592653589793 / 16 < result.upper < 0.2


def test_the_bank_is_proved_and_its_faults_are_weighed_exactly(examples):
    proved = assess_system(examples / "bank" / "system.toml")
    assert (proved.verdict, proved.tests, {"proved": 2}) == ("met", 0, statuses(proved))

    def share(users, margin):
        return sum(min(each, margin) for each in users) / len(users) / 9001

    def login(margin):
        return 0.4 * share(range(3001), margin) + 0.6 * share(range(3000, 6001), margin)

    assert proved.estimate == pytest.approx(1 - 0.9 * (1 - login(9001) * 0.002))
    faulty = assess_system(examples / "bank" / "faulty.toml")
    assert faulty.verdict == "missed"
    assert faulty.services[0].estimate == pytest.approx(login(500))


def test_the_sort_is_proved_and_needs_a_fifth_of_the_black_boxs_tests(examples):
    folder = examples / "sorting"
    result = assess_system(folder / "system.toml", target=5.5e-4, seed=1)
    assert (result.verdict, {"proved": 1}) == ("met", statuses(result))
    works = 50000 / 50001 * (0.8 + 0.2 * 0.9999 * (1 - 2.5e-5) ** 2)
    assert result.environment.estimate == pytest.approx(1 - works)
    assert [each.name for each in result.services if each.tests] == ["cluster_sort"]
    black_box = run(folder / "sort.toml", target=5.5e-4 - (1 - works), seed=1)
    assert 4 < black_box.tests / result.tests < 6

    faulty = assess_system(folder / "faulty.toml")
    assert (faulty.verdict, faulty.tests) == ("missed", 0)
    assert faulty.lower == pytest.approx(0.2 * sum(range(901, 1000)) / 1e6, abs=1e-4)
