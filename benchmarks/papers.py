"""Repeat the papers' studies, and measure how often their own intervals hold.

Run: python benchmarks/papers.py [grid] [mysql] [omri] [costs]
"""

import argparse

import costs
import numpy as np
from costs import show

from failbound.campaign.rehearsal import Population, rehearse
from failbound.designs.catalogue import make_design
from failbound.designs.goal import Goal
from failbound.profile.model import Pool, Profile, Subdomain
from failbound.stats.ranks import rank_methods

ONE_SIDED = 0.975  # The two bounds then form a 95% interval, as in the papers.
PAPER_FLOOR = {"floor": 1e-9}  # The paper takes the belief as it is.

# Pietrantuono & Russo, Table V: the failure probability that a growth model gave each component.
MYSQL_RISKS = [
    *(4.77e-2, 6.66e-5, 6.54e-2, 2.53e-3, 4.61e-3, 1.33e-5, 1.00e-2, 4.48e-3, 1.83e-4, 1.49e-2),
    *(2.53e-2, 9.9e-3, 4.67e-2, 2.35e-2, 1.47e-3, 5.14e-3, 2.02e-2, 1.00e-3, 8.43e-4, 1.46e-2),
    1.72e-2,
]


def population(shares, sizes, failing, risks=None):
    subdomains = tuple(
        Subdomain(
            str(i),
            share / sum(shares),
            pool=Pool([f"{i}:{k}" for k in range(size)]),
            risk=1.0 if risks is None else risks[i],
        )
        for i, (share, size) in enumerate(zip(shares, sizes, strict=True))
    )
    outcomes = np.concatenate([np.arange(n) < f for n, f in zip(sizes, failing, strict=True)])
    return Population(Profile(subdomains), outcomes.astype(np.int64), np.zeros(len(sizes)))


def equal_parts(total, parts):
    return [len(part) for part in np.array_split(np.arange(total), parts)]


def measure(people, design, options, budget, repeats, rng):
    """The error of our estimate and of the paper's, and how often each interval held."""
    truth, rows = people.truth, []
    for _ in range(repeats):
        goal = Goal(budget=budget, confidence=ONE_SIDED)
        played = make_design(design, people.profile, goal, options)
        rehearse(played, people, rng)
        ours, theirs = played.evidence().bounds, played.evidence().as_published
        held = theirs["lower"] <= truth <= theirs["upper"] if theirs else np.nan
        published = theirs["estimate"] if theirs else np.nan
        rows.append((ours.estimate, published, ours.lower <= truth <= ours.upper, held))
    estimate, published, held, published_held = np.array(rows, dtype=float).T
    return {
        "mse": np.mean((estimate - truth) ** 2),
        "bias": estimate.mean() / truth - 1,
        "published mse": np.mean((published - truth) ** 2),
        "published variance": published.var(ddof=1),
        "published bias": published.mean() / truth - 1,
        "held": held.mean(),
        "published held": published_held.mean(),
    }


def column(results, key):
    """One figure, with a row for each scenario and a column for each design."""
    return np.array([[each[key] for each in scenario] for scenario in results])


def percent(share):
    return "–" if np.isnan(share) else f"{share:.0%}"


def summarise(title, names, results):
    mse = column(results, "mse")
    ranking = rank_methods(mse, alpha=0.05)
    means = [column(results, key).mean(axis=0) for key in ("bias", "published held", "held")]
    show(
        f"{title}: Friedman p = {ranking.p_value:.2g}, "
        f"critical difference {ranking.critical_difference:.2f}",
        ["Design", "Median MSE", "Mean rank", "Bias", "Published interval held", "Ours held"],
        (
            [name, f"{np.median(mse[:, i]):.2e}", f"{ranking.mean_ranks[i]:.2f}"]
            + [percent(each[i]) for each in means]
            for i, name in enumerate(names)
        ),
    )


def grid(rng):
    """Ten subdomains, a random profile and a uniform belief, at 1% to 10% of the pool."""
    names, results, rows = ["pst", "operational", "gradient"], [], []
    for size in (10_000, 100_000):
        for highest in (1e-1, 1e-2, 1e-3):
            for share in (0.01, 0.04, 0.07, 0.1):
                sizes = equal_parts(size, 10)
                failing = rng.binomial(sizes, rng.uniform(highest / 10, highest, 10))
                people = population(rng.random(10), sizes, failing)
                budget = round(share * size)
                results.append([measure(people, name, {}, budget, 100, rng) for name in names])
            medians = np.median(column(results[-4:], "mse"), axis=0)
            held = column(results[-4:], "published held")[:, 0].mean()
            setting = [f"{size:,}", f"{highest / 10:g} to {highest:g}"]
            rows.append([*setting, *(f"{each:.2e}" for each in medians), percent(held)])
    show("PST's grid: median MSE", ["Tests", "Rates", *names, "PST's interval held"], rows)
    summarise("All 24 scenarios", names, results)


