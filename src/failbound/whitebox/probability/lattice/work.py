"""What the counting methods share: a limit on their work, and the modulus of their arithmetic."""

LEAST_TRY = 5_000
MERSENNE_EXPONENTS = (127, 521, 1279, 4423, 19937)


class TooHard(Exception):
    """An exact method does not apply, or would take too long. The caller tries another."""


class Work:
    """A budget in steps of about a microsecond. Unlike a clock, it gives repeatable results."""

    def __init__(self, steps: int, whole: "Work | None" = None) -> None:
        self.left, self._whole = steps, whole

    def before(self, fallback: int) -> "Work":
        """For a first try: it spares the fallback's steps if they fit, and takes no more."""
        if fallback >= self.left:
            return self
        return Work(min(self.left - fallback, max(fallback, LEAST_TRY)), self)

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
