import pytest


def test_plan_prints_its_size_and_allocation_as_json(cli):
    done = cli("plan", "--target", "1e-3", "--confidence", "99%", "--allowed-failures", 2, "--json")
    assert (done.status, done.json["tests"], done.json["allocation"]) == (0, 8403, {"all": 8403})


def test_plan_refuses_a_budget_below_the_number_of_subdomains(cli, examples):
    assert "too small" in cli("plan", examples / "counts/pilot.csv", "--budget", 3).error


@pytest.mark.parametrize(("target", "status"), [(0.01, 0), (1e-5, 1), (0.002, 3)])
def test_the_exit_status_of_estimate_is_its_verdict(cli, target, status):
    assert cli("estimate", "--tests", 1000, "--failures", 2, "--target", target).status == status


def test_estimate_reads_standard_input_and_has_the_fields_of_a_run(cli):
    table = "subdomain,probability,tests,failures,cost\na,0.5,10,1,2\nb,0.5,10,0,4\n"
    found = cli("estimate", "-", "--json", stdin=table).json
    assert {"lower", "upper", "confidence", "tests", "failures", "skipped"} <= found.keys()
    assert (found["verdict"], found["estimate"], found["cost"]["estimate"]) == ("done", 0.05, 0.1)