def mysql(rng):
    """3,524 tests in 21 components, of which 26 fail, more often where the risk is high."""
    designs = {
        "pst, risks as they are": ("pst", PAPER_FLOOR),
        "pst, risks": ("pst", {}),
        "pst, uniform": ("pst", {"belief": "uniform"}),
        "operational": ("operational", {}),
        "gradient": ("gradient", {}),
    }
    risks, sizes, results, correlations = np.array(MYSQL_RISKS), equal_parts(3524, 21), [], []
    proneness = risks + risks.mean() / 4
    for _ in range(3):
        failing = rng.multinomial(26, proneness / proneness.sum())
        correlations.append(f"{np.corrcoef(risks, failing)[0, 1]:.2f}")
        people = population(rng.random(21), sizes, failing, risks)
        for budget in (100, 400, 700, 1000):
            results.append([measure(people, *each, budget, 100, rng) for each in designs.values()])
    summarise(f"Like MySQL (correlations {', '.join(correlations)})", designs, results)
    people = population([1], [3524], [26])
    found = {n: measure(people, "pst", {}, n, 1000, rng) for n in (100, 200, 500, 1000)}
    show(
        "26 failing of 3,524, drawn evenly",
        ["Tests", "Published interval held", "Ours held"],
        ([f"{n:,}", percent(m["published held"]), percent(m["held"])] for n, m in found.items()),
    )


def omri(rng):
    """Six equal subdomains under a uniform profile, at 200 to 500 tests."""
    even, uneven, rows = np.ones(6), np.array([0.05, 0.05, 0.1, 0.3, 1.5, 4]), []
    for name, size, rate, shape in (
        ("1,608 tests, split at random", 1608, 0.025, even),
        ("13,585 tests, split at random", 13585, 0.15, even),
        ("1,608 tests, unequal rates", 1608, 0.025, uneven),
        ("13,585 tests, unequal rates", 13585, 0.15, uneven),
    ):
        sizes = equal_parts(size, 6)
        people = population(even, sizes, rng.binomial(sizes, rate * shape))
        results = [
            [measure(people, design, {}, budget, 200, rng) for design in ("stratified", "acsts")]
            for budget in (200, 350, 500)
        ]
        proportional = column(results, "mse")[:, 0]
        gains = [
            f"{np.sqrt(proportional / column(results, key)[:, 1]).mean():.2f}"
            for key in ("published variance", "published mse", "mse")
        ]
        shares = [
            column(results, k)[:, 1].mean() for k in ("published bias", "published held", "held")
        ]
        stops = [printed_rule_holds(people, 0.01, rng) for _ in range(200)]
        rows.append([name, *gains, *map(percent, [*shares, np.mean(stops)])])
    columns = ["Pool", "Gain, his measure", "Gain, his estimate", "Gain, our estimate", "His bias"]
    columns += ["His interval held", "Ours held", "His stopping rule held"]
    show(
        "ACSTS against proportional sampling: the ratio of root mean squared errors", columns, rows
    )


def printed_rule_holds(people, margin, rng):
    """Stop when the thesis's interval is within the margin. Is the truth within it too?"""
    design = make_design("acsts", people.profile, Goal(margin=margin), {})
    while True:
        design.accept(batch := design.pick(max(12, design.batch_size()), rng))
        design.observe(batch, people.run(batch, rng))
        published = design.evidence().as_published
        if published["upper"] - published["estimate"] <= margin:
            return abs(published["estimate"] - people.truth) <= margin


def main():
    studies = {"grid": grid, "mysql": mysql, "omri": omri, "costs": lambda _: costs.main()}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"of {', '.join(studies)}")
    chosen = parser.parse_args().studies or studies
    if unknown := set(chosen) - set(studies):
        parser.error(f"there is no study {', '.join(unknown)}")
    for name in chosen:
        studies[name](np.random.default_rng(1))


if __name__ == "__main__":
    main()
