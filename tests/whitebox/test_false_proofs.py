"""Programs written to be proved wrongly. Each fails on some input that the engine might miss."""

import pytest
from audit import Program, text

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


# After f(777), f(5) fails. No path that holds 5 may be proved.
STATE = {
    "global": "N = 0\ndef f(x):\n    if x == 777:\n        bump()\n    assert not N\n"
    "def bump():\n    global N\n    N += 1",
    "globals()": "N = 0\ndef f(x):\n    if x == 777:\n        globals()['N'] = 1\n    assert not N",
    "list": "SEEN = []\ndef f(x):\n    if x == 777:\n        SEEN.append(1)\n    assert not SEEN",
    "list changed out of sight": "SEEN = []\ndef f(x):\n    if x == 777:\n        print()\n"
    "        SEEN.append(1)\n    assert len(SEEN) == 0",
    "alias": "A = [0]\nB = A\ndef f(x):\n    if x == 777:\n        print()\n        B[0] = 1\n"
    "    assert not A[0]",
    "nested": "T = {'a': [0]}\ndef f(x):\n    if x == 777:\n        print()\n"
    "        T['a'][0] = 1\n    assert not T['a'][0]",
    "list in a tuple": "T = ([],)\ndef f(x):\n    if x == 777:\n        T[0].append(1)\n"
    "    assert not T[0]",
    "default": "def f(x, seen=[]):\n    if x == 777:\n        seen.append(1)\n    assert not seen",
    "closure": "def make():\n    n = 0\n    def f(x):\n        nonlocal n\n        if x == 777:\n"
    "            n += 1\n        assert not n\n    return f\nf = make()",
    "class attribute": "class C:\n    n = 0\ndef f(x):\n    if x == 777:\n        C.n = 1\n"
    "    assert not C().n",
    "private class attribute": "class C:\n    __n = 0\n    def use(self, x):\n"
    "        if x == 777:\n            C.__n = 1\n        assert not self.__n\n"
    "def f(x):\n    C().use(x)",
    "list of a class": "class C:\n    seen = []\n    def add(self):\n        self.seen.append(1)\n"
    "def f(x):\n    if x == 777:\n        C().add()\n    assert not C().seen",
    "object": "class C:\n    def bump(self):\n        self.n = 1\nc = C()\nc.n = 0\ndef f(x):\n"
    "    if x == 777:\n        c.bump()\n    assert not c.n",
    "callable object": "class C:\n    n = 0\n    def __call__(self, x):\n        if x == 777:\n"
    "            self.n = 1\n        assert not self.n\nf = C()",
    "frozen object": "import dataclasses\n@dataclasses.dataclass(frozen=True)\nclass C:\n"
    "    n: int = 0\nc = C()\ndef f(x):\n    if x == 777:\n        object.__setattr__(c, 'n', 1)\n"
    "    assert not c.n",
    "function attribute": "def f(x):\n    if x == 777:\n        f.n = 1\n    assert not f.n\n"
    "f.n = 0",
    "rebound function": "def g():\n    pass\ndef f(x):\n    if x == 777:\n        swap()\n    g()\n"
    "def swap():\n    global g\n    g = lambda: 1 / 0",
    "shadowed built-in": "def f(x):\n    if x == 777:\n        swap()\n    assert abs(1)\n"
    "def swap():\n    global abs\n    abs = lambda x: 0",
    "patched method": "class C:\n    def __len__(self):\n        return 1\ndef f(x):\n"
    "    if x == 777:\n        C.__len__ = lambda self: 0\n    assert len(C())",
    "enumeration member": "import enum\nclass E(enum.Enum):\n    A = 1\nE.A.n = 0\ndef f(x):\n"
    "    if x == 777:\n        E.A.n = 1\n    assert not E.A.n",
    "iterator": "IT = iter([0, 1, 1])\ndef f(x):\n    assert not next(IT)",
    "cache": "import functools\n@functools.cache\ndef box():\n    return []\ndef f(x):\n"
    "    if x == 777:\n        box().append(1)\n    assert not box()",
    "written by the reference": "SEEN = []\ndef f(x):\n    return len(SEEN)\ndef reference(x):\n"
    "    if x == 777:\n        SEEN.append(1)\n    return 0",
}


@pytest.mark.parametrize("trick", STATE)
def test_a_path_that_reads_what_another_path_writes_is_not_proved(tmp_path, trick):
    program = Program(tmp_path, STATE[trick], x=Integer(0, 10_000)).explore()
    assert "proved" not in program.statuses
    program.audit([{"x": 777}, {"x": 5}, {"x": 5}])


