import zlib


def run(test):
    assert not str(test).endswith("7")


def partly_opaque(n):
    assert n != 77
    if n < 30:
        assert zlib.crc32(bytes([n])) % 5
