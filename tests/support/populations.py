"""Small populations whose failure probability is known, for the tests of the designs."""

import numpy as np

from failbound.campaign.campaign import Campaign
from failbound.campaign.rehearsal import Population, rehearse
from failbound.designs.catalogue import make_design
from failbound.designs.goal import Goal
from failbound.profile.model import Pool, Profile, Subdomain

PAPERS = ["stratified", "pst", "gradient", "acsts", "predictive"]
ADAPTIVE = PAPERS[2:]


def pool(name, probability, outcomes, *, weights=None, scores=None, **rest):
    """A subdomain whose tests have these outcomes: 0 passed, 1 failed, 2 skipped."""
    weights, scores = (None if x is None else np.array(x, dtype=float) for x in (weights, scores))
    tests = Pool([f"{name}{k}" for k in range(len(outcomes))], weights, scores)
    return Subdomain(name, probability, pool=tests, **rest), outcomes, 0.0


def generated(name, probability, rate, **rest):
    return Subdomain(name, probability, **rest), [], rate


def population(*parts):
    subdomains, outcomes, rates = zip(*parts, strict=True)
    flat = np.array([each for some in outcomes for each in some], dtype=np.int64)
    return Population(Profile(subdomains), flat, np.array(rates))


def some(size, failing, skipped=0):
    return [1] * failing + [2] * skipped + [0] * (size - failing - skipped)


def play(people, design, seed=0, options=None, **goal):
    """The design after a whole campaign."""
    played = make_design(design, people.profile, Goal(**goal), options or {})
    rehearse(played, people, np.random.default_rng(seed))
    return played


def tell(campaign, people, demands):
    """Generated demands fail by their place in the stream, so the order of telling is no matter."""
    profile = people.profile
    for demand in demands:
        if demand.test is None:
            rate = people.rates[profile.names.index(demand.subdomain)]
            outcome = int(int(demand.id.rpartition(":")[2]) * 0.6180339887 % 1 >= 1 - rate)
        else:
            outcome = people.outcomes[profile.tests.ids.index(demand.test)]
        campaign.tell(demand, failed=bool(outcome == 1), skipped=bool(outcome == 2))


def assess(people, design, batch=None, **options):
    """The result of a whole campaign through `ask` and `tell`."""
    campaign = Campaign(people.profile, design, **{"seed": 1, **options})
    while demands := campaign.ask(batch):
        tell(campaign, people, demands)
    return campaign.result()


def mixed():
    """Pools with weights, scores and skips, generated inputs, costs, and a subdomain never used."""
    return population(
        pool("even", 0.3, some(120, 9, 6), cost=2.0),
        pool("uneven", 0.3, some(80, 6), weights=np.arange(80, 0, -1), scores=np.arange(80)),
        pool("single", 0.01, [0]),
        pool("unused", 0.0, [1, 1]),
        generated("stream", 0.39, 0.06, risk=2.0, cost=10.0),
    )
