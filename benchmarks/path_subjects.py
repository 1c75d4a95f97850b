"""The functions that benchmarks/paths.py explores. They import nothing, so any Python runs them."""


def insertion_sort(a: int, b: int, c: int, d: int, e: int, f: int):
    items = [a, b, c, d, e, f]
    for i in range(1, len(items)):
        while i > 0 and items[i - 1] > items[i]:
            items[i - 1], items[i] = items[i], items[i - 1]
            i -= 1
    return items


def alarms(a: int, b: int, c: int, d: int, e: int, f: int):
    level = 0
    for reading in (a, b, c, d, e, f):
        if reading > 900:
            level += 2
        elif reading < -500:
            level += 1
    return level


class Node:
    def __init__(self, key):
        self.key, self.left, self.right = key, None, None


def add(node, key):
    if node is None:
        return Node(key)
    if key < node.key:
        node.left = add(node.left, key)
    elif key > node.key:
        node.right = add(node.right, key)
    return node


def search_tree(a: int, b: int, c: int, d: int, e: int, f: int):
    root = None
    for key in (a, b, c, d, e, f):
        root = add(root, key)
    return root is None


def triangle(a, b, c):
    if a <= 0 or b <= 0 or c <= 0:
        return "invalid"
    if a + b <= c or a + c <= b or b + c <= a:
        return "flat"
    if a == b and b == c:
        return "equilateral"
    if a == b or b == c or c == a:
        return "isosceles"
    return "scalene"


def two_triangles(a: int, b: int, c: int, d: int, e: int, f: int):
    return triangle(a, b, c) == triangle(d, e, f)


def days(year, month):
    if month % 12 == 1:
        return 29 if year % 4 == 0 and (year % 100 != 0 or year % 400 == 0) else 28
    return 30 if month % 12 == 3 or month % 12 == 10 else 31


def three_months(a: int, b: int, c: int, d: int, e: int, f: int):
    return days(a, b) + days(c, d) + days(e, f)


FUNCTIONS = (insertion_sort, alarms, search_tree, two_triangles, three_months)
