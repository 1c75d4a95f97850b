"""What the counting methods share: a limit on their work, and the modulus of their arithmetic."""

MERSENNE_EXPONENTS = (127, 521, 1279, 4423, 19937)


class TooHard(Exception):
    """An exact method does not apply, or would take too long. The caller tries another."""


class Work:
    """A budget in steps of about a microsecond. Unlike a clock, it gives repeatable results."""

    def __init__(self, steps: int, whole: "Work | None" = None) -> None:
        self.left, self._whole = steps, whole

    def less(self, reserve: int) -> "Work":
        """A part of this budget that leaves `reserve` for another method, if there is that much."""
        return Work(self.left - reserve, self) if reserve < self.left else self

    def spend(self, steps: int) -> None:
        self.left -= steps
        if self._whole and self.left >= 0:
            self._whole.spend(steps)
        if self.left < 0:
            raise TooHard


def prime_above(count: int) -> int:
    """A count is its own remainder modulo a larger prime, and remainders are faster than ratios."""
    for exponent in MERSENNE_EXPONENTS:
        if count.bit_length() < exponent:
            return (1 << exponent) - 1
    raise TooHard
