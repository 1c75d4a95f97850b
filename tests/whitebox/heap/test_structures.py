import pickle
from collections import Counter
from dataclasses import dataclass
from itertools import product

import numpy as np
import pytest
from scipy.stats import chisquare

from failbound.api.paths import explore_paths
from failbound.api.replay import replay
from failbound.api.run import run
from failbound.errors import InputError, SetupError
from failbound.whitebox.heap import Finitization, Structures


@dataclass(frozen=True, slots=True, eq=False)
class Cell:
    element: int = 0
    next: "Cell | None" = None


def cells(size=2, elements=range(1, 3)):
    return Finitization(Cell, {Cell: {"element": elements, "next": [None, Cell]}}, {Cell: size})


def reaches_swap(cell):
    return cell.next is not None and cell.next is not cell and cell.element > cell.next.element


def test_the_swap_path_of_the_thesis_has_three_structures():
    assert Structures(cells(), reaches_swap).labels == (
        "Cell(element=2, next=Cell(element=1, next=None))",
        "Cell(element=2, next=Cell(element=1, next=#1))",
        "Cell(element=2, next=Cell(element=1, next=#2))",
    )


def test_fields_that_the_predicate_never_reads_are_counted_without_being_listed():
    # A chain of s cells ends in None or in a link back to one of them.
    structures = Structures(cells(3, range(10**9)))
    assert structures.count == sum((s + 1) * 10 ** (9 * s) for s in (1, 2, 3))
    assert structures.candidates == 9
    assert len({cell.element for cell in structures.draw(np.random.default_rng(0), 20)}) == 20


def test_each_structure_is_drawn_equally_often_as_a_new_object():
    def shape(cell):
        seen = []
        while cell is not None and cell not in seen:
            seen.append(cell)
            cell = cell.next
        return tuple(each.element for each in seen), cell and seen.index(cell)

    drawn = Structures(cells, size=2).draw(np.random.default_rng(1), 3200)
    seen = Counter(map(shape, drawn))
    assert len(seen) == 2 * 2 + 4 * 3
    assert chisquare(list(seen.values())).pvalue > 1e-3
    assert len(set(map(id, drawn))) == 3200
    assert {type(cell) for cell in drawn} == {Cell}


def test_a_field_that_is_never_read_may_have_any_range():
    words = Structures(Finitization(Cell, {Cell: {"element": range(-(2**63), 2**63)}}))
    assert (words.count, words.build(2**64 - 1).element) == (2**64, 2**63 - 1)


def test_structures_reach_a_worker():
    structures = Structures(cells, reaches_swap, size=2)
    assert structures.count == pickle.loads(pickle.dumps(structures)).count == 3


def walks_for_ever(cell):
    while cell is not None:
        cell = cell.next
    return True


@pytest.mark.parametrize(
    ("valid", "message"),
    [
        (walks_for_ever, "does not end"),
        (lambda cell: cell.next.element, "raised AttributeError"),
        (lambda cell: type(cell) is not Cell, "changed its answer"),
        (lambda cell: cell.next is None or type(cell.next) is Cell, "changed its answer"),
        (lambda cell: False, "no structure is valid"),
    ],
)
def test_a_faulty_predicate_is_reported(valid, message):
    with pytest.raises(SetupError, match=message):
        Structures(cells(), valid).draw(np.random.default_rng(0), 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((Cell(), {}), "is not a class"),
        ((Cell, {Cell: {"element": 3}}), "give a list or a range"),
        ((Cell, {Cell: {"next": [Counter]}}), "there are none"),
        ((Cell, {}, {Cell: 0}), "1 or more"),
    ],
)
def test_a_wrong_finitization_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Finitization(*arguments)


def search_trees(keys):
    """Every search tree on a subset of the keys, as nested tuples."""
    yield None
    for i, key in enumerate(keys):
        for left, right in product(search_trees(keys[:i]), search_trees(keys[i + 1 :])):
            yield key, left, right


def only_left(tree):
    if tree is None:
        return 0
    return (tree[1] is not None and tree[2] is None) + only_left(tree[1]) + only_left(tree[2])


def test_a_study_with_a_structure_is_explored_and_tested(examples):
    trees = list(search_trees((1, 2, 3, 4)))
    truth = sum(map(only_left, trees)) / (4 * len(trees))
    explored = explore_paths(examples / "tree" / "shapes.toml", time_limit=200)
    assert (explored.fails, explored.proved) == pytest.approx((truth, 1 - truth))
    witness = next(path.witness for path in explored.paths if path.witness)
    assert "lost other keys" in replay(examples / "tree" / "shapes.toml", witness).error
    tested = run(examples / "tree" / "shapes.toml", budget=2000, seed=1)
    assert tested.lower < truth < tested.upper


def test_the_tree_example_fails_as_often_as_the_shortest_sequence_says(examples, write):
    # With three calls: add a key, add a smaller one, delete the first.
    for name in ("tree.py", "calls.py", "growing.toml"):
        path = write(name, (examples / "tree" / name).read_text().replace("= 5", "= 3"))
    assert explore_paths(path).fails == pytest.approx(0.7 * 0.7 * 0.3 * (49 / 100) / 50)
