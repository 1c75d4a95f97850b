import pytest
from faults import essence, write_study

import failbound


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """The result of the study in `faults`, on one worker that nothing disturbed."""
    result = failbound.run(write_study(tmp_path_factory.mktemp("unbroken")), seed=1)
    assert (result.tests, len(result.failing)) == (900, 200)
    assert 250 < result.failures < 350
    return essence(result)
