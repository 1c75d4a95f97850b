"""The manual is run: each page's `sh` and `python` blocks in order, in a folder of its own.

A block with `title="name"` is a file, and is written first. A `console` block is not run, because
it installs, measures for minutes, or needs data of the reader's. Its flags are still checked.
"""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import failbound
from failbound.cli.app import build

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def script(page):
    """The page as one shell script. Its Python blocks share their names, as in a notebook."""
    lines, python = ["set -e"], []
    for language, title, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            lines += [f"mkdir -p \"$(dirname '{title}')\"; cat > '{title}' <<'END_'\n{text}END_"]
        elif language == "sh":
            lines.append(text)
        elif language == "python":
            python.append(text)
    return "\n".join([*lines, *[f"python - <<'END_'\n{''.join(python)}END_"] * bool(python)])


@pytest.mark.parametrize("page", [p for p in PAGES if script(p) != "set -e"], ids=lambda p: p.name)
def test_the_commands_and_code_of_a_page_run(page, tmp_path):
    folder = tmp_path / "page"
    leftovers = shutil.ignore_patterns("work", "__pycache__")
    shutil.copytree(ROOT / "examples", folder / "examples", ignore=leftovers)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with (tmp_path / "printed").open("w") as printed:
        shell = subprocess.Popen(
            ["bash", "-xc", script(page)],
            cwd=folder,
            env=os.environ | {"PATH": path},
            stdin=subprocess.DEVNULL,
            stdout=printed,
            stderr=printed,
            start_new_session=True,
        )
    try:
        assert shell.wait(400) == 0, (tmp_path / "printed").read_text()[-3000:]
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)  # any server that the page started


@each_page
def test_every_command_and_flag_that_a_page_shows_exists(page):
    commands = typer.main.get_command(build()).commands
    text = page.read_text(encoding="utf-8").replace("\\\n", " ")
    for name, rest in re.findall(
        r"(?:^\s*(?:\$ |run: )?|`)failbound ([a-z]+)\b([^`|#\n]*)", text, re.M
    ):
        if "--" in rest or name in commands:
            known = {flag for option in commands[name].params for flag in option.opts}
            assert set(re.findall(r"(?<!\S)--[\w-]+", rest)) <= known | {"--help"}, (name, rest)


@each_page
def test_every_link_leads_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_the_reference_names_everything_that_is_public():
    reference = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    for name in failbound.__all__:
        assert getattr(failbound, name)
        assert re.search(rf"`{name}\b", reference), name


def test_the_reference_of_the_commands_is_the_one_that_their_help_gives():
    made = subprocess.run(
        [sys.executable, ROOT / "docs/commands.py"], capture_output=True, text=True, check=True
    )
    assert made.stdout == (ROOT / "docs/commands.md").read_text(), "run: make docs"
