"""A conjunction in SMT-LIB, such that every input which satisfies it in Python is a model.

Integers are exact. A float operation is a real number near the exact result (the standard model:
Higham, Accuracy and Stability of Numerical Algorithms, 2.2), and rounding keeps order. A function
that the solver lacks is any number in its range. So "unsat" is a proof in floating point, while a
model is only a candidate.
"""

import math
from collections.abc import Sequence
from itertools import combinations

from failbound.whitebox.solving.constraints import Constraints
from failbound.whitebox.solving.domains import Domain
from failbound.whitebox.solving.ranges import LIBRARY_ERROR
from failbound.whitebox.terms import Apply, Constant, Number, Term, Variable

ROUNDING_ERROR = 2.0**-53
UNDERFLOW_ERROR = 2.0**-200  # Far above the true 2 ** -1075, which would slow the solver.
SURELY_FINITE = 2.0**1023
MARGIN = 2.0**-24
MOST_ORDERED = 16  # Order is stated for each pair of rounded values.
MOST_FACTORS = 16

# The exact result e of an operation on a and b, and linear facts that follow from that.
_DEFINITIONS = {
    "*": "(= {e} (* {a} {b}))",
    "/": "(= (* {e} {b}) {a})",
    "%": "(= {a} (+ (* {k} {b}) {e}))",
    "sqrt": "(= (* {e} {e}) {a})",
    "hypot": "(= (* {e} {e}) (+ (* {a} {a}) (* {b} {b})))",
}
_SIGN = "(= (> {e} 0) (or (and (> {a} 0) (> {b} 0)) (and (< {a} 0) (< {b} 0))))"
_SIZES = {
    "*": f"(and {_SIGN} (= (= {{e}} 0) (or (= {{a}} 0) (= {{b}} 0)))"
    "(ite (<= (abs {a}) 1) (<= (abs {e}) (abs {b})) (>= (abs {e}) (abs {b})))"
    "(ite (<= (abs {b}) 1) (<= (abs {e}) (abs {a})) (>= (abs {e}) (abs {a}))))",
    "/": f"(and {_SIGN} (= (= {{e}} 0) (= {{a}} 0))"
    "(= (<= (abs {e}) 1) (<= (abs {a}) (abs {b}))) (= (>= (abs {e}) 1) (>= (abs {a}) (abs {b})))"
    "(ite (<= (abs {b}) 1) (>= (abs {e}) (abs {a})) (<= (abs {e}) (abs {a}))))",
    "%": "(ite (> {b} 0) (and (<= 0 {e}) (< {e} {b})) (and (< {b} {e}) (<= {e} 0)))",
    "sqrt": "(and (= (= {e} 0) (= {a} 0)) (ite (<= {a} 1) (<= {a} {e} 1) (<= 1 {e} {a})))",
    "hypot": "(and (>= {e} (abs {a})) (>= {e} (abs {b})) (<= {e} (+ (abs {a}) (abs {b}))))",
}


def literal(value: Number) -> str:
    if value < 0:
        return f"(- {literal(-value)})"
    if isinstance(value, int):
        return str(value)
    top, bottom = value.as_integer_ratio()
    return f"{top}.0" if bottom == 1 else f"(/ {top}.0 {bottom}.0)"


