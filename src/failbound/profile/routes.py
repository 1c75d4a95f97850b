"""From the paths of requests to routes, counted in bounded memory."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from failbound.errors import InputError

MOST_GROUPS = 50_000
PLACEHOLDER = "{id}"

Group: TypeAlias = tuple[str, tuple[str, ...]]  # a path or route, and the other fields

_ID = re.compile(
    r"""/(?:
        \d[\d_.,:-]*(?<!\.)                                     # a number, a date or a version
      | [0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}             # a UUID
      | (?=[a-f]*\d)[0-9a-f]{8,}                                # a hash
      | (?=(?:[a-z]*\d){2})[a-z0-9]{20,}                        # a token
      | [a-z]{1,8}[-_](?:\d{3,}|(?=(?:[a-z]*\d){2})[a-z0-9]{12,})   # ORD-1234, cus_9s6XKzkNRiz8i3
      | [^/@]+(?:@|%40)[^/@]+\.[a-z]+                           # an e-mail address
    )(?=(?:\.[a-z]\w{0,4})?(?:/|$))""",
    re.VERBOSE | re.IGNORECASE,
)
_ORIGIN = re.compile(r"^[A-Za-z][\w+.-]*://[^/?#]*")


def route_of(target: str, depth: int | None = None) -> str:
    """The path without host, query or trailing slash, and with each id folded to `{id}`."""
    if not target.startswith("/"):
        target = _ORIGIN.sub("", target)
    path = target.partition("?")[0].partition("#")[0].partition(";")[0]
    if depth is not None:
        path = "/".join(path.split("/", depth + 1)[: depth + 1])
    return _ID.sub(f"/{PLACEHOLDER}", path).rstrip("/") or "/"


def roughly_folded(targets: Sequence[str]) -> list[str]:
    """Drop queries and fold plain numbers in all at once, which leaves `route_of` few to do."""
    text = re.sub(r"\?.*", "", "\n".join(targets))
    return re.sub(r"(?m)/(?<!//)\d+(?=/|$)", f"/{PLACEHOLDER}", text).split("\n")


class RouteCounter:
    """Counts by route. Once there are too many, the most varied places in a path are folded too."""

    def __init__(self, depth: int | None = None) -> None:
        self.counts: Counter[Group] = Counter()
        self.folded: set[str] = set()  # the routes whose next segment is taken as an id
        self._depth = depth

    def add(self, counts: Mapping[Group, int]) -> None:
        for (target, others), count in counts.items():
            route = target and self._fold(route_of(target, self._depth))
            self.counts[route, others] += count
        while len(self.counts) > MOST_GROUPS:
            self._fold_more()

    def _fold(self, route: str) -> str:
        if not self.folded or route == "/":
            return route
        prefix, *segments = route.split("/")
        for segment in segments:
            prefix += "/" + (PLACEHOLDER if prefix in self.folded else segment)
        return prefix

    def _fold_more(self) -> None:
        children: dict[str, set[str]] = defaultdict(set)
        for route, _ in self.counts:
            while "/" in route:
                route, _, segment = route.rpartition("/")
                if route in self.folded:
                    continue
                children[route].add(segment)
        widest = max(map(len, children.values()), default=0)
        if widest < 2:
            raise InputError(
                f"there are more than {MOST_GROUPS:,} different groups. "
                "Group by a field with fewer values, with --by"
            )
        self.folded |= {route for route, seen in children.items() if len(seen) > widest / 2}
        before, self.counts = self.counts, Counter()
        for (route, others), count in before.items():
            self.counts[self._fold(route), others] += count
