"""Ordinary Python is followed to the end: every path is decided, and real runs agree."""

import pytest
from audit import Program, text

from failbound.profile.distributions import Choice, Integer, Series, Uniform

NUMBERS = {
    "recursion": """
        def gcd(a, b):
            return a if b == 0 else gcd(b, a % b)
        def f(x, y):
            assert gcd(x, y) != 3
    """,
    "closures, generators and comprehensions": """
        def f(x, y):
            total = 0
            def add(n):
                nonlocal total
                total += n
                yield total
            sums = [s for n in (x, y, -3) for s in add(n) if s]
            assert max(sums, key=lambda s: -s, default=1) > 0
    """,
    "loops over a range of an input": """
        def f(x, y):
            assert sum(range(x)) + len([*reversed(range(y, x))]) != 12
            assert x not in range(y, 9, 3)
    """,
    "exceptions, finally and with": """
        class Refused(ValueError):
            def __init__(self, n):
                super().__init__(f"{n} is refused: %d" % n if n is None else f"no {n:+d}")
                self.n = n
        class Quiet:
            def __enter__(self):
                return self
            def __exit__(self, kind, error, trace):
                return kind is ZeroDivisionError
        def f(x, y):
            try:
                with Quiet():
                    if x // y > 2:
                        raise Refused(x)
            except Refused as error:
                assert error.n != 7, "seven, with {}".format(y)
            finally:
                assert x != y
    """,
    "classes": """
        from abc import ABC, abstractmethod
        class Shape(ABC):
            sides = 0
            @abstractmethod
            def area(self): ...
            def __lt__(self, other):
                return self.area() < other.area()
        class Box(Shape):
            __slots__ = ("__w", "h")
            def __init__(self, w, h):
                self.__w, self.h = w, h
            @property
            def w(self):
                return self.__w
            @classmethod
            def square(cls, side):
                return cls(side, side)
            def area(self):
                return self.w * self.h
        def f(x, y):
            assert min(Box(x, y), Box.square(3)).h != 2 + Box.sides
    """,
    "dataclasses, named tuples and enumerations": """
        from dataclasses import dataclass, field
        from enum import Enum, IntEnum
        from typing import NamedTuple
        class Mode(Enum):
            LOW = "low"
            HIGH = "high"
        class Level(IntEnum):
            TOP = 6
        class Pair(NamedTuple):
            a: int
            b: int = 4
            def gap(self):
                return self.a - self.b
        @dataclass(frozen=True, order=True)
        class Point:
            x: int
            y: int = 0
            tags: list = field(default_factory=list)
        def f(x, y):
            mode = Mode.HIGH if Point(x, y) > Point(4, 2) else Mode.LOW
            match mode, Pair(x)._replace(b=y).gap():
                case Mode.HIGH, 1 | 2:
                    raise KeyError(mode.value)
                case _, gap if gap >= Level.TOP:
                    assert mode is Mode.LOW
    """,
    "tables": """
        RATES = {1: 10, 2: 20, 5: 0}
        STEPS = [[1, 2], [3, 0]]
        KNOWN = {3, 4}
        def f(x, y):
            counts = {}
            for n in (x, y):
                counts[n] = counts.get(n, 0) + 1
            assert RATES.get(x, 1) and (y in KNOWN or STEPS[x % 2][y > 3]) and len(counts) == 2
            return RATES[y]
    """,
    "the library": """
        import bisect, heapq, itertools, math
        from collections import deque
        from functools import reduce
        from operator import mul
        def f(x, y):
            from math import gcd
            heap = [x, y, 4]
            heapq.heapify(heap)
            queue = deque(itertools.accumulate(heap), maxlen=2)
            assert bisect.bisect([2, 5], heapq.heappop(heap)) + reduce(mul, queue) != 20
            assert gcd(x, 6) + x.bit_length() + math.isqrt(abs(y)) != 6
    """,
    "a reference, with errors on both sides": """
        import failbound
        def f(x, y):
            if y < 0:
                raise ValueError
            return {"q": [x / 10 * 3, x // y]}
        def reference(x, y):
            if x == 9:
                raise failbound.Skip
            if y < -1:
                raise ValueError
            return {"q": (0.3 * x, int(x / y))}
    """,
    "NaN on both sides": """
        def f(x, y):
            return x * 1e308 - y * 1e308
        def reference(x, y):
            return float("nan") if x > 0 and y > 1 else f(x, y)
    """,
    "rounding to digits": """
        def f(x, y):
            r = round(x * 0.125 + y * 0.005, 2)
            assert r != 0.38 and not 0.61 < r <= 0.64 and r and (r >= 0.12 or r < -0.005)
    """,
    "a rounded price": """
        def f(x, y):
            return round(x * 1.1 * (0.9 if y >= 5 else 1), 2)
        def reference(x, y):
            return round(x * 1.1 * (0.9 if y > 5 else 1), 2)
    """,
    "more of the math module": """
        import math
        def f(x, y):
            assert math.fmod(-x, y) != -2 and not (x / 7).is_integer()
            assert math.dist((x, 1, y), (3, 0.5, 0)) > math.hypot(1, y, 0.5)
            assert math.acosh(y) + math.atanh(x / 9) < math.cbrt(x) + math.erfc(y / 9)
    """,
    "a missing key in a message": """
        def f(x, y):
            try:
                return {1: 2, 5: 3}[x + y]
            except KeyError as error:
                raise ValueError(f"no rate for {error}") from None
    """,
    "a check that only asserts": """
        def f(x, y):
            return x - y
        def check(result, x, y):
            assert result != 2
    """,
    "a check that forgets to return": """
        def f(x, y, /):
            return x - y
        def check(result, x, y):
            if result > 0:
                return True
    """,
}


