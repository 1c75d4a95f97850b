import pytest

from failbound.api.system import assess_system
from failbound.errors import FailboundError

SYSTEM = """
entry = "login"

[[node]]
name = "app"
availability = 0.9

[[node]]
name = "db"
availability = 0.99

[[link]]
between = ["app", "db"]
failure_probability = 0.001

[[service]]
name = "check"
node = "db"
tests = 1000
failures = 2

[[service]]
name = "login"
node = "app"
path = [
  { probability = 0.37, status = "proved", calls = ["check"] },
  { probability = 0.63, status = "proved" },
]
"""
LINK = '[[link]]\nbetween = ["app", "db"]\nfailure_probability = 0.001'
COUNTS = "tests = 1000\nfailures = 2"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('["check"]', '["chek"]', "service 'login': path 1: there is no service 'chek': did you"),
        ('entry = "login"', 'entry = "logon"', "entry: there is no service 'logon'"),
        ('entry = "login"', "", "entry is missing"),
        ('node = "db"', 'node = "bd"', "service 'check': there is no node 'bd'"),
        ('node = "db"', "", "service 'check': node is missing"),
        ('["app", "db"]', '["app", "web"]', "Correct the link to 'web', which is no node"),
        ('["app", "db"]', '["ap", "web"]', "link 1: there is no node 'ap': did you mean 'app'"),
        ('["app", "db"]', '["app", "app"]', "two different nodes"),
        (LINK, f"{LINK}\n{LINK}", "linked already"),
        (LINK, "", "'login' on node 'app' calls 'check' on node 'db', but no link"),
        (COUNTS, f'{COUNTS}\ncalls = ["login"]', "cycle without a bound"),
        (COUNTS, f'{COUNTS}\ncalls = ["check"]', "(check → check)"),
        ("0.63", "0.53", "path probabilities add up to 0.9, not 1 (0.37, 0.53)"),
        ("0.63", "nan", "probability must be from 0 to 1"),
        ("0.63", "{ busy = 0.63 }", "there is no [[scenario]]"),
        ('0.63, status = "proved"', '0.63, status = "provd"', "did you mean 'proved'"),
        ("0.63,", "0.63, tests = 5, failures = 1,", "it is proved, and yet it fails"),
        ("availability = 0.9\n", "availability = 90\n", "availability must be from 0 to 1"),
        ("availability = 0.9\n", "mttf = 10\n", "mttr is missing"),
        ("availability = 0.9\n", "mttf = 0\nmttr = 0\n", "mttf must be above 0"),
        ("availability = 0.9\n", "availabilty = 0.9\n", "did you mean 'availability'"),
        ('name = "db"', 'name = "app"', "another node has this name"),
        ("failures = 2", "failures = 2000", "2,000 failures in only 1,000 tests"),
        ("failures = 2", "", "failures is missing"),
        ("tests = 1000", "tests = -1", "tests must be a whole number from 0"),
        (COUNTS, "", "it has no evidence"),
        (COUNTS, 'function = "bank:check"', "no arguments to be tested with"),
        (COUNTS, f'{COUNTS}\nstore = "a.db"', "both tests and store"),
        (COUNTS, 'store = "a.db"', "no such store"),
        (COUNTS, 'study = "absent.toml"', "absent.toml"),
        (COUNTS, f'{COUNTS}\nreturns = "int"', "returns goes with a Python function"),
        ('["check"]', '"check"', "calls must be a list"),
        ('["check"]', '[{ service = "check", times = -1 }]', "times: each count must be"),
        ('["check"]', '[{ service = "check", times = { normal = [3, 1] } }]', "whole number"),
        ('["check"]', '[{ service = "check", times = { zipf = 1.5 } }]', "spread over more"),
        ('["check"]', "[{ times = 2 }]", "exactly one of service, calls and branch"),
    ],
)
def test_bad_input_names_the_place_and_the_remedy(write, old, new, message):
    assert old in SYSTEM
    with pytest.raises(FailboundError) as refusal:
        assess_system(write("system.toml", SYSTEM.replace(old, new)))
    assert message in str(refusal.value)


def test_the_command_gives_the_verdict_as_its_status(cli, write, tmp_path):
    write("system.toml", SYSTEM)
    met = cli("system", "system.toml", "--target", 0.2, "--json", "--html", "page.html")
    works = 0.9 * (0.63 + 0.37 * 0.99 * 0.999**2 * 0.998)
    assert (met.status, met.json["estimate"]) == (0, pytest.approx(1 - works))
    assert "Where the failures come from" in (tmp_path / "page.html").read_text()
    missed = cli("system", "system.toml", "--target", 0.1)
    assert (missed.status, missed.out[:40]) == (1, "Target missed: the nodes and links alone")
    undecided = cli("system", "system.toml", "--target", 0.105)
    assert undecided.status == 3
    assert "more tests would decide it" in undecided.out
    assert "absent.toml" in cli("system", "absent.toml").error


def test_a_link_to_no_node_is_left_out_with_a_note_if_no_call_needs_it(write):
    text = SYSTEM.replace('[[node]]\nname = "db"\navailability = 0.99\n', "")
    result = assess_system(write("system.toml", text.replace('node = "db"', 'node = "app"')))
    assert result.estimate == pytest.approx(1 - 0.9 * (0.37 * 0.998 + 0.63))
    assert result.links == ()
    assert "A link names 'db', but there is no such node" in str(result)


def test_a_service_that_nothing_calls_is_pointed_out(write):
    result = assess_system(write("system.toml", SYSTEM.replace(', calls = ["check"]', "")))
    assert "No demand is known to call check" in str(result)
    assert not assess_system(write("system.toml", SYSTEM)).notes
