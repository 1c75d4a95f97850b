"""What other demands or the world outside may change is no ground for a proof."""

import linecache
import sys
from dataclasses import replace
from types import ModuleType

import pytest
from audit import Program

from failbound.profile.distributions import Integer
from failbound.usercode import Code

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
    "the shorter of two": "A = []\nB = []\ndef f(x):\n    if x == 777:\n"
    "        min(A, B, key=len).append(1)\n    assert len(A) == 0",
    "list got by its name": "import sys\nA = []\ndef f(x):\n    if x == 777:\n"
    "        getattr(sys.modules[__name__], 'A').append(1)\n    assert len(A) == 0",
    "attribute of a tuple": "import collections\nclass P(collections.namedtuple('P', 'a')):\n"
    "    n = 0\n    def bump(self):\n        self.n = 1\np = P(1)\ndef f(x):\n"
    "    if x == 777:\n        p.bump()\n    assert not p.n",
    "heir of a frozen class": "import dataclasses\n@dataclasses.dataclass(frozen=True)\n"
    "class B:\n    pass\nclass C(B):\n    n = 0\n    def bump(self):\n        self.n = 1\nc = C()\n"
    "def f(x):\n    if x == 777:\n        c.bump()\n    assert not c.n",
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


@pytest.mark.parametrize(
    "call",
    [
        "from late.writer import bump; bump()",
        "import importlib; importlib.import_module('late.' + 'writer').bump()",
        "import sys; sys.setrecursionlimit(50)",
    ],
)
def test_what_an_open_path_could_change_out_of_sight_is_not_trusted(tmp_path, call):
    settings = Program(tmp_path, "N = 0").module
    (tmp_path / "late").mkdir()
    (tmp_path / "late/writer.py").write_text(
        f"import {settings}\ndef bump():\n    {settings}.N = 1"
    )
    source = f"import {settings}\ndef f(x):\n    if x == 777:\n        {call}\n"
    source += f"    assert not {settings}.N"
    assert Program(tmp_path, source, x=Integer(0, 10_000)).explore().statuses == {"open"}


@pytest.mark.parametrize(("effect", "proved"), [("bump()", 0), ("print()", 0.9)])
def test_the_cells_of_a_notebook_are_searched_for_writes(tmp_path, monkeypatch, effect, proved):
    notebook = ModuleType("notebook")
    monkeypatch.setitem(sys.modules, "notebook", notebook)
    cells = ["N = 0", f"def f(x):\n    if x == 7:\n        {effect}\n    assert not N"]
    cells += ["def bump():\n    global N\n    N = 1"] * (effect == "bump()")
    for number, cell in enumerate(cells):
        name = f"<cell {number}>"
        monkeypatch.setitem(linecache.cache, name, (len(cell), None, cell.splitlines(True), name))
        exec(compile(cell, name, "exec"), vars(notebook))
    program = Program(tmp_path, "", x=Integer(0, 9))
    program.subject = replace(program.subject, function=Code.of(notebook.f))
    assert program.explore().mass("proved") == proved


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
    "put among the globals": "import os\nglobals().update(N=os.getpid())\n"
    "def f(x):\n    assert N != 2",
    "shuffled at import": "import random\nT = [*range(99)]\nrandom.shuffle(T)\n"
    "def f(x):\n    assert T[0] + T[1] > 1",
    "imported by the loader": "def load():\n    import os\n    return os.getpid()\nN = load()\n"
    "def f(x):\n    assert N != 2",
    "named by the loader": "def load():\n    from os import getpid as g\n    return g()\n"
    "N = load()\ndef f(x):\n    assert N != 2",
    "function chosen at import": "import os\ndef a():\n    return 1\ndef b():\n    return 0\n"
    "g = a if os.getpid() != 2 else b\ndef f(x):\n    assert g()",
    "list of a set": "T = list(set('abcdefghij'))\ndef f(x):\n    assert T[:3] != ['a', 'b', 'c']",
    "numbered set": "S = {*'abc'}\nT = {s: i for i, s in enumerate(S | {'d'})}\n"
    "def f(x):\n    T['a']",
    "set in a loader": "def load():\n    seen = set('abc')\n    return [*seen]\nT = load()\n"
    "def f(x):\n    T[0]",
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


def test_a_value_from_outside_is_traced_through_an_import_of_everything(tmp_path):
    settings = Program(tmp_path, "import os\nN = os.getpid()\nM = 5").module
    source = f"from {settings} import *\ndef f(x):\n    assert x < M or N != 2"
    program = Program(tmp_path, source, x=Integer(0, 9)).explore()
    assert (program.mass("proved"), program.mass("open")) == (0.5, 0.5)


SETTINGS = "N = 1\nT = {'a': 1}\ndef configure(n):\n    global N\n    N = n"


@pytest.mark.parametrize(
    ("statement", "status"),
    [
        ("s.N = os.getpid()", "open"),
        ("s.T['a'] = os.getpid()", "open"),
        ("s.configure(os.getpid())", "open"),
        ("s.configure(5); N = os.getpid()", "proved"),
    ],
)
def test_a_value_that_another_module_sets_at_import_is_traced(tmp_path, statement, status):
    source = f"import os, {Program(tmp_path, SETTINGS).module} as s\n{statement}\n"
    source += "def f(x):\n    assert s.N * s.T['a'] != 2"
    assert Program(tmp_path, source, x=Integer(0, 9)).explore().statuses == {status}


def test_a_value_from_outside_is_traced_through_a_package(tmp_path):
    (tmp_path / "site_of_f").mkdir()
    (tmp_path / "site_of_f/settings.py").write_text("import os\nN = os.getpid()")
    source = "import site_of_f.settings\nM = site_of_f.settings.N\ndef f(x):\n    assert M != 2"
    assert "from os" in Program(tmp_path, source, x=Integer(0, 9)).explore().reasons


def test_a_set_that_is_sorted_or_searched_at_import_is_trusted(tmp_path):
    source = "S = set('ba')\nT = [*sorted(S), 'a' in S, len(S)]\ndef f(x):\n    assert T[0] in S"
    assert Program(tmp_path, source, x=Integer(0, 9)).explore().statuses == {"proved"}


def test_a_table_that_a_function_fills_from_constants_is_trusted(tmp_path):
    source = """
        import logging
        SQUARES = []
        def fill():
            for n in range(9):
                SQUARES.append(n * n)
        fill()
        logging.getLogger(__name__).debug("ready")
        def f(x):
            assert SQUARES[x] >= x
    """
    assert Program(tmp_path, source, x=Integer(0, 8)).explore().statuses == {"proved"}


def test_a_constant_is_trusted_although_another_path_is_open(tmp_path):
    source = """
        LIMITS = {"low": 10}
        def f(x):
            if x < LIMITS["low"]:
                print(x)
    """
    program = Program(tmp_path, source, x=Integer(0, 99)).explore()
    assert (program.mass("proved"), program.mass("open")) == (0.9, 0.1)
    assert "print" in program.reasons


def test_a_dataclass_is_trusted_although_another_path_is_open(tmp_path):
    source = """
        from dataclasses import dataclass
        @dataclass
        class Order:
            size: int
        def f(x):
            if Order(x).size < 10:
                print(x)
    """
    program = Program(tmp_path, source, x=Integer(0, 99)).explore()
    assert (program.mass("proved"), program.mass("open")) == (0.9, 0.1)
