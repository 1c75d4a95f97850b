"""A sample subject. Prices worked out in floats are now and then a cent off."""

from decimal import ROUND_HALF_UP, Decimal


def total(quantity: int, cents: int, discount: int) -> int:
    """The price of an order in cents, after a discount in percent. Half a cent rounds up."""
    euros = quantity * (cents / 100) * (1 - discount / 100)
    return int(euros * 100 + 0.5)


def exact_total(quantity: int, cents: int, discount: int) -> int:
    """The same in decimal arithmetic, as the accountants do it."""
    exact = Decimal(quantity * cents * (100 - discount)) / 100
    return int(exact.quantize(1, ROUND_HALF_UP))
