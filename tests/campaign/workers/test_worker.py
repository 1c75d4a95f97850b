"""What a worker passes on besides its outcomes, and what its process is like."""

import os
import shlex
import sys

import pytest

import failbound

DIGITS = {"inputs": {"n": {"int": [0, 9]}}}
REFUSAL = "the subject and its reference both refused the input"


def refusals(result):
    return [note.partition(" of the tests")[0] for note in result.notes if REFUSAL in note]


@pytest.mark.parametrize(("vectorized", "workers"), [(False, 1), (False, 2), (True, 1)])
def test_inputs_that_both_sides_refuse_are_counted_through_crashes(tmp_path, vectorized, workers):
    def reference(n):
        if any(n == 3) if vectorized else n == 3:
            raise ValueError
        return n

    def subject(n):
        if any(n == 7) if vectorized else n == 7:
            os._exit(1)
        return reference(n)

    goal = {"design": "operational", "budget": 20, "seed": 4}
    drawn = failbound.assess(lambda n: 1 / (n - 3) / (n - 7), DIGITS, **goal).failing
    threes = sum(each.inputs["n"] == 3 for each in drawn)
    assert 0 < threes < len(drawn)
    how = {"vectorized": vectorized, "workers": workers, "store": tmp_path / "s.db"}
    result = failbound.assess(subject, DIGITS, reference=reference, **goal, **how)
    assert (result.failures, refusals(result)) == (len(drawn) - threes, [f"In {threes}"])
    assert refusals(failbound.Campaign.open(tmp_path / "s.db").result()) == [f"In {threes}"]


def test_nothing_is_said_of_refusals_when_there_are_none():
    assert refusals(failbound.assess(lambda n: n, DIGITS, reference=lambda n: n, budget=8)) == []


def test_a_demand_that_was_too_slow_for_a_flag_is_replayed_with_that_flag(cli, write):
    write("slow.py", "import time\ndef f(n): time.sleep(20)")
    write("s.toml", '[subject]\nfunction = "slow:f"\n[inputs]\nn = 1')
    [failure] = cli("run", "s.toml", "--budget", 1, "--timeout", 0.1, "--json").json["failing"]
    again = cli(*shlex.split(failure["replay"])[1:], "--json").json
    assert (again["outcome"], again["error"]) == ("failed", failure["error"])


def test_all_workers_of_a_campaign_hash_alike_and_another_campaigns_do_not(monkeypatch):
    def subject(n):
        raise ValueError(hash("text"))

    def hashes(seed):
        result = failbound.assess(subject, DIGITS, budget=8, seed=seed, workers=2)
        return {each.error for each in result.failing}

    monkeypatch.delenv("PYTHONHASHSEED", raising=False)
    assert len(first := hashes(1)) == 1
    assert hashes(2) != first


@pytest.mark.parametrize("own", [None, "5"])
def test_a_command_inherits_no_hash_seed_but_the_users(monkeypatch, own):
    monkeypatch.delenv("PYTHONHASHSEED", raising=False)
    if own:
        monkeypatch.setenv("PYTHONHASHSEED", own)
    code = f"import os; assert os.environ.get('PYTHONHASHSEED') == {own!r}"
    study = DIGITS | {"subject": {"command": [sys.executable, "-c", code, "{n}"]}}
    assert failbound.run(study, budget=1).failures == 0


UNGUARDED = """
import failbound
def f(n): pass
with open("imports", "a") as imports:
    print("once more", file=imports)
if len(open("imports").readlines()) < 4:  # so that a fault here cannot fill the machine
    failbound.run("s.toml", budget=1)
"""


def test_a_subject_whose_import_starts_its_own_campaign_is_refused(write, tmp_path):
    write("unguarded.py", UNGUARDED)
    study = write("s.toml", '[subject]\nfunction = "unguarded:f"\n[inputs]\nn = 1')
    with pytest.raises(failbound.SetupError, match='under `if __name__ == "__main__":`'):
        failbound.run(study, budget=1)
    assert (tmp_path / "imports").read_text() == "once more\n"


def test_a_demand_may_run_a_campaign_of_its_own():
    def subject(n):
        assert failbound.assess(lambda n: n, DIGITS, budget=1).tests == 1

    assert failbound.assess(subject, DIGITS, budget=1).failures == 0
