"""A page as terminal text."""

from rich import box, table
from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.text import Text

from failbound.report import numbers
from failbound.report.page import Block, Cases, Facts, Notes, Page, Table
from failbound.report.text import printable, shortened

MOST_CASES = 5
_STYLES = {"good": "bold green", "bad": "bold red", "open": "bold yellow", "plain": "bold"}


def show(page: Page, console: Console) -> None:
    """Print the page. The claim and the commands are never wrapped, so that they can be copied."""
    console.print(Text(printable(page.claim), style=_STYLES[page.tone]), soft_wrap=True)
    for block in page.filled_blocks:
        if isinstance(block, Facts | Table | Notes | Cases):
            console.print()
            if block.title:
                console.print(Text(printable(block.title), style="bold"))
            _show_block(block, console)


def _show_block(block: Block, console: Console) -> None:
    match block:
        case Facts():
            console.print(_grid(list(block.items), gap=2))
        case Notes():
            console.print(_grid([("-", item) for item in block.items], gap=1))
        case Table():
            console.print(_indented(_table(block)))
            hidden = len(block.rows) - len(block.first_rows)
            more = f"{numbers.count(hidden, 'more row')} in --json." if hidden > 0 else ""
            if note := f"{more} {block.note}".strip():
                console.print(_indented(Text(printable(note), style="dim")))
        case Cases():
            _show_cases(block, console)


def _indented(content: RenderableType) -> Padding:
    return Padding(content, (0, 0, 0, 2), expand=False)


def _grid(rows: list[tuple[str, str]], *, gap: int) -> Padding:
    grid = table.Table.grid(padding=(0, gap))
    grid.add_column(style="dim", overflow="fold")
    grid.add_column(overflow="fold")
    for row in rows:
        grid.add_row(*(Text(printable(cell)) for cell in row))
    return _indented(grid)


def _table(block: Table) -> table.Table:
    shown = table.Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for name, right in zip(block.columns, block.to_the_right, strict=True):
        shown.add_column(
            Text(printable(name)), justify="right" if right else "left", overflow="fold"
        )
    for row in block.first_rows:
        shown.add_row(*(Text(shortened(cell, 200)) for cell in row))
    return shown


def _show_cases(block: Cases, console: Console) -> None:
    shown = block.items[:MOST_CASES]
    for case in shown:
        console.print(Text(f"  {shortened(case.heading, 200)}"), soft_wrap=True)
        if case.detail:
            console.print(Text(f"    {shortened(case.detail, 200)}", style="red"), soft_wrap=True)
        if case.command:
            console.print(Text(f"    {printable(case.command)}", style="dim"), soft_wrap=True)
    if block.total > len(shown):
        listed = "them all" if block.total == len(block.items) else f"the first {len(block.items)}"
        console.print(Text(f"  and {block.total - len(shown):,} more; --json lists {listed}."))
