"""A pytest suite. Each worker collects it once, and then runs whichever tests are drawn."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from failbound.errors import SetupError, import_extra
from failbound.subjects.base import POOL_INPUT, Runner, Setting, Subject

SUITE_TIMEOUT = 300.0


@dataclass(frozen=True, kw_only=True)
class PytestSubject(Subject):
    """`arguments` are those of pytest: the paths, and options such as `-m "not slow"`."""

    arguments: tuple[str, ...]
    timeout: float = SUITE_TIMEOUT

    def serve(self, setting: Setting, work: Callable[[Runner], None]) -> None:
        if setting.names != {(POOL_INPUT,)}:
            raise SetupError("a pytest suite takes no generated inputs: give each subdomain a pool")
        import_extra("pytest", extra="pytest")
        from failbound.subjects.pytest_plugin import serve_suite

        serve_suite(self.arguments, work)

    def describe(self) -> Mapping[str, object]:
        return {"pytest": self.arguments, "timeout": self.timeout}

    @property
    def oracle(self) -> str:
        return (
            "A test fails if pytest reports a failure or an error at its first attempt, or if it "
            f"crashes or takes over {self.timeout:g} s. An expected failure counts as skipped."
        )


def junit_id(node_id: str) -> str:
    """The id that a test has in pytest's JUnit reports: `tests.test_a::test_b[1]`."""
    address, bracket, parameters = node_id.partition("[")
    path, *names = address.split("::")
    *classes, name = [re.sub(r"\.py$", "", path.replace("/", ".")), *names]
    return "::".join(filter(None, [".".join(classes), name + bracket + parameters]))
