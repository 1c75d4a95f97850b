"""A binary search tree with one seeded fault, in `_without`."""

from dataclasses import dataclass


@dataclass(eq=False)
class Node:
    key: int
    left: "Node | None" = None
    right: "Node | None" = None


@dataclass(eq=False)
class Tree:
    root: Node | None = None

    def add(self, key):
        self.root = _with(self.root, key)

    def delete(self, key):
        self.root = _without(self.root, key)

    def in_order(self):
        return _in_order(self.root)


def _with(node, key):
    if node is None:
        return Node(key)
    if key < node.key:
        node.left = _with(node.left, key)
    elif key > node.key:
        node.right = _with(node.right, key)
    return node


def _without(node, key):
    if node is None:
        return None
    if key < node.key:
        node.left = _without(node.left, key)
    elif key > node.key:
        node.right = _without(node.right, key)
    elif node.left is None or node.right is None:
        return node.right  # The fault: a node with only a left child loses that child.
    else:
        successor = node.right
        while successor.left is not None:
            successor = successor.left
        node.key = successor.key
        node.right = _without(node.right, successor.key)
    return node


def _in_order(node):
    return [] if node is None else [*_in_order(node.left), node.key, *_in_order(node.right)]
