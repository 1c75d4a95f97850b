"""What the layer above hands to the engine: the code to explore, and the real way to judge it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from failbound.outcome import Outcome
from failbound.usercode import Code


@dataclass(frozen=True)
class Replayed:
    """What a real run made of one input. `error` names the exception that the subject raised."""

    outcome: Outcome
    detail: str = ""
    error: str = ""


Replay: TypeAlias = Callable[[dict[str, Any]], Replayed]
Shape: TypeAlias = Literal["int", "float", "bool", "none"] | str


@dataclass(frozen=True, kw_only=True)
class Service:
    """A function that is replaced by its contract wherever the explored code calls it.

    `requires(**arguments)` is an obligation of the caller. The result is `model(**arguments)` if
    there is a model. Otherwise it is any value that `ensures(result, **arguments)` accepts, of the
    type that `returns` names, or with the shape of the argument that it names.

    A `followed` service is not replaced. Its own code runs, and must keep the contract.
    """

    name: str
    function: Code
    requires: Code | None = None
    ensures: Code | None = None
    model: Code | None = None
    tolerance: Mapping[str, float] | None = None  # for agreement with the model
    returns: Shape | None = None
    followed: bool = False


@dataclass(frozen=True, kw_only=True)
class Oracle:
    """A function, and what counts as its failure.

    `prepare` is called in the exploring process with the names of each subdomain's inputs. It gives
    the function that runs one input as a black-box test would. Both raise `SetupError` for a fault
    of the harness. Inputs that `assumes(**inputs)` rejects are skipped. With an `obstacle`, nothing
    is explored.
    """

    function: Code
    prepare: Callable[[frozenset[tuple[str, ...]]], Replay]
    reference: Code | None = None
    check: Code | None = None
    tolerance: Mapping[str, float] | None = None  # the keywords of math.isclose
    timeout: float = 60.0
    assumes: Code | None = None
    services: Sequence[Service] = ()
    obstacle: str = ""
