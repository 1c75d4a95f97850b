"""Small random programs over `a`, `b` and `c`, with branches, loops, calls and lists."""

from random import Random

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
INTEGERS = (
    *("{} + {}", "{} - {}", "{} * {k}", "{} * {}", "{} // {k}", "{} % {k}", "{} // {}", "{} % {}"),
    *("-{}", "~{}", "abs({})", "min({}, {})", "max({}, {})", "{} & {k}", "{} | {k}", "{} ^ {k}"),
    *("{} & {}", "{} ^ {}", "{} >> 1", "{} << 2", "{} ** 2", "divmod({}, {k})[1]", "twice({})"),
    *("[3, -1, 4, 0][{}]", "sorted([{}, {}, {k}])[1]", "({} < {})", "TABLE.get({}, {k})"),
    *("int({} / {k})", "round({} * 0.5)", "math.floor({} * 0.3)", "math.ceil({} / 7)"),
)
ORDERS = ("{} + {k}", "min({}, {})", "max({}, {})", "sorted([{}, {}, c])[1]")
FLOATS = (
    *("{} + {}", "{} - {}", "{} * {}", "{} * {k}", "{} / {k}", "{} + 0.1", "{} * 0.1", "{} / {}"),
    *("-{}", "abs({})", "min({}, {})", "max({}, {})", "{} ** 2", "{} % 1.5", "{} // 0.5"),
    *("math.sqrt({})", "math.exp({})", "math.log({})", "math.sin({})", "math.hypot({}, {})"),
    *("math.floor({})", "round({})", "{} + 1e16", "{} * 1e308", "twice({})", "math.atan({})"),
)


def program(seed, forms):
    random = Random(seed)

    def number(depth):
        if depth == 0 or random.random() < 0.2:
            return random.choice(["a", "b", "c", "a", "b", f"({random.randint(-4, 6)})"])
        k = random.choice([-7, -3, -2, 2, 3, 5, 6])
        return f"({random.choice(forms).format(number(depth - 1), number(depth - 1), k=f'({k})')})"

    def test():
        one = f"{number(2)} {random.choice(COMPARISONS)} {number(1)}"
        others = (
            f"not {one}",
            f"{one} and a < b",
            f"{one} or b == 2",
            f"{number(1)} in (1, -2, 4)",
        )
        return random.choice((one, one, one, *others))

    def block(depth, size):
        return [f"    {line}" for _ in range(size) for line in statement(depth)]

    def statement(depth):
        name = random.choice("abc")
        simple = [f"{name} = {number(2)}", f"{name} += {number(1)}", f"assert {test()}"]
        match random.randrange(8) if depth else 0:
            case 1 | 2:
                return [f"if {test()}:", *block(depth - 1, 1), "else:", *block(depth - 1, 1)]
            case 3:
                return [f"if {test()}:", random.choice(["    return a", "    raise KeyError(b)"])]
            case 4:
                return [f"for _ in range(int(min({name}, 2))):", *block(0, 1)]
            case 5:
                caught = "except (ArithmeticError, IndexError):"
                return ["try:", *block(depth - 1, 2), caught, f"    {name} = 1"]
        return [random.choice(simple)]

    head = ["import math", "TABLE = {0: 5, 2: -1}", "def twice(x):", "    return x + x"]
    return "\n".join([*head, "def f(a, b, c):", *block(2, 3), f"    assert {test()}", ""])
