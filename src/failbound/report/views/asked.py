"""The batch that `ask` hands out."""

from failbound.api.exchange import Asked
from failbound.report import numbers
from failbound.report.page import Notes, Page, Table


def page(result: Asked) -> Page:
    rows = [
        [each.id, each.subdomain, ", ".join(f"{k}={v!r}" for k, v in each.inputs.items())]
        for each in result.demands
    ]
    table = Table("Demands", ["Id", "Subdomain", "Inputs"], rows, align="lll")
    return Page("The next batch", claim(result), [table, Notes("Notes", result.notes)])


def claim(result: Asked) -> str:
    if not result.demands:
        return f"Nothing is left to run: the verdict is {result.verdict or 'undecided'}."
    tests = numbers.count(len(result.demands), "test")
    return f"Still outstanding: {tests}." if result.repeated else f"A new batch of {tests}."
