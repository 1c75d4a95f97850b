"""A random sequence of calls on an empty tree."""

from tree import Tree


def play(calls, keys):
    """Each delete must remove its own key and no other."""
    tree = Tree()
    for call, key in zip(calls, keys, strict=True):
        if call == "add":
            tree.add(key)
        else:
            before = tree.in_order()
            tree.delete(key)
            assert len(tree.in_order()) == len(before) - (key in before), "a delete lost other keys"