class Encoding:
    """The variables are called v0, v1, ... in `script`.

    Without `rounding`, floats are reals and inequalities get a margin. That proves nothing, but
    its models lie clear of the edges, where floats and reals agree. With `linear`, a product,
    quotient or root of floats is known only by its sign and size, which is quick to decide.
    `simplified` says whether that left anything out.
    """

    def __init__(
        self,
        constraints: Constraints,
        variables: Sequence[Variable],
        conditions: Sequence[Apply],
        *,
        rounding: bool,
        linear: bool,
    ) -> None:
        self._constraints, self._rounding, self._linear = constraints, rounding, linear
        self.simplified = False
        self._lines: list[str] = []
        self._texts: dict[Term, str] = {}
        self._finite: dict[Term, str] = {}  # For terms that might be infinite or NaN.
        self._rounded: list[tuple[str, str, str]] = []  # when, exact value, float
        self._floats = {"0.0": None, "1.0": None}  # Numbers that round to themselves.
        for place, variable in enumerate(variables):
            self._variable(f"v{place}", variable, constraints.domain(variable))
        for condition in conditions:
            self._assert(self._condition(condition))
        self.approximate = bool(self._rounded) or not all(each.integer for each in self._texts)
        if rounding:
            self._keep_order()
        self.script = "".join(self._lines)

    def _assert(self, formula: str, when: str = "") -> None:
        self._lines.append(f"(assert (=> {when} {formula}))" if when else f"(assert {formula})")

    def _fresh(self, sort: str = "Real") -> str:
        name = f"t{len(self._lines)}"
        self._lines.append(f"(declare-const {name} {sort})")
        return name

    def _variable(self, name: str, variable: Variable, domain: Domain) -> None:
        self._texts[variable] = name
        self._lines.append(f"(declare-const {name} {'Int' if variable.integer else 'Real'})")
        self._assert(f"(<= {literal(domain.low)} {name} {literal(domain.high)})")
        for hole in domain.holes:
            self._assert(f"(distinct {name} {literal(hole)})")
        members = domain.members or ()
        if members and not (domain.integer and len(members) > domain.high - domain.low):
            self._assert(_one_of(name, members))
        if not variable.integer or max(-domain.low, domain.high) <= 2**53:
            self._floats[name] = None

    def _condition(self, condition: Apply) -> str:
        op, sides, negated = condition.op, condition.args, condition.op in ("not", "!=", "not in")
        if op == "not":
            assert isinstance(sides[0], Apply)
            op, sides = sides[0].op, sides[0].args
        if op in ("in", "not in"):
            members = [each.value for each in sides[1:] if isinstance(each, Constant)]
            formula = _one_of(self._text(sides[0]), members)
        else:
            a, b = self._text(sides[0]), self._text(sides[1])
            if not (self._rounding or op in ("==", "!=") or all(side.integer for side in sides)):
                b = f"({'-' if (op[0] == '<') != negated else '+'} {b} {literal(MARGIN)})"
            formula = f"({'=' if op in ('==', '!=') else op} {a} {b})"
        formula = f"(not {formula})" if negated else formula
        when = self._all_finite(sides)
        if not when:
            return formula
        return f"({'=>' if self._rounding else 'and'} {when} {formula})"

    def _all_finite(self, terms: Sequence[Term]) -> str:
        """A formula that is true only if the terms are finite. Empty if they always are."""
        flags = [self._finite[term] for term in terms if term in self._finite]
        return f"(and {' '.join(flags)})" if flags else ""

    def _text(self, term: Term) -> str:
        if isinstance(term, Constant):
            if not term.integer and not math.isfinite(term.value):
                self._finite[term] = "false"
                return "0.0"
            if not term.integer:
                self._floats[literal(term.value)] = None
            return literal(term.value)
        if term not in self._texts:
            assert isinstance(term, Apply)
            args = [self._text(each) for each in term.args]
            self._texts[term] = (
                self._integer(term, *args) if term.integer else self._float(term, *args)
            )
        return self._texts[term]

    def _integer(self, term: Apply, a: str, b: str = "") -> str:
        op = term.op
        if op in ("+", "-", "*", "neg", "abs"):
            return f"({'-' if op == 'neg' else op} {a} {b})"
        if op in ("//", "%"):
            # The solver's div and mod floor only for a positive divisor.
            above = f"(div {a} {b})" if op == "//" else f"(mod {a} {b})"
            below = f"(div (- {a}) (- {b}))" if op == "//" else f"(- (mod (- {a}) (- {b})))"
            return f"(ite (> {b} 0) {above} {below})"
        if op == "**" and int(b) <= MOST_FACTORS:
            return f"(* {' '.join([a] * int(b))})"
        name = self._bounded(term)
        if op in ("&", "|", "^"):
            ends = [end for each in term.args for end in self._constraints.range(each) or ()]
            width = max(int(end).bit_length() for end in ends) + 1
            x, y, z = (f"((_ int2bv {width}) {each})" for each in (a, b, name))
            self._assert(f"(= {z} ({ {'&': 'bvand', '|': 'bvor', '^': 'bvxor'}[op] } {x} {y}))")
        elif op != "**":
            down = f"(and (<= {name} {a}) (< {a} (+ {name} 1)))"
            up = f"(and (< (- {name} 1) {a}) (<= {a} {name}))"
            half = f"(abs (- {a} {name}))"
            nearest = f"(or (< {half} 0.5) (and (= {half} 0.5) (= (mod {name} 2) 0)))"
            forms = {"floor": down, "ceil": up, "round": nearest}
            self._assert(forms.get(op, f"(ite (< {a} 0) {up} {down})"), self._all_finite(term.args))
        return name

    def _bounded(self, term: Apply) -> str:
        """A new symbol for the term, known only to lie in the term's range."""
        name = self._fresh("Int" if term.integer else "Real")
        low, high = self._constraints.range(term) or (-math.inf, math.inf)
        if low > -SURELY_FINITE:
            self._assert(f"(>= {name} {literal(low)})")
        if high < SURELY_FINITE:
            self._assert(f"(<= {name} {literal(high)})")
        return name

    def _float(self, term: Apply, a: str, b: str = "", *more: str) -> str:
        op, when = term.op, self._all_finite(term.args)
        if op in ("neg", "abs"):
            if when:
                self._finite[term] = when
            return f"({'-' if op == 'neg' else op} {a})"
        bounds = self._constraints.range(term)
        if op == "float" and bounds and max(-bounds[0], bounds[1]) < 2**53:
            return f"(to_real {a})"
        name, exact = self._bounded(term), "" if more else self._exact(term, a, b, when)
        if bounds is None:
            flag = self._finite[term] = self._fresh("Bool")
            fits = f"(<= (abs {exact}) {literal(SURELY_FINITE)})" if exact else "false"
            self._assert(f"(= {flag} (and {when} {fits}))")
            when = flag
        if exact and not self._rounding:
            self._assert(f"(= {name} {exact})", when)
        elif exact:
            library = op in ("**", "hypot")
            error = f"(* {literal(LIBRARY_ERROR if library else ROUNDING_ERROR)} (abs {exact}))"
            if op not in ("+", "-", "%", "float", "sqrt"):
                error = f"(+ {error} {literal(UNDERFLOW_ERROR)})"
            self._assert(f"(<= (abs (- {name} {exact})) {error})", when)
            if not library:
                self._rounded.append((when, exact, name))
        return name

    def _exact(self, term: Apply, a: str, b: str, when: str) -> str:
        """The result before rounding. Empty if the solver cannot express it."""
        op, constant = term.op, [isinstance(each, Constant) for each in term.args]
        if op in ("+", "-") or (op == "*" and any(constant)) or (op == "/" and constant[1]):
            return f"({op} {a} {b})"
        if op == "float":
            return f"(to_real {a})"
        power = term.args[1].value if op == "**" and isinstance(term.args[1], Constant) else None
        if power == 0.5:
            op = "sqrt"
        elif power in range(2, MOST_FACTORS + 1):
            op, b = "*", a if power == 2 else f"(* {' '.join([a] * int((power or 0) - 1))})"
        if op not in _DEFINITIONS:
            return ""
        names = {"a": a, "b": b, "e": self._fresh(), "k": self._fresh("Int") if op == "%" else ""}
        if power in (None, 0.5, 2):
            self._assert(_SIZES[op].format(**names), when)
        if self._linear and not (op == "%" and constant[1]):
            self.simplified = True
        else:
            self._assert(_DEFINITIONS[op].format(**names), when)
        return names["e"]

    def _keep_order(self) -> None:
        """If x <= y, then x rounded <= y rounded."""
        rounded = self._rounded[-MOST_ORDERED:]
        fixed = [("", each, each) for each in list(self._floats)[:MOST_ORDERED]]
        pairs = [*combinations(rounded, 2), *((x, y) for x in rounded for y in fixed)]
        for (when, x, near_x), (also, y, near_y) in pairs:
            both = f"(and {when} {also})" if when or also else ""
            self._assert(f"(=> (<= {x} {y}) (<= {near_x} {near_y}))", both)
            self._assert(f"(=> (>= {x} {y}) (>= {near_x} {near_y}))", both)


def _one_of(text: str, members: Sequence[Number]) -> str:
    return f"(or {' '.join(f'(= {text} {literal(member)})' for member in members)})"
