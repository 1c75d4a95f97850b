"""The commits and files of a git repository."""

import os
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass

from failbound.errors import InputError, SetupError
from failbound.prediction.changes import Commit

# A repository's own settings could otherwise name programs for git to run.
_DIFF = ("--numstat", "-z", "--relative", "--no-ext-diff", "--no-textconv")
_FORMAT = "--format=%x00%ct%x00%aE%x00%s"


@dataclass(frozen=True)
class History:
    """Commits with each file under its latest name, and the first name of each renamed file."""

    commits: list[Commit]
    first_names: dict[str, str]


@dataclass(frozen=True)
class Repository:
    """A folder under git. Paths are relative to it, and files outside it are left out."""

    folder: str

    def resolve(self, revision: str) -> str:
        """The hash of a commit, a branch or a tag."""
        self._git("rev-parse", "--git-dir")
        try:
            name = f"{revision}^{{commit}}"
            return self._git("rev-parse", "--verify", "--end-of-options", name).strip()
        except InputError:
            remedy = "It has no commits" if revision == "HEAD" else "Name a commit, branch or tag"
            raise InputError(f"{self.folder}: there is no commit {revision!r}. {remedy}") from None

    def is_shallow(self) -> bool:
        return self._git("rev-parse", "--is-shallow-repository").strip() == "true"

    def main_line(self, commit: str) -> list[str]:
        """The first parents of a commit that changed the folder, oldest first."""
        return self._git("rev-list", "--first-parent", "--reverse", commit, "--", ".").split()

    def lines(self, commit: str) -> dict[str, int]:
        """The lines of each text file at a commit."""
        nothing = self._git("hash-object", "-t", "tree", "--stdin").strip()
        listed = self._git("diff", *_DIFF, "--no-renames", nothing, commit, "--")
        rows = (entry.split("\t", 2) for entry in listed.split("\0") if entry)
        return {path: int(added) for added, _, path in rows if added != "-"}

    def history(self, commit: str, *, after: str | None = None) -> History:
        """The commits up to `commit` that `after` does not hold, without merges."""
        options = ("--no-merges", "--no-show-signature", "--topo-order", "--root", "-M", _FORMAT)
        excluded = [f"^{after}"] if after else []
        fields = iter(self._git("log", *_DIFF, *options, commit, *excluded, "--").split("\0"))
        commits: list[Commit] = []
        changes: dict[str, tuple[int, int]] = {}
        latest: dict[str, str] = {}  # The log runs backward, so a rename is met before its past.
        for field in fields:
            if field.strip():
                changes.update(_change(field.lstrip("\n"), fields, latest))
            elif time := next((each for each in fields if each.strip()), None):
                changes = {}
                author, subject = next(fields).casefold(), next(fields)
                commits.append(
                    Commit(time=int(time), author=author, subject=subject, changes=changes)
                )
        return History(
            commits=[each for each in commits if each.changes],
            first_names={last: first for first, last in latest.items()},
        )

    def _git(self, *arguments: str) -> str:
        try:
            done = subprocess.run(
                ["git", "-C", self.folder, "-c", "core.fsmonitor=false", *arguments],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                env={**os.environ, "GIT_NO_LAZY_FETCH": "1"},
                check=False,
            )
        except FileNotFoundError:
            raise SetupError("reading a repository needs git, which is not on the PATH") from None
        if done.returncode:
            cause = done.stderr.decode(errors="replace").strip().partition("\n")[0]
            raise InputError(f"{self.folder}: git cannot read it: {cause.removeprefix('fatal: ')}")
        return done.stdout.decode(errors="replace")


def _change(
    field: str, fields: Iterator[str], latest: dict[str, str]
) -> dict[str, tuple[int, int]]:
    """One entry of --numstat. For a rename, the old and the new path follow as two more fields."""
    added, removed, path = field.split("\t", 2)
    if path:
        path = latest.get(path, path)
    else:
        old, new = next(fields), next(fields)
        path = latest[old] = latest.pop(new, new)
    changed = added != "-" and (int(added) or int(removed))
    return {path: (int(added), int(removed))} if changed else {}
