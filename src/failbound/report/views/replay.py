"""One demand, run again."""

from failbound.api.replay import Replay
from failbound.report.page import Facts, Page, Tone

_TONES: dict[str, Tone] = {"passed": "good", "failed": "bad", "skipped": "open"}


def page(result: Replay) -> Page:
    facts = [(name, repr(value)) for name, value in (result.inputs or {}).items()]
    became = "was skipped" if result.outcome == "skipped" else result.outcome
    claim = f"{result.id} {became}" + (f": {result.error}" if result.error else ".")
    return Page("Replay", claim, [Facts("Inputs", facts)], result.outcome, _TONES[result.outcome])
