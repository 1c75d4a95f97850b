"""Counts of non-isomorphic structures against their closed forms and Korat's published figures."""

from itertools import pairwise
from math import comb

import pytest

from failbound.whitebox.heap import Finitization, Structures


class Head:
    pass


class Node:
    pass


class Item:
    pass


LINK = [None, Node]


def catalan(n):
    return comb(2 * n, n) // (n + 1)


def trees(n, sizes, **fields):
    node = {"left": LINK, "right": LINK, **fields}
    return Finitization(Head, {Head: {"root": LINK, "size": sizes}, Node: node}, {Node: n})


def is_tree(tree):
    seen = set()

    def unshared(node):
        if node is None or node in seen:
            return node is None
        seen.add(node)
        return unshared(node.left) and unshared(node.right)

    return unshared(tree.root) and len(seen) == tree.size


def keys_rise(tree, n):
    """Each key leaves room for the larger ones, which spares the search its dead ends."""

    def in_order(node):
        return [*in_order(node.left), node, *in_order(node.right)] if node else []

    nodes, last = in_order(tree.root), -1
    for later, node in zip(reversed(range(len(nodes))), nodes, strict=True):
        if not last < (last := node.key) < n - later:
            return False
    return True


def black_height(node):
    if node is None:
        return 0
    left = black_height(node.left)
    assert left == black_height(node.right)
    assert not (node.red and any(child and child.red for child in (node.left, node.right)))
    return left + (not node.red)


def parents_agree(node, parent=None):
    if node is None:
        return True
    below = (node.left, node.right)
    return node.parent is parent and all(parents_agree(child, node) for child in below)


def red_black(n, *, black_root):
    def valid(tree):
        if not is_tree(tree) or (black_root and tree.root.red):
            return False
        return black_height(tree.root) >= 0 and parents_agree(tree.root) and keys_rise(tree, n)

    return Structures(trees(n, [n], key=range(n), red=[False, True], parent=LINK), valid)


def search_trees(n, sizes):
    return Structures(trees(n, sizes, key=range(n)), lambda t: is_tree(t) and keys_rise(t, n))


def heap_arrays(n):
    def valid(heap):
        cells, size = heap.cells, heap.size
        if size > len(cells) or any(cells[i] is not None for i in range(size, len(cells))):
            return False
        return all(
            cells[i] is not None and cells[i] <= cells[max(i - 1, 0) // 2] for i in range(size)
        )

    cells = Finitization.lists([None, *range(n + 1)], length=range(n + 1))
    return Structures(Finitization(Head, {Head: {"size": range(n + 1), "cells": cells}}), valid)


def entries(head):
    seen, node = [], head.next
    while node is not None:
        assert node not in seen
        seen.append(node)
        node = node.next
    assert len(seen) == head.size
    return seen


def object_lists(n):
    fields = {Head: {"next": LINK, "size": [n]}, Node: {"next": LINK, "item": [Item]}}
    return Structures(Finitization(Head, fields, {Node: n, Item: n}), entries)


def circular_lists(n):
    def valid(head):
        node, seen = head.header, set()
        while node not in seen:
            seen.add(node)
            if node.next.previous is not node or (node.item is None) != (node is head.header):
                return False
            node = node.next
        return node is head.header and len(seen) == n + 1

    node = {"next": [Node], "previous": [Node], "item": [None, Item]}
    fields = {Head: {"header": [Node]}, Node: node}
    return Structures(Finitization(Head, fields, {Node: n + 1, Item: n}), valid)


def sorted_lists(n, sizes):
    def valid(head):
        return all(a.value <= b.value for a, b in pairwise(entries(head)))

    fields = {Head: {"next": LINK, "size": sizes}, Node: {"next": LINK, "value": range(1, n + 1)}}
    return Structures(Finitization(Head, fields, {Node: n}), valid)


KINDS = {
    "binary tree": (lambda n: Structures(trees(n, [n]), is_tree), catalan),
    "search tree": (lambda n: search_trees(n, [n]), catalan),
    "bounded search tree": (
        lambda n: search_trees(n, range(n + 1)),
        lambda n: sum(comb(n, s) * catalan(s) for s in range(n + 1)),
    ),
    "red-black tree": (lambda n: red_black(n, black_root=False), {3: 3, 4: 8, 5: 14, 7: 35}.get),
    "black root": (lambda n: red_black(n, black_root=True), {3: 2, 4: 4, 5: 8, 7: 33}.get),
    "heap array": (heap_arrays, {3: 66, 4: 320, 5: 1919, 7: 117562}.get),
    "list of objects": (object_lists, {3: 5, 4: 15, 5: 52, 7: 877}.get),
    "circular list": (circular_lists, {3: 5, 4: 15, 5: 52, 7: 877}.get),
    "sorted list": (lambda n: sorted_lists(n, [n]), lambda n: comb(2 * n - 1, n)),
    "bounded sorted list": (lambda n: sorted_lists(n, range(n + 1)), lambda n: comb(2 * n, n)),
}


@pytest.mark.parametrize("size", [3, 4, 5, 7])
@pytest.mark.parametrize("kind", KINDS)
def test_structures_are_counted_up_to_isomorphism(kind, size):
    structures, count = KINDS[kind]
    assert structures(size).count == count(size)


def test_heap_arrays_of_size_six_match_korat():
    assert heap_arrays(6).count == 13139


def test_pruning_tries_a_tiny_share_of_the_candidate_vectors():
    structures = Structures(trees(7, [7]), is_tree)
    assert structures.candidates < 20_000 < 8**15
