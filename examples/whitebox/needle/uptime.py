"""A watchdog that reads a counter of milliseconds, which wraps after a billion."""

WRAP = 1_000_000_000


def next_tick(now):
    following = now + 1
    if following > WRAP:  # The bug: this should be >=.
        following -= WRAP
    return following


def exact_next_tick(now):
    return (now + 1) % WRAP
