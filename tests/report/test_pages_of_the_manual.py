"""What the manual says of reports, beyond the commands that tests/docs runs."""

import dataclasses
import os
import re
import runpy
import subprocess
import sys
import textwrap
from pathlib import Path
from xml.etree import ElementTree

import failbound

DOCS = Path(__file__).resolve().parents[2] / "docs"


def test_the_manual_lists_the_json_fields_of_a_run():
    table = (DOCS / "results.md").read_text(encoding="utf-8").partition("## JSON")[2]
    listed = re.findall(r"`(\w+)`", " ".join(re.findall(r"^\|([^|]*)", table, re.MULTILINE)))
    assert sorted(listed) == sorted(each.name for each in dataclasses.fields(failbound.Assessment))


def test_the_workflows_step_fails_on_a_missed_target_and_leaves_its_reports(write, tmp_path):
    step = re.search(r"run: \|\n(.*?)\n +- uses", (DOCS / "ci.md").read_text(), re.DOTALL)[1]
    write("bad.py", "def divide(n):\n    return 1 / n")
    write(
        "study.toml",
        """
        subject.function = "bad:divide"
        goal.target = 0.01
        subdomain = [{ name = "all", probability = 1, inputs.n.int = [0, 1] }]
        """,
    )
    variables = {
        "GITHUB_SHA": "000000ff" + "a" * 32,
        "GITHUB_STEP_SUMMARY": "summary",
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    }
    command = ["bash", "-ec", textwrap.dedent(step)]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | variables, capture_output=True)
    assert done.returncode == 1, done.stderr
    summary = (tmp_path / "summary").read_text(encoding="utf-8")
    assert "**Target missed" in summary
    assert "Seed: 255" in summary
    assert "Target missed" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_readmes_picture_can_be_drawn_again():
    made = runpy.run_path(DOCS / "bounds.py")["picture"]()
    assert {"Upper bound", "Target 0.005"} <= set(ElementTree.fromstring(made).itertext())