@pytest.mark.parametrize("where", ["import {writer}\ndef f(x):", "def f(x):\n    import {writer}"])
def test_a_global_that_another_module_writes_is_not_trusted(tmp_path, where):
    settings = Program(tmp_path, "N = 0").module
    writer = Program(tmp_path, f"import {settings}\ndef bump():\n    {settings}.N = 1").module
    body = f"    if x == 777:\n        {writer}.bump()\n    assert not {settings}.N"
    source = f"import {settings}\n{where.format(writer=writer)}\n{body}"
    program = Program(tmp_path, source, x=Integer(0, 10_000)).explore()
    assert program.statuses == {"open"}


OUTSIDE = {
    "random": "import random\ndef f(x):\n    assert random.random() < 0.999999",
    "imported random": "from random import randint\ndef f(x):\n    assert randint(0, 10**6)",
    "generator": "import numpy\nR = numpy.random.default_rng()\ndef f(x):\n    assert R.random()",
    "clock": "import time\ndef f(x):\n    assert time.time() % 1000 > 1e-6",
    "date": "from datetime import date\ndef f(x):\n    assert date.today().year < 9000",
    "environment": "import os\ndef f(x):\n    assert 'BROKEN' not in os.environ",
    "imported environment": "from os import environ\ndef f(x):\n    assert 'BROKEN' not in environ",
    "arguments": "from sys import argv\ndef f(x):\n    assert len(argv) < 99",
    "file": "def f(x):\n    assert open(__file__).read()",
    "print": "def f(x):\n    print('hello')",
    "drawn at import": "import random\nN = random.random()\ndef f(x):\n    assert N > 1e-9",
    "derived at import": "import os\ndef pid():\n    return os.getpid()\nN = pid()\nM = N + 1\n"
    "def f(x):\n    assert M != 2",
    "loaded at import": "import os\nN = 1\ndef load():\n    global N\n    N = os.getpid()\n"
    "def start():\n    load()\nstart()\ndef f(x):\n    assert N != 2",
    "filled at import": "import random\nT = {'a': []}\ndef fill():\n"
    "    T['a'].append(random.random())\nfill()\ndef f(x):\n    assert T['a'][0] > 1e-9",
    "shuffled at import": "import random\nT = [*range(99)]\nrandom.shuffle(T)\n"
    "def f(x):\n    assert T[0] + T[1] > 1",
    "default at import": "import time\ndef f(x, t=time.time()):\n    assert t % 1000 > 1e-6",
    "class at import": "import time\nclass C:\n    t = time.time()\ndef f(x):\n    assert C.t",
    "closure at import": "import time\ndef make(t):\n    return lambda x: 1 / int(t % 1000)\n"
    "f = make(time.time())",
    "thread": "import threading\nN = 0\ndef bump():\n    global N\n    N = 1\n"
    "T = threading.Timer(999, bump)\ndef f(x):\n    assert not N",
    "class made by a function": "import time\ndef make():\n    class C:\n        def m(self, x):\n"
    "            return x.__class__\n    return C\nC = make()\ndef f(x):\n    C().m(x)",
    "hash of a text": "def f(x):\n    assert hash('a') % 10**6",
    "order of a set": "def f(x):\n    assert ''.join({*'abcdefghij'}) != 'abcdefghij'",
    "order of a union": "S = {*'abcde'}\ndef f(x):\n    (a, *_), = [S | {*'fgh'}]\n    assert a",
    "pop from a set": "def f(x):\n    assert set('abcdefghij').pop()",
    "address": "class C:\n    pass\ndef f(x):\n    assert '000' not in '%s' % C()",
    "finaliser": "class C:\n    def __del__(self):\n        pass\ndef f(x):\n    C()",
    "coroutine": "async def f(x):\n    assert x != 777",
    "no source": "exec('def f(x): assert x != 777')",
}


@pytest.mark.parametrize("trick", OUTSIDE)
def test_what_depends_on_the_world_outside_is_open_with_a_reason(tmp_path, trick):
    program = Program(tmp_path, OUTSIDE[trick], x=Integer(0, 10_000)).explore()
    assert program.statuses == {"open"}
    assert program.reasons


def test_an_operator_that_is_not_a_plain_function_is_not_left_out(tmp_path):
    source = """
        from functools import partialmethod
        class Code:
            def __init__(self, n):
                self.n = n
            def has(self, n):
                return self.n == n
            __bool__ = partialmethod(lambda self, n: not self.has(n), 777)
        def f(x):
            assert Code(x)
    """
    assert Program(tmp_path, source, x=Integer(0, 10_000)).explore().statuses == {"open"}


@pytest.mark.parametrize(
    "body", ["yield 1\nassert x != 777", "return map(lambda n: 1 / (n - 777), [x])"]
)
def test_a_lazy_result_is_run_to_its_end(tmp_path, body):
    program = Program(tmp_path, function(body), x=Integer(1, 10_000)).explore()
    assert program.mass("fails") == 1e-4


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
