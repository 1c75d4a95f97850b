"""One delete, on any valid tree."""

from tree import Node, Tree

from failbound import Finitization


def trees(size):
    """Up to `size` nodes, with keys from 1 to `size`."""
    link = [None, Node]
    return Finitization(
        root=Tree,
        objects={Node: size},
        fields={
            Tree: {"root": link},
            Node: {"key": range(1, size + 1), "left": link, "right": link},
        },
    )


def is_search_tree(tree):
    """Strict limits also rule out cycles and shared nodes."""

    def between(node, low, high):
        if node is None:
            return True
        key = node.key
        return low < key < high and between(node.left, low, key) and between(node.right, key, high)

    return between(tree.root, float("-inf"), float("inf"))


def delete(tree, key):
    expected = [each for each in tree.in_order() if each != key]
    tree.delete(key)
    assert tree.in_order() == expected, "a delete lost other keys"
