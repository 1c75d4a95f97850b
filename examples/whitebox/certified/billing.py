"""Splitting a bill into instalments, in whole cents."""

FEE_FREE_FROM = 50_000
LEAST_FEE = 199


def fee(cents, months):
    """Half a percent a month, rounded up, and at least LEAST_FEE. Large bills pay none."""
    if months == 1 or cents >= FEE_FREE_FROM:
        return 0
    return max(LEAST_FEE, -(-cents * months // 200))


def instalments(cents, months):
    total = cents + fee(cents, months)
    share, left_over = divmod(total, months)
    return [share + 1 if month < left_over else share for month in range(months)]


def is_fair(result, cents, months):
    """No cent is lost, the instalments are level, and the fee is never above 6% plus the least."""
    charged = sum(result) - cents
    level = result[0] - result[-1] in (0, 1) and result == sorted(result, reverse=True)
    return len(result) == months and level and 0 <= 100 * charged <= 6 * cents + 100 * LEAST_FEE
