"""A profile from a file, a walk or JUnit reports, as the demands of a campaign."""

import json

import pytest

from failbound import Campaign, load_profile, run
from failbound.api.profile import build_profile
from failbound.errors import InputError

EVENTS = {"event": ["=pay", "browse", "browse", "browse"]}
POOL = {"id": ["1", "2"], "subdomain": ["=pay", "browse"], "failed": [1, 0]}


@pytest.mark.parametrize("name", ["p.csv", "p.xlsx", "p.json", "p.toml", "printed.json"])
def test_a_saved_profile_loads_as_it_is(tmp_path, name):
    build_profile(EVENTS).save(path := tmp_path / name)
    if name == "printed.json":
        path.write_text(json.dumps(build_profile(EVENTS).to_dict()))
    profile = load_profile(path)
    assert (profile.names, profile.probabilities.tolist()) == (("browse", "=pay"), [0.75, 0.25])
    demand = Campaign(profile, budget=1).ask()[0]
    assert demand.inputs == {"operation": demand.subdomain}


def test_a_study_gives_its_inputs_to_each_subdomain_of_its_profile(write, tmp_path):
    build_profile(EVENTS).save(tmp_path / "p.csv")
    profile = load_profile(write("study.toml", 'profile = "p.csv"\ninputs.n = 1\n'))
    assert [each.inputs.names for each in profile.subdomains] == [("operation", "n")] * 2


def test_a_profile_weighs_a_pool():
    assert run(POOL, profile=build_profile(EVENTS), budget=2).estimate == pytest.approx(0.25)


def test_use_that_has_no_tests_is_refused():
    with pytest.raises(InputError, match=r"50\.0% of use is in subdomains that have no tests"):
        run(POOL, profile={"subdomain": ["browse", "export"], "count": [4, 4]}, budget=2)


def test_probabilities_must_add_up(write):
    with pytest.raises(InputError, match=r"add up to 0\.9"):
        load_profile(write("p.csv", "subdomain,probability\na,0.8\nb,0.1\n"))


def test_walks_fail_as_often_as_the_chain_says(write):
    write("model.csv", "from,to,probability\nin,use,1\nuse,use,0.5\nuse,out,0.5\n")
    write("walker.py", "def play(steps):\n    assert len(steps) <= 4\n")
    study = write("s.toml", 'subject.function = "walker:play"\ninputs.steps.walk = "model.csv"\n')
    result = run(study, budget=2000, confidence=0.999, seed=1)
    assert result.lower < 0.5**3 < result.upper < 0.2  # It must stay three times.


def test_junit_reports_are_a_pool_with_each_test_once(write, tmp_path):
    case = '<testcase classname="{}" name="t">{}</testcase>'
    write("1.xml", f"<testsuite>{case.format('a', '<failure/>')}{case.format('b', '')}</testsuite>")
    write("2.xml", f"<testsuite>{case.format('a', '')}</testsuite>")
    assert load_profile(tmp_path).tests.ids == ["a::t", "b::t"]
    assert run(tmp_path / "1.xml", budget=2).estimate == pytest.approx(0.5)


def test_many_classes_are_grouped_by_package(write):
    cases = "".join(f'<testcase classname="com.p{n % 2}.C{n}" name="t"/>' for n in range(101))
    assert load_profile(write("r.xml", f"<testsuite>{cases}</testsuite>")).names == (
        "com.p0",
        "com.p1",
    )
