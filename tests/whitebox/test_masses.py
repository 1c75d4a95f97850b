import math
from fractions import Fraction

import pytest

from failbound.whitebox.masses import balanced
from failbound.whitebox.paths import Path
from failbound.whitebox.probability import Mass
from failbound.whitebox.terms import Variable, apply

NEEDLE = Mass.exactly(Fraction(1, 10**24))


def test_the_only_path_that_was_not_counted_has_what_the_others_leave():
    whole = [Path(0, (), NEEDLE, "fails"), Path(0, (), Mass.between(0.9, 1.0), "proved")]
    assert [path.mass.ratio for path in balanced(whole)] == [NEEDLE.ratio, 1 - NEEDLE.ratio]


def test_estimates_add_up_in_each_subdomain_and_failing_paths_keep_theirs():
    ends = [("fails", 0.0, 0.2), ("proved", 0.5, 0.7), ("open", 0.2, 0.3)]
    given = [Path(s, (), Mass.between(a, b), status) for status, a, b in ends for s in (0, 1)]
    paths = list(balanced(given))
    assert [path.mass.estimate for path in paths] == pytest.approx([0.1, 0.64, 0.26] * 2)
    assert math.fsum(path.mass.likely_upper for path in paths) == pytest.approx(2.4)


def test_paths_that_depend_on_a_service_overlap_and_are_left_alone():
    answer = (apply(">", Variable("answer", None, integer=True), 0),)
    whole = [Path(0, answer, Mass.exactly(1), "fails"), Path(0, (), Mass.between(0.9, 1), "open")]
    assert list(balanced(whole)) == whole
