"""Print docs/commands.md from the commands' own help. `make docs` writes it."""

import inspect
import re
from collections import defaultdict

import typer

from failbound.cli.app import build

HEAD = """\
# Commands

This page is made from the commands' own help. `python -m failbound` is the same command.

| Exit status | Meaning |
|---|---|
| 0 | The goal was `met`, or the job is `done` |
| 1 | The target was `missed` |
| 2 | Bad input or a fault in the set-up. It never counts as a failure of the subject |
| 3 | `undecided`: the budget ran out, or the run was interrupted |

With `--json`, standard output holds one strict JSON object and nothing else, with `null` for what
is unbounded or undefined. Progress, warnings and errors go to standard error.
"""
SHARED_BY = 5  # An option of this many commands, with the same help, is described once.


def row(parameter, command):
    name = parameter.name.upper()
    if parameter.param_type_name == "option":
        kind = repr(inspect.signature(command.callback).parameters[parameter.name].annotation)
        words = re.search(r"Literal\[(.*?)\]", kind)
        choices = words and words[1].replace("'", "").replace(", ", "\\|")
        value = "" if parameter.is_flag else parameter.metavar or choices or "VALUE"
        name = f"{parameter.opts[0]} {value}".strip()
    return f"| `{name}` | {parameter.help or ''} |"


def table(rows):
    return "\n".join(["| Argument | Meaning |", "|---|---|", *rows]) + "\n"


commands = typer.main.get_command(build()).commands
users = defaultdict(list)
for name, command in commands.items():
    for parameter in command.params:
        users[row(parameter, command)].append(name)
shared = [each for each, names in users.items() if len(names) >= SHARED_BY]

print(HEAD)
for name, command in commands.items():
    rows = [row(parameter, command) for parameter in command.params]
    print(f"## {name}\n\n{inspect.cleandoc(command.help)}\n")
    print(table(each for each in rows if each not in shared))
    if flags := [each.split("`")[1].split()[0] for each in rows if each in shared]:
        print(f"[Shared options](#shared-options): {', '.join(f'`{flag}`' for flag in flags)}.\n")
print(f"## Shared options\n\n{table(shared)}", end="")
