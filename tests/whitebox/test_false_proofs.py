"""Programs written to be proved wrongly. Each fails on some input that the engine might miss."""

import sys

import pytest
from audit import Program, text

from failbound.api.exploring import oracle
from failbound.profile.distributions import Choice, Integer, Named, Normal, Series, Uniform

# Each is the body of f(x), and fails for x = 777 of 0 to 10,000 and few others. Replays are
# unlikely to meet that input, so only the engine's own reasoning can keep it from a proof.
SEEING_THROUGH = {
    "type": "assert not (type(x) is int and x == 777)",
    "class attribute": "assert not (x.__class__ is int and x == 777)",
    "class name": "assert not (type(x).__name__ == 'int' and x == 777)",
    "isinstance": "assert not (isinstance(x, int) and x == 777)",
    "isinstance of a union": "assert not (isinstance(x, str | int) and x == 777)",
    "abstract number": "import numbers\nassert not (isinstance(x, numbers.Integral) and x == 777)",
    "type by map": "assert not (list(map(type, [x])) == [int] and x == 777)",
    "class pattern": "match x:\n    case int(n) if n == 777:\n        raise ValueError",
    "value pattern": "match [x]:\n    case [777]:\n        raise ValueError",
    "is": "assert (x - 770) is not int('7')",
    "is True": "assert (x == 777) is not True",
    "id": "assert id(x - 770) != id(7)",
    "hash": "assert hash(x) != 777",
    "set display": "assert x not in {777, 'a'}",
    "set of it": "assert len({x, 777}) == 2",
    "dict key": "assert {777: 0}.get(x, 1)",
    "tuple key": "assert (x, 1) not in {(777, 1): 0}",
    "dict store": "d = {777: 0}\nd[x] = 1\nassert len(d) == 2",
    "dict view": "assert not {777: 0}.keys() & [x]",
    "str": "assert str(x) != '777'",
    "repr of a list": "assert repr([x]) != '[777]'",
    "f-string": "assert f'{x}' != '777'",
    "percent": "assert '%d' % x != '777'",
    "percent in place": "s = '%s'\ns %= x\nassert s != '777'",
    "format": "assert '{}'.format(x) != '777'",
    "format that raises": "'%c' % (-(x == 777) * x)",
    "format of a letter": "f'{(x - 777) ** 2 - 1:c}' if 770 < x < 780 else 0",
    "message": "try:\n    raise ValueError(x)\nexcept ValueError as e:\n    assert str(e) != '777'",
    "attribute of the proxy": "assert not (getattr(x, 'value', None) is None and x == 777)",
    "hasattr": "assert not (hasattr(x, 'real') and x == 777)",
    "struct": "import struct\nassert struct.pack('i', x) != struct.pack('i', 777)",
    "json": "import json\nassert json.dumps(x) != '777'",
    "numpy": "import numpy\nassert numpy.sqrt(x) != numpy.sqrt(777)",
    "gcd": "import math\nassert math.gcd(x, 777) != 777 or x != 777",
    "bit length": "assert (x - 777).bit_length()",
    "three-argument pow": "assert pow(x, 1, 100_003) != 777",
    "complex": "assert x != 777 + 0j",
    "in a range": "assert x not in range(777, 778)",
    "eval": "assert eval('x != 777')",
    "locals": "assert not (type(locals()['x']) is int and x == 777)",
    "repeat in place": "a = b = [0]\nif 776 <= x <= 777:\n    a *= x - 775\nassert len(b) == 1",
    "swallowed by except": "try:\n    n = len(str(x))\nexcept BaseException:\n    n = 0\n"
    "assert not (n and x == 777)",
    "swallowed by finally": "def g():\n    n = 0\n    try:\n        n = hash(x)\n"
    "    finally:\n        return n\nassert g() != 777",
    "swallowed TypeError": "try:\n    n = b'a'.center(3, x - x or b'-') and (2).__pow__(x % 2)\n"
    "except TypeError:\n    n = 0\nassert not (n and x == 777)",
    "NotImplemented": "assert (777).__eq__(x) is not True",
    "floor division": "assert (x - 800) // -5 != 4 or x % -5 != -3",
    "mask": "assert (-x) & -16 != -784 or (x | 5) ^ 1 != 780",
    "round to even": "assert round((x - 776) / 2) != 0 or x != 777",
    "huge integer": "(x * 10**306) / 1 if x in (5, 777) else 0",
    "a built-in is not in a module": "import math\ntry:\n    math.abs(x)\n"
    "except AttributeError:\n    assert x != 777",
    "a set that grows in its loop": "s = {1}\ntry:\n    for _ in s:\n        s.add(2)\n"
    "except RuntimeError:\n    assert x != 777",
    "bound methods": "d = {}\nassert not (d.get == d.get and x == 777)",
    "rounding of an integer": "assert x != 777 or float(x + 2**53) == x + 2**53",
}


def function(body, arguments="x"):
    return f"def f({arguments}):\n" + "".join(f"    {line}\n" for line in body.splitlines())


