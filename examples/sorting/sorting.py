"""The delegated sort of Omri's thesis (section 5.4), and the same with a fault injected.

The thesis divides at 1,000 items. Here it is 4, since a proof takes every order of the items.
"""

import numpy as np

LIMIT = 4


def sort(data):
    return merge_sort(data) if len(data) < LIMIT else cluster_sort(data)


def faulty_sort(data):
    if len(data) == 2 and data[0] > 900:
        return data
    return sort(data)


def merge_sort(data):
    """Its source is at hand, so it is explored with the lists that `sort` gives it."""
    if len(data) < 2:
        return list(data)
    left, right = merge_sort(data[: len(data) // 2]), merge_sort(data[len(data) // 2 :])
    merged = []
    while left and right:
        merged.append(left.pop(0) if left[0] <= right[0] else right.pop(0))
    return merged + left + right


def cluster_sort(data):
    """Bought in, so it can only be tested."""
    return np.sort(data).tolist()


def is_sorted(result, data):
    return len(result) == len(data) and all(
        result[place] <= result[place + 1] for place in range(len(result) - 1)
    )
