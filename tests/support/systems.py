"""Seeded random systems, and a direct simulation of their demands that shares no code with them."""

import random
from itertools import combinations


def random_system(seed, *, services=7, nodes=4, worst=0.05):
    """Services call only later ones. Each has a known failure probability, and two paths."""
    rng = random.Random(seed)
    names, places = [f"s{i}" for i in range(services)], [f"n{i}" for i in range(nodes)]

    def step(later, depth=0):
        kind, service = rng.randrange(5 if depth else 7), rng.choice(later)
        if kind == 5:
            return {"calls": [step(later, 1), step(later, 1)], "times": {"int": [0, 2]}}
        if kind == 6:
            cases = [{"probability": p, "calls": [step(later, 1)]} for p in (0.25, 0.75)]
            return {"branch": cases}
        return [
            service,
            {"service": service, "times": 2},
            {"service": service, "probability": 0.4},
            {"service": service, "times": {"choice": [0, 1, 3], "weights": [5, 4, 1]}},
            {"service": service, "probability": 0.5, "times": {"int": [1, 2]}},
        ][kind]

    def service(place):
        later, share = names[place + 1 :], rng.random()
        chances = [{"busy": share, "quiet": 0.1}, {"busy": 1 - share, "quiet": 0.9}]
        calls = [[step(later) for _ in range(n * bool(later))] for n in (2, rng.randrange(2))]
        return {
            "name": names[place],
            "node": rng.choice(places),
            "failure_probability": rng.uniform(0, worst / 2),
            "path": [{"probability": p, "calls": c} for p, c in zip(chances, calls, strict=True)],
        }

    return {
        "scenario": [
            {"name": "busy", "probability": 0.7, "entry": names[0]},
            {"name": "quiet", "probability": 0.3, "calls": [names[1], names[2]]},
        ],
        "node": [{"name": name, "availability": 1 - rng.uniform(0, 2 * worst)} for name in places],
        "link": [
            {"between": list(ends), "failure_probability": rng.uniform(0, worst / 5)}
            for ends in combinations(places, 2)
        ],
        "service": [service(place) for place in range(services)],
    }


def turns(times, rng):
    if isinstance(times, int):
        return times
    if "int" in times:
        return rng.randint(*times["int"])
    return rng.choices(times["choice"], times["weights"])[0]


def simulated_failures(system, demands, seed):
    rng = random.Random(seed)
    services = {each["name"]: each for each in system["service"]}
    loss = {frozenset(each["between"]): each["failure_probability"] for each in system["link"]}
    availability = {node["name"]: node["availability"] for node in system["node"]}

    def pick(cases):
        chances = [case["probability"] for case in cases]
        chances = [each[scenario["name"]] if isinstance(each, dict) else each for each in chances]
        return rng.choices(cases, chances)[0]

    def call_works(name, here):
        service = services[name]
        there = service["node"]
        messages = 2 * (here not in (None, there))
        if there not in up:
            up[there] = rng.random() < availability[there]
        return (
            up[there]
            and all(rng.random() >= loss[frozenset((here, there))] for _ in range(messages))
            and rng.random() >= service["failure_probability"]
            and all(works(each, there) for each in pick(service["path"])["calls"])
        )

    def works(step, here):
        if isinstance(step, str):
            return call_works(step, here)
        if rng.random() >= step.get("probability", 1):
            return True
        for _ in range(turns(step.get("times", 1), rng)):
            body = pick(step["branch"]) if "branch" in step else step
            if not all(works(each, here) for each in body.get("calls") or [body["service"]]):
                return False
        return True

    failures = 0
    usage = [each["probability"] for each in system["scenario"]]
    for scenario in rng.choices(system["scenario"], usage, k=demands):
        up = {}
        failures += not all(works(s, None) for s in scenario.get("calls") or [scenario["entry"]])
    return failures
