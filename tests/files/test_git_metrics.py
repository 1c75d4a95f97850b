import math
import shutil
import subprocess

import numpy as np
import pytest

from failbound.api.predict import predict_defects
from failbound.errors import InputError
from failbound.files.git_metrics import owners_of, read_repository, with_history
from failbound.prediction.changes import Commit
from failbound.prediction.metrics import Metrics

START, DAY = 1_700_000_000, 86_400


class Project:
    """A real repository."""

    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        self.git("init", "-q")

    def git(self, *arguments, day=0, author="ann"):
        who = {
            "NAME": author,
            "EMAIL": f"{author}@example.org",
            "DATE": f"{START + day * DAY} +0000",
        }
        env = {f"GIT_{role}_{key}": who[key] for role in ("AUTHOR", "COMMITTER") for key in who}
        subprocess.run([shutil.which("git"), *arguments], cwd=self.folder, env=env, check=True)

    def commit(self, subject, lines, **when):
        """Append so many lines to each file."""
        for name, count in lines.items():
            path = self.folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("a", encoding="utf-8") as file:
                file.writelines(f"{name} {line}\n" for line in range(count))
        self.git("add", ".")
        self.git("commit", "-q", "--allow-empty", "--allow-empty-message", "-m", subject, **when)


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "project")


def history_of(project, *names, **options):
    bare = Metrics(names=names, columns={}, counts=np.zeros(len(names)), outcome="bugs")
    return with_history(bare, str(project.folder), **options)


def test_churn_and_entropy_follow_a_file_through_a_rename(project):
    (project.folder / "logo.png").write_bytes(b"\0\1\2")
    project.commit("Start", {"old name.py": 20, "pay/größe.py": 5})
    project.commit("", {})
    project.git("mv", "old name.py", "cart.py")
    project.commit("Fix the total", {"cart.py": 1}, day=100, author="bob")
    project.commit("", {"cart.py": 2, "pay/größe.py": 1}, day=101)
    project.commit("Fix a typo", {"cart.py": 1}, day=102)
    found = history_of(project, "cart", "pay", "nowhere")
    entropy = -(0.75 * math.log2(0.75) + 0.25 * math.log2(0.25))
    expected = {
        "git_commits": [4, 2],
        "git_earlier_fixes": [1, 0],
        "git_authors": [2, 1],
        "git_lines_added": [24, 6],
        "git_lines": [24, 6],
        "git_days_unchanged": [0, 1],
        "git_change_entropy": [1 + entropy, 1 + entropy],
        "git_weighted_change_entropy": [0.5 + 0.75 * entropy, 0.5 + 0.25 * entropy],
        "git_decayed_change_entropy": [0.5 ** (98 / 180) + entropy] * 2,
    }
    for name, values in expected.items():
        assert found.columns[name] == pytest.approx([*values, np.nan], nan_ok=True), name
    assert "nowhere" in found.notes[0]


def test_the_history_ends_at_the_release(project):
    project.commit("Start", {"cart.py": 3})
    project.git("tag", "v1")
    project.commit("Fix it", {"cart.py": 4})
    assert history_of(project, "cart", until="v1").columns["git_lines_added"] == [3]


def test_a_merged_branch_counts_once_and_a_subfolder_stands_alone(project):
    project.commit("Start", {"app/cart.py": 3, "tools/cart.py": 50})
    project.git("switch", "-qc", "topic")
    project.commit("Fix it", {"app/cart.py": 4})
    project.git("switch", "-q", "-")
    project.commit("Other work", {"tools/cart.py": 1})
    project.git("merge", "-q", "--no-ff", "-m", "Merge the fix", "topic")
    project.folder /= "app"
    found = history_of(project, "cart.py").columns
    assert (found["git_lines_added"], found["git_commits"], found["git_earlier_fixes"]) == (7, 2, 1)


def test_a_table_gains_the_history_of_its_release(project, write):
    project.commit("Start", {f"m{index}.py": 9 for index in range(20)})
    for first in range(10, 20, 2):
        project.commit("Extend", {f"m{index}.py": 3 for index in range(first, 20)})
    rows = "".join(f"m{index},{max(0, index // 2 - 4)}\n" for index in range(20))
    table = write("bugs.csv", f"module,bugs\n{rows}")
    result = predict_defects(table, git=project.folder, model="poisson")
    assert {each.name for each in result.components[:4]} == {"m16", "m17", "m18", "m19"}
    assert any("--until" in warning for warning in result.warnings)


def test_a_repository_alone_learns_from_the_fixes_of_its_last_third(project):
    project.commit("Start", {"README.md": 9} | {f"m{index}.py": 30 + index for index in range(12)})
    for day in range(1, 8):
        project.commit("Extend", {"m9.py": 5, "m10.py": 5, "m11.py": 5}, day=day)
    project.git("mv", "m11.py", "moved.py")
    for day in range(8, 12):
        project.commit("fix: a crash", {"m9.py": 1, "m10.py": 1, "moved.py": 1}, day=day)
    past, now = read_repository(str(project.folder))
    fixes = {name: count for name, count in zip(past.names, past.counts, strict=True) if count}
    assert fixes == {"m9.py": 4, "m10.py": 4, "m11.py": 4}
    assert not past.columns["earlier_fixes"].any()
    assert now.columns["commits"][now.names.index("moved.py")] == 8
    result = predict_defects(project.folder, model="poisson")
    assert {each.name for each in result.components[:3]} == {"m9.py", "m10.py", "moved.py"}


@pytest.mark.parametrize("name", ["billing", "src/billing/tax.py", "billing.tax", "billing::tax"])
def test_a_component_is_a_file_a_folder_or_a_module(name):
    paths = ["src/billing/tax.py", "src/cart/tax.py"]
    assert owners_of(paths, [name, "py"]) == {"src/billing/tax.py": name}


def test_the_deepest_component_owns_a_file():
    assert owners_of(["a/b/c.py", "a/d.py"], ["a", "a/b"]) == {"a/b/c.py": "a/b", "a/d.py": "a"}


@pytest.mark.parametrize(
    ("subject", "is_fix"),
    [("Fixed #3", True), ("bugfix: x", True), ("Add a prefix", False), ("Debug output", False)],
)
def test_a_fix_is_told_by_whole_words(subject, is_fix):
    assert Commit(time=0, author="", subject=subject, changes={}).is_fix == is_fix


def test_what_cannot_be_read_gets_its_cause(project, tmp_path):
    with pytest.raises(InputError, match="git cannot read it"):
        read_repository(str(tmp_path / "absent"))
    with pytest.raises(InputError, match="has no commits"):
        read_repository(str(project.folder))
    project.commit("Start", {"cart.py": 3})
    with pytest.raises(InputError, match="too short"):
        read_repository(str(project.folder))
    with pytest.raises(InputError, match="there is no commit '--all'"):
        history_of(project, "cart", until="--all")
    with pytest.raises(InputError, match="none of its files"):
        history_of(project, "billing")
