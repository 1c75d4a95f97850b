"""A store that is not as failbound left it is refused, and left as it is."""

import json
import shutil
import sqlite3
import zlib
from contextlib import closing
from random import Random

import numpy as np
import pytest
from faults import essence, write_study

import failbound
from failbound import StoreError, read_result
from failbound.campaign.store import Store


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = write_study(tmp_path_factory.mktemp("stored"))
    failbound.run(study, seed=1, store=study.parent / "whole.db")
    return study


@pytest.fixture
def store(study, tmp_path):
    return shutil.copy(study.parent / "whole.db", tmp_path / "s.db")


def execute(store, statement, *values):
    with closing(sqlite3.connect(store)) as sqlite, sqlite:
        return sqlite.execute(statement, values).fetchall()


def refused(study, store, said):
    before = store.read_bytes()
    with pytest.raises(StoreError, match=said):
        failbound.run(study, seed=1, store=store)
    with pytest.raises(StoreError, match=said):
        read_result(store)
    return store.read_bytes() == before


def test_a_store_that_is_whole_is_verified(store, unbroken):
    assert read_result(store, verify=True).verified
    assert essence(read_result(store)) == unbroken


def test_a_truncated_store_is_refused_wherever_it_is_cut(study, store):
    whole = store.read_bytes()
    cuts = [1, 16, 99, 100, *range(4096, len(whole), 4096), len(whole) - 1]
    for size in cuts + Random(1).sample(range(1, len(whole)), 20):
        store.write_bytes(whole[:size])
        assert refused(study, store, "damaged|not a failbound store"), size


def test_a_store_that_was_never_filled_is_said_to_be_empty(tmp_path):
    (tmp_path / "s.db").touch()
    with pytest.raises(StoreError, match="is empty"):
        read_result(tmp_path / "s.db")


def test_another_programs_file_is_refused(study, tmp_path):
    (tmp_path / "notes.txt").write_text("id,failed\n" * 500)
    execute(tmp_path / "other.db", "CREATE TABLE campaign (key, value)")
    assert refused(study, tmp_path / "notes.txt", "not a failbound store")
    assert refused(study, tmp_path / "other.db", "not a failbound store")


def test_a_store_of_a_newer_format_is_refused(study, store):
    execute(store, "PRAGMA user_version = 99")
    assert refused(study, store, "newer failbound .* format 99")


def test_a_read_only_store_is_read_but_no_test_is_spent_on_it(tmp_path):
    study, store = write_study(tmp_path), tmp_path / "s.db"
    result = failbound.run(study, seed=1, target=0.34, budget=8, store=store)
    with store.open("r+b") as file:  # SQLite's own mark for read-only, which binds root too.
        file.seek(18)
        file.write(b"\3")
    store.chmod(0o444)
    (tmp_path / "slow").touch()
    assert read_result(store, verify=True).upper == result.upper
    with pytest.raises(StoreError, match="readonly"):
        failbound.run(study, seed=1, target=0.34, budget=16, store=store)
    assert not (tmp_path / "calls").exists()


def test_a_slow_reader_does_not_hold_a_writer_up(store):
    reader = Store(store, create=False)
    with reader.reading():
        execute(store, "DELETE FROM failures")
        assert len(reader.failures()) == 200


def changed_array(store, table, column, change):
    [(blob,)] = execute(store, f"SELECT {column} FROM {table} WHERE round = 9")
    array = np.frombuffer(zlib.decompress(blob), "<i8").copy()
    change(array)
    execute(store, f"UPDATE {table} SET {column} = ? WHERE round = 9", zlib.compress(array))


def changed_json(store, key, **fields):
    [(text,)] = execute(store, "SELECT value FROM campaign WHERE key = ?", key)
    text = json.dumps(json.loads(text) | fields)
    execute(store, "UPDATE campaign SET value = ? WHERE key = ?", text, key)


def hidden_failures(store):
    changed_array(store, "outcomes", "counts", lambda counts: counts.fill(0))


def hidden_failures_and_no_result(store):
    hidden_failures(store)
    execute(store, "DELETE FROM campaign WHERE key = 'result'")


def other_demands(store):
    changed_array(store, "draws", "slots", lambda slots: slots.put(len(slots) // 3, 12345))


@pytest.mark.parametrize(
    ("alter", "said"),
    [
        (hidden_failures, "failures was reported as"),
        (hidden_failures_and_no_result, "is not counted as failed"),
        (other_demands, "round 9 do not follow from the seed"),
        (lambda store: changed_json(store, "settings", seed=2), "do not follow from the seed"),
        (lambda store: changed_json(store, "result", upper=0.01), "upper was reported as 0.01"),
        (lambda store: changed_json(store, "result", verdict="met"), "verdict was reported as"),
        (lambda store: changed_json(store, "result", failing=[]), "failing demands"),
        ("DELETE FROM draws WHERE round > 9", "tests was reported as 900"),
        ("DELETE FROM draws WHERE round = 9", "damaged .round 9 is missing"),
        ("DELETE FROM outcomes WHERE round = 9", "damaged"),
        ("DELETE FROM campaign WHERE key = 'settings'", "damaged"),
        ("DROP TABLE failures", "damaged"),
        ("UPDATE outcomes SET done = '[0, 1]' WHERE round = 9", "damaged"),
        ("UPDATE outcomes SET done = '7' WHERE round = 9", "damaged"),
        ("UPDATE outcomes SET counts = x'00' WHERE round = 9", "damaged"),
        ("UPDATE draws SET after = 99 WHERE round = 9", "damaged"),
        ("UPDATE campaign SET value = '{}' WHERE key = 'result'", "damaged"),
    ],
)
def test_an_altered_store_fails_its_audit(store, alter, said):
    alter(store) if callable(alter) else execute(store, alter)
    with pytest.raises(StoreError, match=said):
        read_result(store, verify=True)


def test_no_flipped_bit_changes_a_verified_bound(store):
    whole, random = store.read_bytes(), Random(1)
    numbers = ("tests", "failures", "upper", "lower")
    true = [getattr(read_result(store), name) for name in numbers]
    places = np.flatnonzero(np.frombuffer(whole, np.uint8)[: 8 * 4096]).tolist()
    refusals = 0
    for place in random.sample(places, 40):
        flipped = bytearray(whole)
        flipped[place] ^= 1 << random.randrange(8)
        store.write_bytes(flipped)
        try:
            result = read_result(store, verify=True)
        except StoreError:
            refusals += 1
        else:
            assert [getattr(result, name) for name in numbers] == pytest.approx(true, rel=1e-4)
    assert refusals > 0


def test_a_failed_audit_has_status_2(cli, store):
    hidden_failures(store)
    assert "Do not rely on this result" in cli("report", store, "--verify").error
