"""The assumptions and the notes of a system's result."""

from collections.abc import Iterator

from failbound.errors import listing
from failbound.system.description import Description
from failbound.system.evidence import Counts, Known, Runnable, Stored, is_sample
from failbound.system.preparation import Prepared
from failbound.system.reckoning import Reckoning
from failbound.system.steering import Tested

_SHAPES = {None: "what its reference does", "none": "None", "float": "a finite float"}
_SHAPES |= {"int": "an int", "bool": "a bool"}


def method(reckoning: Reckoning) -> str:
    samples = [part for part in reckoning.parts if is_sample(part.evidence)]
    kinds = {type(part.evidence) for part in samples}
    names = {
        Counts: "exact binomial bounds on counts",
        Stored: "each store's own bound",
        Runnable: "a likelihood-set bound on the tests run, valid however they were steered",
    }
    if reckoning.together:
        names[Counts] += " (or a gamma bound on their sum, checked by simulation)"
    used = [text for kind, text in names.items() if kind in kinds]
    composed = "exact composition" if reckoning.exact else "certain bounds on the composition"
    shared = ", with α shared out" * (len(samples) > 1)
    return f"{composed} of {' and '.join(used) or 'the probabilities'}{shared}"


def assumptions(
    description: Description, prepared: Prepared, reckoning: Reckoning
) -> Iterator[str]:
    system, called = prepared.system, reckoning.circuits["upper"].calls
    yield (
        "Services, messages and nodes fail independently, and any failure fails the demand. "
        "The bound without independence needs only the second of these."
    )
    yield "Real demands follow the scenarios, the paths' probabilities and the studies' profiles."
    if system.downtime:
        yield "A node is up or down for the whole of a demand. A remote call is two messages."
    given = (p for p in reckoning.parts if isinstance(p.evidence, Counts | Stored | Known))
    names = [p.services[0] for p in given if p.evidence not in (Counts(), Known(1.0))]
    entries = {getattr(each.behaviour, "service", None) for each in system.scenarios}
    names += [rig.service for rig in prepared.rigs if rig.service not in entries]
    names += [name for name in prepared.verified if name not in entries]
    if names:
        yield (
            "Assumed, not checked: a service's evidence is for the code that will be used, and for "
            f"the arguments that its callers really give it ({listing(dict.fromkeys(names))})."
        )
    if any(isinstance(p.evidence, Counts) and p.evidence.tests for p in reckoning.parts):
        yield "Counts are of random tests, whose number was fixed before their outcomes were seen."
    if reckoning.together:
        yield "Counts that differ are of separate tests. Equal ones may be of the same."
    if proofs := [name for name in called if system.services[name].has_proofs]:
        yield f"The paths of {listing(proofs)} that the file calls proved are proved."
    for name, service in system.services.items():
        if service.max_depth is not None and name in called:
            yield f"A call of {name} beyond a depth of {service.max_depth:,} is never made."
    for caller, found in prepared.verified.items():
        for name, shape in found.assumed.items():
            result = _SHAPES.get(shape, f"a value shaped like its argument {shape}")
            if description.contracts[name].subject.check:
                result += " that meets its postcondition"
            yield (
                f"The proofs of {caller} take it that the evidence for {name} covers its whole "
                f"contract: unless it fails, it returns {result}, and changes nothing."
            )
    for name in dict.fromkeys([*prepared.verified, *(rig.service for rig in prepared.rigs)]):
        yield description.studies[name].subject.oracle


def notes(prepared: Prepared, reckoning: Reckoning, tested: Tested) -> Iterator[str]:
    system, called = prepared.system, reckoning.circuits["upper"].calls
    for end in system.loose_ends:
        yield (
            f"A link names {end!r}, but there is no such node, so no call crosses it and it is "
            "left out. If a service runs there, add the [[node]] and make it that service's node."
        )
    # A missed target stays missed whatever is left out, and its code may not have been looked at.
    if (names := [n for n in system.services if n not in called]) and tested.verdict != "missed":
        yield (
            f"No demand is known to call {listing(names)}, so the bounds leave that out. If one "
            "does, list it under the caller's calls."
        )
    if not reckoning.exact:
        shared = len(reckoning.outages["upper"].shared)
        yield (
            f"An exact answer would sum over 2^{shared} states of the nodes. These bounds on that "
            "sum are certain, and the estimate lies midway between them."
        )
    untested = (p for p in reckoning.parts if p.evidence == Counts())
    if names := list(dict.fromkeys(name for part in untested for name in part.services)):
        yield (
            f"Open paths of {listing(names)} have no tests, so they count as failing in the "
            "estimate and the upper bound."
        )
    idle = (part for part in reckoning.runnable if not tested.seen[part].draws)
    if names := list(dict.fromkeys(name for part in idle for name in part.services)):
        yield (
            f"Some or all of {listing(names)} was not tested. That counts as failing in the upper "
            "bound, but not in the estimate."
        )
    if names := [name for name, found in prepared.verified.items() if found.enveloped]:
        yield (
            f"Some paths of {listing(names)} could not be followed to their end. They are reckoned "
            "to call each service as often as any other path does, or max_calls times. Their "
            "tests check this."
        )
    if doubtful := sum(each.doubtful for each in tested.seen.values()):
        yield (
            f"{doubtful:,} demands count as failing in the upper bound only. Each was skipped, or "
            "made more calls than were reckoned with (raise that service's max_calls), or met a "
            "failure of a service that has evidence of its own."
        )
    if any(each.skipped > each.doubtful for each in tested.seen.values()):
        yield "A black box's skipped demands are left out: its bound is for those that can run."
    if tested.verdict == "undecided":
        endings = {
            "limit": f"It stopped at its limit of {tested.limit:,} tests. Raise --budget.",
            "interrupted": "It was interrupted. The result so far is valid.",
            "out of reach": "It stopped, since no tests that it can run could meet the target.",
        }
        if tested.ending in endings:
            yield endings[tested.ending]
