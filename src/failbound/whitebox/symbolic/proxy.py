"""What all proxies share: each operation that is not modelled leaves the path open."""

from typing import Any, ClassVar, NoReturn

from failbound.whitebox.symbolic.trail import stop


class Proxy:
    """Stands for a value of type `kind`."""

    __slots__ = ()
    kind: ClassVar[type]

    def settled(self, purpose: str) -> Any:
        """The value itself, after splitting the path by each value that it could have."""
        stop(f"{purpose} is not followed for an input with so many values")

    def __hash__(self) -> int:
        return hash(self.settled("hashing"))

    def __eq__(self, other: object) -> bool:
        return bool(self.settled("this comparison") == other)

    def __repr__(self) -> str:
        stop("formatting is not followed")

    def __format__(self, spec: str) -> str:
        stop("formatting is not followed")


class Opaque(Proxy):
    """A result that is sure to exist, but has no term. It may be passed on, but not used.

    Two with the same `recipe` are equal.
    """

    __slots__ = ("origin", "recipe")

    def __init__(self, origin: str, recipe: object = None) -> None:
        self.origin, self.recipe = origin, recipe

    def settled(self, purpose: str = "") -> NoReturn:
        stop(f"it uses the result of {self.origin}, which is not followed")

    def __eq__(self, other: object) -> bool:
        same = isinstance(other, Opaque) and self.recipe is not None and self.recipe == other.recipe
        return same or self.settled()

    __hash__ = Proxy.__hash__


def refuse_operators(kind: type[Proxy], others: str = "") -> None:
    """Make the binary operators, and the `others`, leave the path open."""

    def refusal(self: Proxy, *operands: Any) -> Any:
        return self.settled("this operator")

    binary = "add sub mul truediv floordiv mod divmod pow lshift rshift and or xor"
    for name in f"{binary} r{binary.replace(' ', ' r')} lt le gt ge {others}".split():
        setattr(kind, f"__{name}__", refusal)


refuse_operators(Opaque, "bool len iter reversed contains getitem neg pos abs int float round")


class OpaqueFloat(Opaque):
    __slots__ = ()
    kind = float


class OpaqueText(Opaque):
    """A formatted text, such as the message of an exception."""

    __slots__ = ()
    kind = str

    def __add__(self, other: object) -> "OpaqueText":
        if not issubclass(other.kind if isinstance(other, Proxy) else type(other), str):
            self.settled()
        return OpaqueText(self.origin)

    __radd__ = __add__


def settled(value: Any, purpose: str) -> Any:
    """The value, with each proxy in it or in its lists and tuples settled."""
    if type(value) in (list, tuple):
        return type(value)(settled(item, purpose) for item in value)
    return value.settled(purpose) if isinstance(value, Proxy) else value
