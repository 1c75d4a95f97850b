"""The divisors of a whole number."""

from collections import Counter
from functools import lru_cache
from itertools import count
from math import gcd, prod

WITNESSES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)
LARGEST = 2**72  # These witnesses decide primality up to 3e23, and Pollard's method stays quick.
MOST_DIVISORS = 200_000


@lru_cache(maxsize=64)
def divisors(number: int) -> tuple[int, ...] | None:
    """The positive divisors of a positive number. None if they are too costly to list."""
    if number > LARGEST:
        return None
    powers = Counter(_prime_factors(number))
    if prod(power + 1 for power in powers.values()) > MOST_DIVISORS:
        return None
    found = [1]
    for prime, power in powers.items():
        found = [each * prime**k for each in found for k in range(power + 1)]
    return tuple(found)


def _prime_factors(n: int) -> list[int]:
    if n == 1:
        return []
    factor = next((p for p in WITNESSES if n % p == 0), None) or (n if _is_prime(n) else _split(n))
    return [n] if factor == n else _prime_factors(factor) + _prime_factors(n // factor)


def _is_prime(n: int) -> bool:
    """Miller and Rabin's test, for an n that none of the witnesses divides."""
    twos = ((n - 1) & (1 - n)).bit_length() - 1
    odd = (n - 1) >> twos
    return all(
        pow(a, odd, n) == 1 or any(pow(a, odd << k, n) == n - 1 for k in range(twos))
        for a in WITNESSES
    )


def _split(n: int) -> int:
    """A proper factor of a composite number, by Pollard's rho method."""
    for shift in count(1):
        slow, fast, factor = 2, 2, 1
        while factor == 1:
            slow = (slow * slow + shift) % n
            fast = ((fast * fast + shift) ** 2 + shift) % n
            factor = gcd(slow - fast, n)
        if factor < n:
            break
    return factor
