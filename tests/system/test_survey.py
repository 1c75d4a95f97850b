from textwrap import dedent

import pytest

from failbound.api.system import assess_system
from failbound.errors import FailboundError, InputError
from failbound.subjects.function import FunctionSubject
from failbound.system.contracts.survey import survey
from failbound.system.description import Contract
from failbound.usercode import Code

REMOTE = """
import functools

def back(x) -> int:
    return x + 1

@functools.cache
def cached(x) -> int:
    return x + 1

class Client:
    @classmethod
    def send(cls, x):
        return x + 1
"""


@pytest.fixture
def code(write):
    write("remote.py", REMOTE)
    write("between.py", "from remote import back\ndef go(x):\n    return back(x)\n")
    imports = "import collections, functools, types, weakref\n"
    return lambda text: write("local.py", imports + dedent(text)).parent


def mentions(folder, back="remote:back"):
    contracts = {
        name: Contract(subject=FunctionSubject(function=Code.of(function, folder)))
        for name, function in (("front", "local:front"), ("back", back))
    }
    return survey(contracts)["front"].mentions


@pytest.mark.parametrize(
    ("setup", "call"),
    [
        ("T = collections.defaultdict(list, a=[back])", "T['a'][0](x)"),
        ("T = types.SimpleNamespace(to=back)", "T.to(x)"),
        ("T = collections.namedtuple('T', 'to')(back)", "T.to(x)"),
        ("T = weakref.WeakValueDictionary(to=back)", "T['to'](x)"),
        ("class S:\n    __slots__ = ['to']\nT = S()\nT.to = back", "T.to(x)"),
        ("class T:\n    to = property(lambda self: back(1))", "T().to"),
        ("def T(): pass\nT.to = back", "T.to(x)"),
        ("def take(module, x):\n    return module.back(x)", "take(remote, x)"),
        ("T = [remote]", "T[0].back(x)"),
        ("def late(x):\n    from between import go\n    return go(x)", "late(x)"),
        ("T = [back, *([n] for n in range(100_001))]", "T[0](x)"),
    ],
)
def test_a_service_is_found_however_the_code_holds_it(code, setup, call):
    text = f"import remote\nfrom remote import back\n{setup}\ndef front(x):\n    return {call}\n"
    assert mentions(code(text)) == ("back",)


def test_a_service_is_not_found_just_for_being_in_a_module_that_is_used(code):
    assert mentions(code("import remote\ndef front(x):\n    return remote.cached(x)\n")) == ()


def test_a_bound_method_is_refused_rather_than_missed(code):
    folder = code("from remote import Client\ndef front(x):\n    return Client.send(x)\n")
    with pytest.raises(InputError, match="bound method"):
        mentions(folder, "remote:Client.send")


@pytest.fixture
def assess(code, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def assess(text, back="remote:back", **keys):
        code(text)
        write("s.toml", '[subject]\nfunction = "local:front"\n[[subdomain]]\ninputs.x.int = [1, 9]')
        services = [
            {"name": "front", **(keys or {"study": "s.toml"})},
            {"name": "back", "function": back, "failure_probability": 0.1},
        ]
        return assess_system({"entry": "front", "service": services}, budget=8, seed=1)

    return assess


def test_a_call_through_a_module_that_is_handed_on_is_not_proved_away(assess):
    text = "import remote\ntake = lambda m, x: m.back(x)\ndef front(x):\n    return take(remote, x)"
    assert assess(text).upper == pytest.approx(0.1)


def test_a_service_with_evidence_must_list_the_calls_of_its_code(assess):
    text = "from remote import back\ndef front(x):\n    return back(x)"
    front = {"function": "local:front", "failure_probability": 0}
    with pytest.raises(InputError, match="'front' is not explored, but its code calls 'back'"):
        assess(text, **front)
    assert assess(text, **front, calls=["back"]).upper == pytest.approx(0.1)


def test_calls_that_threads_make_at_once_are_all_counted(assess):
    text = """
        from concurrent.futures import ThreadPoolExecutor
        from threading import Barrier
        both = Barrier(2)
        def back(x) -> int:
            both.wait()
            return x
        def front(x):
            with ThreadPoolExecutor(2) as pool:
                return sum(pool.map(back, [x, x]))
    """
    result = assess(text, "local:back")
    assert (result.tests, result.skipped) == (0, 8)


def test_calls_of_a_decorated_service_are_counted_from_lists_and_objects(assess):
    text = """
        from remote import cached
        class Holder:
            def __init__(self):
                self.to = cached
        ONE, OTHER = [cached], Holder()
        def front(x):
            return ONE[0](len(repr(x))) + OTHER.to(x)
    """
    result = assess(text, "remote:cached")
    assert (result.tests, result.skipped) == (0, 8)


def test_a_fork_is_refused_since_its_calls_would_go_unseen(assess):
    text = """
        import os
        from remote import back
        def front(x):
            if not (child := os.fork()):
                os._exit(back(x))
            os.waitpid(child, 0)
    """
    with pytest.raises(FailboundError, match=r"demand x=\d+: service 'front' starts a process"):
        assess(text)
