"""The same test or component, as different tools spell its name."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

_FILLERS = frozenset(("test", "tests", "spec", "src"))
_EXTENSION = re.compile(r"\.(py|java|kt|js|ts|go|rs|rb|cs|c|cc|cpp|h)$")
_MOST_WORDS = 30


def match_tests(reported: Iterable[str], pool: Sequence[str]) -> dict[str, str]:
    """For each reported id, the pool's id of that test, where there is no doubt.

    `a.B::c` is also `a.B.c`, `a.B#c`, `a/B.py::c`, or a bare `c` that no other test shares.
    """
    names, known = set(reported), set(pool)
    found = {name: name for name in names & known}
    for spell in (_dotted, lambda name: _dotted(name.partition("::")[2] or name)):
        if not (rest := names - found.keys()):
            break
        theirs = Counter(map(spell, rest))
        ours: dict[str, list[str]] = defaultdict(list)
        for test in known - set(found.values()):
            ours[_dotted(test)].append(test)
        for name in rest:
            if theirs[spell(name)] == 1 == len(ours[spell(name)]):
                found[name] = ours[spell(name)][0]
    return found


def _dotted(test: str) -> str:
    address, bracket, parameters = test.partition("[")
    return re.sub(r"(\.py)?::|[#/\\]", ".", address.removesuffix("()")) + bracket + parameters


def match_components(components: Iterable[str], subdomains: Iterable[str]) -> dict[str, list[str]]:
    """The components of each subdomain: its namesake, or else those whose name holds its own, or
    else the longest that its name holds. So `billing` fits `src/billing/tax.py` and `BillingTest`.
    """
    whole: dict[tuple[str, ...], list[str]] = defaultdict(list)
    holding: dict[tuple[str, ...], list[str]] = defaultdict(list)
    exact = dict.fromkeys(components)
    for component in exact:
        whole[_words(component)].append(component)
        for run in set(_runs(_words(component))):
            holding[run].append(component)

    def fitting(subdomain: str) -> list[str]:
        if subdomain in exact:
            return [subdomain]
        words = _words(subdomain)
        inside = _first(whole, _runs(words))
        return (whole.get(words) or holding.get(words) or inside) if words else []

    return {subdomain: fitting(subdomain) for subdomain in subdomains}


def _first(
    named: Mapping[tuple[str, ...], list[str]], runs: Iterable[tuple[str, ...]]
) -> list[str]:
    return next((named[run] for run in runs if run in named), [])


def _words(name: str) -> tuple[str, ...]:
    name = _EXTENSION.sub("", name)
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
    return tuple(word for word in words if word not in _FILLERS)[-_MOST_WORDS:]


def _runs(words: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """Every run of adjacent words, the longest first, and then the last first."""
    for length in range(len(words), 0, -1):
        for start in range(len(words) - length, -1, -1):
            yield words[start : start + length]
