import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from failbound.errors import InputError
from failbound.profile.unseen import unseen_mass
from failbound.profile.usage import Transition, UsageModel, Walk


def model(matrix, **options):
    names = "abcdefgh"[: len(matrix)]
    steps = (Transition(i, j, p, names[j]) for (i, j), p in np.ndenumerate(matrix) if p)
    return UsageModel(tuple(names), tuple(steps), **options)


# From b, a walk leaves with probability 1/4, so it takes 1 + 4 steps on average.
SESSION = [[0, 1, 0], [0, 0.75, 0.25], [0, 0, 0]]


def test_a_geometric_session_has_its_known_length_and_shares():
    assert model(SESSION).mean_length == pytest.approx(5)
    assert model(SESSION).long_run == pytest.approx([1 / 6, 4 / 6, 1 / 6])
    assert model(SESSION).transition_shares == pytest.approx([1 / 5, 3 / 5, 1 / 5])


def test_a_state_that_only_leads_to_itself_is_final():
    assert model([*SESSION[:2], [0, 0, 1]]).mean_length == pytest.approx(5)


def test_a_periodic_chain_has_long_run_shares():
    assert model([[0, 1], [1, 0]]).long_run == pytest.approx([0.5, 0.5])


@given(st.integers(2, 6), st.integers(0, 1000))
def test_long_run_shares_are_the_limit_of_the_matrix_powers(size, seed):
    matrix = np.random.default_rng(seed).dirichlet(np.ones(size), size)
    assert model(matrix).long_run == pytest.approx(np.linalg.matrix_power(matrix, 4096)[0])


@pytest.mark.parametrize("matrix", [SESSION, [[0.2, 0.8, 0], [0.1, 0.3, 0.6], [0.5, 0.5, 0]]])
def test_drawn_walks_have_the_expected_length(matrix):
    walks = Walk(model(matrix)).draw(np.random.default_rng(1), 5000)
    lengths = np.array([len(walk) for walk in walks])
    assert abs(lengths.mean() - model(matrix).mean_length) < 4 * lengths.std() / math.sqrt(5000)


def test_a_walk_that_never_ends_needs_a_limit_or_an_end():
    matrix = [[0, 1, 0], [0, 0, 1], [0, 1, 0]]
    rng = np.random.default_rng(1)
    assert model(matrix).long_run == pytest.approx([0, 0.5, 0.5])
    with pytest.raises(InputError, match="max_steps"):
        Walk(model(matrix))
    assert Walk(model(matrix), max_steps=3).draw(rng, 1)[0] == ["b", "c", "b"]
    assert Walk(model(matrix, ends=(2,))).draw(rng, 1)[0] == ["b", "c"]


def test_a_trap_is_named():
    with pytest.raises(InputError, match="trapped among b, c"):
        Walk(model([[0, 0.5, 0, 0.5], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 0]]))


def test_the_unseen_mass_is_right_on_average_for_a_long_tail():
    rng = np.random.default_rng(1)
    use = 1 / np.arange(1, 2001) / (1 / np.arange(1, 2001)).sum()
    logs = [Counter(rng.choice(2000, 500, p=use).tolist()) for _ in range(300)]
    errors = np.array([unseen_mass(log.values()) - (1 - use[list(log)].sum()) for log in logs])
    assert abs(errors.mean()) < 4 * errors.std() / math.sqrt(300) < 0.01
