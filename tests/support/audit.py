"""Explores a program given as text, and checks the paths against real runs of it."""

import itertools
import math
from collections import Counter
from textwrap import dedent

import numpy as np

from failbound.api.exploring.oracle import oracle_of, replayed
from failbound.outcome import Outcome
from failbound.profile.distributions import Choice, Integer, Series
from failbound.profile.inputs import Independent
from failbound.profile.model import Profile, Subdomain
from failbound.subjects.base import Setting
from failbound.subjects.function import FunctionRunner, FunctionSubject
from failbound.usercode import Code
from failbound.whitebox.exploration import explore
from failbound.whitebox.readable import conjunction

OUTCOMES = {"proved": Outcome.PASSED, "fails": Outcome.FAILED, "skipped": Outcome.SKIPPED}
_numbers = itertools.count()


def text(letters, shortest, longest):
    return Series(Choice(tuple(letters)), Integer(shortest, longest), "text")


class Program:
    """A module with a function `f`, and perhaps a `reference` or a `check`."""

    def __init__(self, folder, source, timeout=60.0, **inputs):
        self.module, self.folder, self.source = f"program_{next(_numbers)}", folder, dedent(source)
        (folder / f"{self.module}.py").write_text(self.source)
        oracles = {n: self.code(n) for n in ("reference", "check") if f"def {n}(" in self.source}
        self.subject = FunctionSubject(
            function=self.code("f"), folder=folder, timeout=timeout, **oracles
        )
        self.inputs = inputs
        self.profile = Profile((Subdomain("all", 1.0, Independent(inputs)),))

    def code(self, name):
        return Code.of(f"{self.module}:{name}", self.folder)

    def explore(self, **options):
        """Time is never what ends a test's exploration."""
        options = {"time_limit": 600, "precise": False} | options
        self.found = explore(oracle_of(self.subject), self.profile, **options)
        assert not [part.reason for part in self.parts if "engine" in part.reason], self.source
        return self

    @property
    def parts(self):
        return [*self.found.paths, *self.found.unexplored]

    @property
    def statuses(self):
        return {part.status for part in self.parts}

    @property
    def reasons(self):
        return " ".join(part.reason for part in self.parts if part.status == "open")

    def mass(self, status):
        return math.fsum(part.mass.estimate for part in self.parts if part.status == status)

    def audit(self, demands):
        """Each demand lies on one path, whose status a real run bears out. Gives the counts."""
        runner = FunctionRunner(self.subject, Setting(frozenset({tuple(self.inputs)}), True))
        tests = [compile(conjunction(part.conditions), "", "eval") for part in self.parts]
        counts = Counter()
        for demand in demands:
            taken = [place for place, test in enumerate(tests) if _is_true(test, demand)]
            assert len(taken) == 1, (self.source, demand, taken)
            part = self.parts[taken[0]]
            if part.status in OUTCOMES:
                real = replayed(runner, demand)
                assert real.outcome is OUTCOMES[part.status], (self.source, demand, real, part)
            counts[taken[0]] += 1
        return counts

    def audit_all(self):
        """The audit of every input, which must be equally likely, and of each path's mass."""
        choices = [_every(each) for each in self.inputs.values()]
        demands = [dict(zip(self.inputs, row, strict=True)) for row in itertools.product(*choices)]
        counts = self.audit(demands)
        if not any(isinstance(each, Series) for each in self.inputs.values()):
            for place, part in enumerate(self.parts):
                share = counts[place] / len(demands)
                assert part.mass.lower - 1e-12 <= share <= part.mass.upper + 1e-12, self.source
        return self

    def audit_sample(self, size=300):
        columns = Independent(self.inputs).draw(np.random.default_rng(0), size)
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        self.audit(dict(zip(columns, row, strict=True)) for row in rows)
        return self


def _is_true(test, demand):
    try:
        return eval(test, {"math": math}, demand)
    except (ArithmeticError, ValueError, IndexError, TypeError):
        return False


def _every(distribution):
    match distribution:
        case Integer(low, high):
            return range(low, high + 1)
        case Choice(values):
            return values
        case Series(item, length, kind):
            pack = {"list": list, "tuple": tuple, "text": "".join}[kind]
            rows = (itertools.product(_every(item), repeat=size) for size in _every(length))
            return [pack(row) for row in itertools.chain(*rows)]