@pytest.mark.parametrize("feature", NUMBERS)
def test_a_function_of_numbers_is_decided(tmp_path, feature):
    program = Program(tmp_path, NUMBERS[feature], x=Integer(0, 9), y=Integer(-2, 7))
    assert {"proved", "fails"} <= program.explore().statuses <= {"proved", "fails", "skipped"}
    program.audit_all()


TEXTS = (
    "s == s[::-1]",
    "s.strip().lower().startswith(('a', '1b'))",
    "s.isdigit() and int(s) > 10",
    "s.isupper() or s.islower()",
    "len(s.split()) == 2 or s.split('a')[0] < 'B'",
    "s.replace('a', 'BB').count('BB') == 1",
    "'a1' in s or s in 'B a' or s.find('1') == 2",
    "''.join(chr(ord(c) + 1) for c in s if c in {'a', '1'}).endswith('b')",
    "f'<{s}>'.upper().rstrip('>A').index('1') > 1",
    "{'a': 1, 'B1': 2}.get(s) or len(set(s)) == 3",
    "int(s) == 1",
)


@pytest.mark.parametrize("test", TEXTS)
def test_a_function_of_a_text_is_decided(tmp_path, test):
    program = Program(tmp_path, f"def f(s):\n    assert not ({test})", s=text("aB1 ", 0, 3))
    assert program.explore().audit_all().statuses == {"proved", "fails"}


def test_long_texts_are_not_split_letter_by_letter(tmp_path):
    source = "def f(s):\n    assert not s.isdigit()"
    program = Program(tmp_path, source, s=text("0123456789abcdefghij", 30, 30)).explore()
    assert len(program.parts) == 31
    assert program.mass("fails") == 0.5**30


def test_a_long_sum_and_a_deep_formula_are_followed(tmp_path):
    source = """
        def f(xs, y):
            for _ in range(55):
                y = y * 0.5 + 1
            assert sum(xs) != 0 and y > 1
    """
    xs = Series(Integer(0, 1), Integer(200, 200))
    program = Program(tmp_path, source, xs=xs, y=Uniform(0, 1)).explore().audit_sample(5)
    assert program.statuses == {"proved", "fails"}
    assert program.mass("fails") == pytest.approx(0.5**200, rel=1e-9, abs=0)


def test_lists_of_choices_and_tuples_are_decided(tmp_path):
    source = """
        def f(steps, pair):
            stack = list(pair)
            for step in steps:
                stack.append(stack[0]) if step == "copy" else stack.pop()
            assert stack[-1] <= stack[0]
    """
    steps = Series(Choice(("copy", "drop")), Integer(0, 3))
    program = Program(
        tmp_path, source, steps=steps, pair=Series(Integer(0, 2), Integer(1, 2), "tuple")
    )
    assert program.explore().audit_all().statuses == {"proved", "fails"}


def test_texts_that_are_written_from_equal_integers_agree(tmp_path):
    source = """
        def f(t):
            minutes, seconds = divmod(t % 3600, 60)
            return f"{minutes:02d}:{seconds + (t == 777):02d}"
        def reference(t):
            return f"{t // 60 % 60:02d}:{t % 60:02d}"
    """
    program = Program(tmp_path, source, t=Integer(1, 10**6)).explore()
    assert (program.mass("proved"), program.mass("open")) == (0.999999, 1e-6)
