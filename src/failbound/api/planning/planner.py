"""What every kind of plan starts from."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from failbound.api.planning.result import Plan, PlannedSubdomain
from failbound.arrays import Floats
from failbound.errors import InputError, listing
from failbound.profile.counts import Counts
from failbound.stats.allocation import Rule, pilot_deviations, shares_by_rule
from failbound.stats.layout import Layout
from failbound.stats.published import sample_variances


@dataclass(frozen=True, eq=False)
class Planner:
    """What is known before testing: the subdomains with any pilot, and an assumed true rate."""

    pilot: Counts
    p: Floats
    rule: Rule
    confidence: float
    assumed_rate: float | None

    @property
    def pilot_rate(self) -> float:
        """The failure probability that the pilot suggests."""
        return float(self.p @ (self.pilot.failures / np.maximum(self.pilot.tests, 1)))

    @property
    def population(self) -> int:
        """The size of the one pool that random tests come from, or 0 if there is no such pool."""
        sizes = self.pilot.sizes
        even = sizes.all() and np.abs(self.p * sizes.sum() - sizes).max() < 1
        return int(sizes.sum()) if even else 0

    def lacks(self, rule: Rule) -> str:
        """What the rule needs that is not known, or "" if it can be used."""
        needs = {
            "neyman": ("a pilot with the columns tests and failures", self.pilot.tests.any()),
            "cost-optimal": ("a column test_cost", self.pilot.test_costs is not None),
            "cost-weighted": ("a column cost, or --failure-cost", self.pilot.costs is not None),
        }
        need, known = needs.get(rule, ("", True))
        return "" if known else need

    def costs(self) -> Floats:
        """The cost of one failure in each subdomain."""
        if self.pilot.costs is None:
            raise InputError(
                "this plan needs the cost of a failure: add a column cost, or give --failure-cost"
            )
        return self.pilot.costs

    def beliefs(self) -> tuple[Floats, Floats, list[str]]:
        """Each subdomain's failure rate and variance, and what was assumed for want of a pilot."""
        n, f = self.pilot.tests, self.pilot.failures
        if self.assumed_rate or not n.any():
            rates = np.full(len(n), self.assumed_rate or 0.5)
            worst = "With no pilot, this plans for the hardest case, a failure probability of 0.5. "
            remedy = "Give a pilot or --assumed-rate for a smaller plan."
            return rates, rates * (1 - rates), [] if self.assumed_rate else [worst + remedy]
        rates, variances, notes = f / np.maximum(n, 1), sample_variances(f, n), []
        if not (self.p * variances).any():
            rates, variances = (f + 0.5) / (n + 1), pilot_deviations(f, n) ** 2
            notes.append(
                f"The pilot saw {'no variation' if f.any() else 'no failure'}, for which the "
                "papers' formula gives no tests at all. Half a failure and half a pass were added "
                "to each subdomain."
            )
        if (thin := (n < 2) & (self.p > 0)).any():
            names = listing(self.pilot.names_where(thin))
            notes.append(
                f"The pilot has under two tests in {names}. The plan takes the hardest case "
                "there, a failure probability of 0.5."
            )
        return np.where(thin, 0.5, rates), np.where(thin, 0.25, variances), notes

    def shares(self, variances: Floats) -> Floats:
        """Each subdomain's share of the tests, by the rule."""
        return shares_by_rule(
            self.rule,
            self.p,
            deviations=np.sqrt(variances),
            costs=self.pilot.costs,
            test_costs=self.pilot.test_costs,
        )

    def layout(self) -> Layout:
        """The shares to run. A subdomain whose pilot had no failures still has some variance."""
        _, variances, _ = self.beliefs()
        unseen = pilot_deviations(self.pilot.failures, self.pilot.tests) ** 2
        shares = self.shares(np.where(variances > 0, variances, unseen))
        return Layout(self.p, shares, self.pilot.sizes)

    def tests_to_show(self, weights: Floats, target: float, allowed: int) -> int | None:
        """The tests with which the valid bound meets `target`, wherever the `allowed` fail."""
        layout, level = self.layout(), self.confidence
        limit = target * (1 + 1e-13)  # A plan that meets it exactly must not lose to rounding.
        return layout.fewest(
            lambda n: layout.worst_upper(n, weights, allowed, confidence=level) <= limit
        )

    def plan(self, tests: int, valid_tests: int | None, notes: list[str], **fields: Any) -> Plan:
        """The result, with the `fields` that belong to one kind of goal."""
        layout, costs, names = self.layout(), self.pilot.costs, self.pilot.names
        counts = layout.allocation(tests).tolist()
        valid = [None] * len(names) if valid_tests is None else layout.allocation(valid_tests)
        if self.pilot.probabilities is None and len(names) > 1:
            notes.append("There are no probabilities, so the pilot's mix stands for real use.")
        if sum(counts) < tests:
            notes.append(f"The pools hold fewer than {tests:,} tests, so the plan runs them all.")
        elif 0 < tests < layout.least:
            notes.append(
                f"There are fewer tests than the {layout.least:,} subdomains, and an untested one "
                "counts as wholly failing. Draw the tests at random from the profile instead."
            )

        def if_none_fail(weights: Floats) -> float:
            return layout.worst_upper(tests, weights, 0, confidence=self.confidence)

        return Plan(
            tests=sum(counts),
            allocation=dict(zip(names, counts, strict=True)),
            valid_tests=valid_tests,
            rule=self.rule,
            confidence=self.confidence,
            upper_if_none_fail=min(1.0, if_none_fail(self.p)),
            cost_upper_if_none_fail=None if costs is None else if_none_fail(costs * self.p),
            subdomains=tuple(
                PlannedSubdomain(
                    name=name,
                    probability=float(self.p[i]),
                    cost=None if costs is None else float(costs[i]),
                    tests=counts[i],
                    valid_tests=None if valid_tests is None else int(valid[i] or 0),
                )
                for i, name in enumerate(names)
            ),
            notes=tuple(notes),
            population=self.population or None,
            **fields,
        )
