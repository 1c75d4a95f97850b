"""A made-up rule set that tells a pilot to climb or descend, and a copy with three seeded faults.

Heights are in feet, distances in metres, and the closing speed in metres a second.
"""

CEILING = 39_000
FLOOR = 1_100
NEAR = 600
WARNING_SECONDS = 25


def rules(altitude, above, distance, closing, other_climbs):
    """`above` is the other aircraft's height over ours."""
    if abs(above) >= 700:
        return "clear"
    if distance > NEAR and distance > WARNING_SECONDS * closing:
        return "clear"
    wants_climb = above < 0 or (above < 100 and not other_climbs)
    if wants_climb:
        return "level" if altitude >= CEILING else "climb"
    return "level" if altitude <= FLOOR else "descend"


def faulty_rules(altitude, above, distance, closing, other_climbs):
    if abs(above) >= 700:
        return "clear"
    if distance > NEAR - 50 and distance > WARNING_SECONDS * closing:  # Fault 1: a wrong constant.
        return "clear"
    wants_climb = above <= 0 or (above < 100 and not other_climbs)  # Fault 2: <= for <.
    if wants_climb:
        return "level" if altitude >= CEILING else "climb"
    return "level" if altitude < FLOOR else "descend"  # Fault 3: < for <=.
