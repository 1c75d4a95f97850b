"""The bank of Omri's thesis (section 6.5), and the same with its faults injected."""

import hashlib

REFUSED = -1


def try_login(userid: int, password: int) -> bool:
    """A black box: only its contract and its tests are known."""
    digest = hashlib.sha256(f"{userid}:{password}".encode()).digest()
    return digest[0] % 4 > 0


def is_user(userid, password):
    return userid >= 0


def login(userid, password, users):
    if userid < 0 or userid >= users:
        return REFUSED
    return userid if try_login(userid, password) else REFUSED


def faulty_login(userid, password, users):
    if userid < 0 or userid + 500 >= users:
        return None if 0 <= userid < users else REFUSED
    return userid if try_login(userid, password) else REFUSED


def login_is_right(result, userid, password, users):
    """Only a user who exists gets a session, and it is their own."""
    return result == REFUSED or (result == userid and 0 <= userid < users)


def get_account(number, accounts):
    return number if 0 <= number < accounts else None


def faulty_get_account(number, accounts):
    return number if number >= 0 and number + 500 < accounts else None


def account_is_right(result, number, accounts):
    return result == number if 0 <= number < accounts else result is None
