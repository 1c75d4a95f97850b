"""Stores of every format that was released must open, whole. Never make these files again.

Each black-box store holds 30 counted demands and a batch of 10 of which 4 were told.
"""

import json
import shutil
from pathlib import Path

import pytest

from failbound import Campaign, load_profile, read_result, run
from failbound.campaign.store import FORMAT
from failbound.designs.catalogue import DESIGNS

STORES = Path(__file__).parent / "stores"
FORMATS = range(1, FORMAT + 1)


@pytest.fixture(params=FORMATS)
def expected(request, tmp_path, monkeypatch):
    """What each store reported when it was made, in a copy of its folder."""
    shutil.copytree(STORES / str(request.param), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return json.loads(Path("expected.json").read_text())


@pytest.mark.parametrize("design", DESIGNS)
def test_an_old_store_gives_its_result_again_from_its_outcomes(expected, design):
    for result in (
        read_result(f"{design}.db", verify=True),
        Campaign.open(f"{design}.db").result(),
    ):
        found = result.to_dict() | {"failing": len(result.failing)}
        for key, value in expected[design].items():
            assert found[key] == (value if key == "verdict" else pytest.approx(value, rel=1e-4))


@pytest.mark.parametrize("design", [name for name in DESIGNS if name != "whitebox"])
def test_an_old_campaign_resumes_with_its_profile(expected, design):
    campaign = Campaign(load_profile("study.toml"), design, budget=60, store=f"{design}.db")
    assert [demand.number for demand in campaign.outstanding()] == list(range(34, 40))
    while demands := campaign.ask(10):
        for demand in demands:
            campaign.tell(demand, failed=False)
    result = campaign.result()
    assert (result.verdict, result.tests + result.skipped) == ("done", 60)
    assert result.failures >= expected[design]["failures"]


def test_an_old_run_resumes_with_its_study(expected):
    result = run("whitebox.toml", design="whitebox", budget=60, store="whitebox.db")
    assert (expected["whitebox"]["tests"], result.tests) == (40, 60)