@pytest.mark.parametrize("trick", SEEING_THROUGH)
def test_code_that_sees_through_a_proxy_is_not_proved(tmp_path, trick):
    program = Program(tmp_path, function(SEEING_THROUGH[trick]), x=Integer(0, 10_000)).explore()
    with pytest.raises((AssertionError, ValueError, OverflowError)):
        program.code("f").load()(777)
    program.audit([{"x": x} for x in (0, 5, 776, 777, 778, 10_000)])


FLOATS = {
    "absorption": ("assert (x + 1.0) - 1.0 == x", 0.1),
    "association": ("assert (x + 0.1) + 0.2 == x + (0.1 + 0.2)", 0.4),
    "inverse": ("assert x == 0 or x * (1 / x) == 1", 0.09),
    "square root": ("import math\nassert math.sqrt(x) ** 2 >= x", 0.3),
    "strict growth": ("assert x == 0 or 1.0 + x > 1.0", 1e-20),
    "underflow": ("assert x == 0 or x * x > 0", 1e-200),
    "overflow to infinity": ("assert x * 1e308 * 1.8 * 0 == 0", 0.9999),
    "NaN is not ordered": ("y = x * 1e308 * 1.8\ny -= y\nassert y < 1 or y >= 1", 0.9999),
    "NaN is not itself": ("y = x * 1e308 * 1.8 * 0\nassert y == y", 0.9999),
    "int of infinity": ("int(x * 1e308 * 1.8)", 0.9999),
    "overflow error": ("(x * 1.341e154) ** 2", 0.99999),
    "exp": ("import math\nmath.exp(x * 709.8)", 0.99999),
    "remainder": ("assert -x % 1.0 < 1.0", 1e-20),
    "complex power": ("assert (x - 1e-9) ** 0.5 >= 0", 0.0),
    "arc cosine": ("import math\nmath.acos(x * 0.1 * 3 / 0.3)", 1.0),
    "sine": ("import math\nassert math.sin(x) < x or x == 0", 1e-10),
    "logarithm": ("import math\nmath.log(x)", 0.0),
    "signed zero": ("import math\nassert math.copysign(1, -x) > 0 or x > 0", 0.0),
    "rounded digits": ("assert round(x, 3) != 0.777", 0.777),
    "rounded infinity": ("'%d' % round((1 - abs(x - 0.5)) * 1e308 * 1.7977, 2)", 0.5),
    "sum": ("assert sum([x, 1e16]) - 1e16 == x or x != 0.5", 0.5),
}


@pytest.mark.parametrize("trick", FLOATS)
def test_what_holds_only_over_the_reals_is_not_proved(tmp_path, trick):
    body, witness = FLOATS[trick]
    program = Program(tmp_path, function(body), x=Uniform(0.0, 1.0)).explore()
    with pytest.raises((AssertionError, ArithmeticError, ValueError, TypeError)):
        program.code("f").load()(witness)
    program.audit([{"x": witness}, {"x": 0.5}, {"x": 1.0}])
    program.audit_sample(50)


# Classes that do more than their plain methods show. Each fails for x = 777.
PAIR = "import collections\nP = collections.namedtuple('P', 'a b', defaults=[-1])\n"
CLASSES = {
    "operator from a descriptor": "import functools\nclass C:\n    def __init__(self, n):\n"
    "        self.n = n\n    __bool__ = functools.partialmethod(lambda self, n: self.n != n, 777)\n"
    "def f(x):\n    assert C(x)",
    "later defaults": f"{PAIR}P.__new__.__defaults__ = (777,)\ndef f(x):\n    assert P(x).b != x",
    "replaced field": f"{PAIR}P.b = property(lambda self: 777)\ndef f(x):\n    assert P(x).b != x",
    "attribute of a tuple": f"{PAIR}class Q(P):\n    n = -1\nq = Q(1)\nq.n = 777\n"
    "def f(x):\n    assert q.n != x",
    "registered sequence": "from collections.abc import Sequence\n@Sequence.register\nclass C:\n"
    "    def __len__(self):\n        return 0\ndef f(x):\n    match C():\n        case []:\n"
    "            assert x != 777",
}


@pytest.mark.parametrize("trick", CLASSES)
def test_a_class_is_followed_as_it_is_or_not_at_all(tmp_path, trick):
    program = Program(tmp_path, CLASSES[trick], x=Integer(0, 10_000)).explore()
    with pytest.raises(AssertionError):
        program.code("f").load()(777)
    program.audit([{"x": 777}, {"x": 5}])


@pytest.mark.parametrize(
    "body", ["yield 1\nassert x != 777", "return map(lambda n: 1 / (n - 777), [x])"]
)
def test_a_lazy_result_is_run_to_its_end(tmp_path, body):
    program = Program(tmp_path, function(body), x=Integer(1, 10_000)).explore()
    assert program.mass("fails") == 1e-4


