"""Any result in any format."""

import io
import json
from importlib import import_module

from failbound.report.page import Page
from failbound.result import Result


def as_page(result: Result) -> Page:
    """The result, laid out by its view."""
    page: Page = import_module(f"failbound.report.views.{result.view}").page(result)
    return page


def as_json(result: Result) -> str:
    """One strict JSON object."""
    return json.dumps(result.to_dict(), indent=2, allow_nan=False)


def as_text(result: Result, *, width: int = 100) -> str:
    """The terminal's text, without colours."""
    from rich.console import Console

    from failbound.report.terminal import show

    text = io.StringIO()
    show(as_page(result), Console(file=text, width=width, color_system=None, force_jupyter=False))
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines())


def as_markdown(result: Result) -> str:
    """A short summary for a pull request."""
    from failbound.report.markdown import summary

    return summary(as_page(result))


def as_html(result: Result) -> str:
    """One page that needs no other file."""
    from failbound.report.html import document

    return document(as_page(result))


def as_notebook_cell(result: Result) -> str:
    """The same page, as a fragment."""
    from failbound.report.html import cell

    return cell(as_page(result))
