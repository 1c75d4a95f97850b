import numpy as np
import pytest


@pytest.fixture
def far_tails():
    """As in an analysis, overflow and log 0 stand for the infinite answers that they give."""
    with np.errstate(all="ignore"):
        yield
