"""One style of help and of errors for all commands, whatever the version of Typer."""

from typing import Any

from typer.core import TyperCommand


class Command(TyperCommand):
    """Arguments are named in capitals, without Python's types, and a default is a sentence."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        for option in self._of_kind("option"):
            option.show_default = False
            if type(option.default) in (int, float, str):
                option.help += f" The default is {str(option.default).removesuffix('.0')}."

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *map(_written, self._of_kind("argument"))]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        options = (p for p in self.get_params(ctx) if p.param_type_name == "option")
        sections = {
            "Arguments": [(_written(each), each.help) for each in self._of_kind("argument")],
            "Options": [each.get_help_record(ctx) for each in options],
        }
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)

    def _of_kind(self, kind: str) -> list[Any]:
        return [each for each in self.params if each.param_type_name == kind]


def complaint(error: Any) -> str:
    """What Typer has against a command line, in the style of the other errors."""
    text = error.format_message().replace("Value error, ", "").rstrip(".")
    command = error.ctx.command_path if getattr(error, "ctx", None) else "failbound"
    return f"{text[0].lower()}{text[1:]}{'.' * (text[-1] != '?')} See `{command} --help`"


def _written(argument: Any) -> str:
    name = (argument.metavar or argument.name).upper().rstrip(".") + "..." * (argument.nargs != 1)
    return str(name if argument.required else f"[{name}]")
