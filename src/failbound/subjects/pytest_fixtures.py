"""The fixtures that outlive a test, when the next test is not known and may be any."""

from typing import Any

import pytest

from failbound.errors import SetupError
from failbound.usercode import describe_error


class KeptFixtures:
    """A plugin. A module's or a class's fixtures are kept until a test from elsewhere comes.

    By then the tests that used them have been judged. So a fixture is only kept once it has been
    torn down without an error. Until then its error is that of each test, as if that ran alone.
    """

    def __init__(self) -> None:
        self._proven: set[object] = set()
        self._unproven: set[object] = set()

    def begin(self, session: pytest.Session) -> None:
        self._stack = session._setupstate
        chains = zip(*(item.listchain()[:-1] for item in session.items), strict=False)
        self._common = [nodes[0] for nodes in chains if len(set(nodes)) == 1][-1]

    def pytest_fixture_setup(self, fixturedef: object, request: pytest.FixtureRequest) -> None:
        if request.scope != "function" and request.node not in self._common.listchain():
            self._unproven |= {(fixturedef, request.node)} - self._proven

    def try_teardown(self) -> BaseException | None:
        """After a test: tear its fixtures down if any is unproven, and return the error."""
        unproven, self._unproven = self._unproven, set()
        error = self._teardown_for(self._common) if unproven else None
        if error is None:
            self._proven |= unproven
        return error

    def make_way(self, item: pytest.Item | None) -> None:
        """Tear down what the next test does not share, or at the end everything."""
        if (error := self._teardown_for(item)) is not None:
            raise SetupError(
                f"the teardown of a fixture that tests shared raised {describe_error(error)}. "
                "No one test can be blamed for that: mend it, or narrow the fixture's scope"
            )

    def _teardown_for(self, node: Any) -> BaseException | None:
        try:
            self._stack.teardown_exact(node)
        except BaseException as error:
            return error
        return None