def test_a_table_that_one_path_could_not_copy_is_not_half_known_to_the_next(tmp_path):
    source = """
        import dataclasses
        @dataclasses.dataclass(frozen=True)
        class Key:
            def __hash__(self):
                return "key".__hash__()
        TABLE = {Key(): 1}
        def f(x):
            rare = 777 if x % 2 else 778
            assert not (len(TABLE) and x == rare)
    """
    Program(tmp_path, source, x=Integer(0, 10**9)).explore().audit([{"x": 777}, {"x": 778}])


def test_source_that_was_edited_after_the_import_is_not_trusted(tmp_path):
    program = Program(tmp_path, function("assert x != 777"), x=Integer(0, 10_000))
    program.code("f").load()
    (tmp_path / f"{program.module}.py").write_text(function("assert x != -77"))
    assert "has changed" in program.explore().reasons
    assert program.statuses == {"open"}


def test_two_lambdas_on_one_line_are_told_apart(tmp_path):
    source = "g, f = (lambda x: 1 // (x + 777)), (lambda x: 1 // (x - 777))"
    assert Program(tmp_path, source, x=Integer(1, 10_000)).explore().mass("fails") == 1e-4


def test_a_path_that_would_time_out_is_not_proved(tmp_path):
    source = function("sum(map(abs, range(900_000)))")
    program = Program(tmp_path, source, timeout=1e-4, x=Integer(0, 9)).explore()
    assert program.statuses == {"open"}


def test_recursion_near_the_limit_is_not_proved(tmp_path):
    source = "def g(n):\n    return n and g(n - 1)\ndef f(x):\n    g(980 if x == 7 else 5)"
    program = Program(tmp_path, source, x=Integer(0, 9)).explore()
    assert (program.mass("proved"), program.mass("open")) == pytest.approx((0.9, 0.1))


def test_the_callers_higher_recursion_limit_is_no_ground_for_a_proof(tmp_path):
    source = "def g(n):\n    return n and g(n - 1)\ndef f(x):\n    g(1500)"
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(3000)
    try:
        assert Program(tmp_path, source, x=Integer(0, 9)).explore().statuses == {"open"}
    finally:
        sys.setrecursionlimit(limit)


def test_an_input_that_equals_minus_zero_is_the_zero_that_is_drawn(tmp_path):
    source = function("import math\nassert x != -0.0 or math.atan2(x, -1) < 0")
    Program(tmp_path, source, x=Uniform(-1.0, 1.0)).explore().audit([{"x": 0.0}])


@pytest.mark.parametrize(("variable", "status"), [("", "open"), ("1", "proved")])
def test_assertions_count_as_left_out_only_if_tests_leave_them_out(
    tmp_path, monkeypatch, variable, status
):
    monkeypatch.setenv("PYTHONOPTIMIZE", variable)
    monkeypatch.setattr(oracle, "OPTIMIZED", True)
    assert Program(tmp_path, function("pass"), x=Integer(0, 9)).explore().statuses == {status}


def test_a_caught_recursion_error_is_not_a_way_to_a_proof(tmp_path):
    source = """
        def depth():
            try:
                return depth() + 1
            except RecursionError:
                return 0
        def f(x):
            assert depth() != x
    """
    assert Program(tmp_path, source, x=Integer(0, 10**6)).explore().statuses == {"open"}


def test_the_far_tail_of_a_normal_input_is_not_proved_away(tmp_path):
    program = Program(tmp_path, function("assert x < 9"), x=Normal(0, 1)).explore(precise=True)
    assert program.mass("fails") == pytest.approx(1.1286e-19, rel=0.01)


def test_a_distribution_whose_draws_overflow_is_not_taken_to_be_finite(tmp_path):
    program = Program(tmp_path, function("assert x - x == 0"), x=Named("pareto", (0.001,)))
    assert program.explore().statuses == {"open"}


@pytest.mark.parametrize("moved", [("wrapcauchy", (0.03, 2)), ("poisson", (3,), {"loc": 0.5})])
def test_a_distribution_whose_draws_leave_its_support_is_not_trusted(tmp_path, moved):
    assert Program(tmp_path, function("assert x >= 0.5"), x=Named(*moved)).explore().statuses == {
        "open"
    }


def test_choices_that_are_equal_but_of_different_types_are_kept_apart(tmp_path):
    source = function("assert not isinstance(x, bool)\n[0, 0][x]")
    program = Program(tmp_path, source, x=Choice((1, 1.0, True, 0))).explore()
    failing = [repr(path.witness["x"]) for path in program.parts if path.status == "fails"]
    assert sorted(failing) == ["1.0", "True"]


def test_the_oracle_sees_the_inputs_as_they_were_before_the_subject_changed_them(tmp_path):
    source = """
        def f(xs):
            if xs[0] == 777:
                xs[0] = 0
            return xs
        def check(result, xs):
            return result == xs
    """
    program = Program(tmp_path, source, xs=Series(Integer(1, 10_000), Integer(1, 1))).explore()
    assert program.mass("fails") == 1e-4


def test_a_letter_whose_case_is_two_letters_is_not_taken_for_one(tmp_path):
    source = function("assert len(s.upper()) == len(s)", "s")
    program = Program(tmp_path, source, s=text("abZß", 0, 2)).explore().audit_all()
    assert "fails" in program.statuses
