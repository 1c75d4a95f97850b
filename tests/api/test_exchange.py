import csv
import json

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import failbound
from failbound.api.exchange import ask, tell
from failbound.errors import InputError, StoreError

POOL = [{"id": f"c::t{n}", "subdomain": "ab"[n % 2]} for n in range(60)]
STUDY = {"inputs": {"n": {"int": [1, 9]}, "id": {"choice": ["=A1"]}}}


@pytest.fixture
def store(tmp_path):
    return tmp_path / "campaign.db"


@pytest.fixture
def batch(store):
    return ids(ask(POOL, store=store, budget=12, batch=6, seed=1))


def ids(asked):
    return [demand.id for demand in asked.demands]


def rows(tests, outcome="pass"):
    return [{"id": test, "outcome": outcome} for test in tests]


def junit(cases):
    body = "".join(
        '<testcase classname="{}" name="{}">{}</testcase>'.format(*test.split("::"), child)
        for test, child in cases.items()
    )
    return f"<testsuite>{body}</testsuite>"


def test_asking_again_repeats_what_is_outstanding(store, batch):
    assert ids(ask(store=store)) == ids(ask(POOL, store=store, batch=2)) == batch
    tell(rows(batch[:4]), store=store)
    assert ids(ask(store=store)) == batch[4:]


def test_a_partial_batch_waits_for_the_rest(store, batch):
    partial = tell(rows(batch[:4], "fail") + rows(batch[4:], ""), store=store)
    assert (partial.tests, partial.waiting, partial.verdict) == (0, 4, "undecided")
    whole = tell(rows(batch[4:5]) + rows(batch[5:], "skip"), store=store)
    assert (whole.tests, whole.failures, whole.skipped) == (5, 4, 1)


def test_telling_twice_changes_nothing(store, batch):
    first, saved = tell(rows(batch), store=store), store.read_bytes()
    assert tell(rows(batch), store=store) == first
    assert store.read_bytes() == saved


def test_a_contradiction_or_a_stranger_is_refused_with_the_store_untouched(store, batch):
    tell(rows(batch[:1]), store=store)
    saved = store.read_bytes()
    unasked = next(test["id"] for test in POOL if test["id"] not in batch)
    for wrong, cause in (
        (rows(batch[:1], "fail"), "told as passed"),
        (rows(batch[1:2], "fail"), "told as passed"),
        (rows([unasked]), "never asked for"),
    ):
        with pytest.raises(InputError, match=f"record 6: .*{cause}"):
            tell(rows(batch[1:]) + wrong, store=store)
        assert store.read_bytes() == saved


def test_a_changed_pool_or_goal_is_refused(store, batch):
    with pytest.raises(StoreError, match="has changed"):
        ask(POOL[1:], store=store)
    with pytest.raises(StoreError, match="target"):
        ask(POOL, store=store, target=0.5)


def test_the_batch_is_empty_after_the_verdict(store, batch):
    tell(rows(batch), store=store)
    assert tell(rows(ids(ask(store=store))), store=store).verdict == "done"
    assert (ask(store=store).demands, ask(store=store).verdict) == ((), "done")


@settings(max_examples=8)
@given(st.randoms(use_true_random=True))
def test_any_order_of_telling_gives_the_result_of_a_run(tmp_path_factory, random):
    pool = [{**test, "failed": n % 7 == 0} for n, test in enumerate(POOL)]
    store = tmp_path_factory.mktemp("order") / "s.db"
    expected = failbound.Campaign(failbound.load_profile(POOL), budget=18, seed=3)
    while demands := expected.ask(6):
        for demand in demands:
            expected.tell(demand, failed=int(demand.id[4:]) % 7 == 0)
    while waiting := ids(ask(POOL, store=store, budget=18, batch=6, seed=3)):
        some = random.sample(waiting, random.randint(1, len(waiting)))
        result = tell([test for test in pool if test["id"] in some], store=store)
    assert (result.estimate, result.upper) == (expected.result().estimate, expected.result().upper)


def test_junit_gives_outcomes_and_deselected_tests_are_passed_over(store, batch, write):
    cases = {test["id"]: "<skipped/>" for test in POOL} | dict.fromkeys(batch, "")
    cases[batch[0]] = '<flakyFailure message="boom"/>'
    result = tell(write("out/report.xml", junit(cases)).parent, store=store)
    assert (result.tests, result.skipped) == (6, 0)
    assert [(each.id, each.error) for each in result.failing] == [(batch[0], "boom")]


def test_extra_tests_count_for_nothing_and_need_the_option(store, batch, write):
    cases = {test["id"]: "<failure/>" for test in POOL} | dict.fromkeys(batch, "")
    report = write("report.xml", junit(cases))
    with pytest.raises(InputError, match="--ignore-extra"):
        tell(report, store=store)
    result = tell(report, store=store, ignore_extra=True)
    assert (result.tests, result.failures) == (6, 0)


def test_a_pool_may_spell_junit_ids_its_own_way(store, write):
    ask({"id": ["a.B#one", "tests/test_c.py::two[x/y]", "three"]}, store=store, budget=3)
    report = junit({"a.B::one": "", "tests.test_c::two[x/y]": "", "d::three": "<error/>"})
    assert [each.id for each in tell(write("r.xml", report), store=store).failing] == ["three"]


AWKWARD = ["007", "7", "1e3", "1-2", "true", "=1+1", "'=1+1", "-x", 'a,"b"', "é"]


def test_ids_come_back_from_a_spreadsheet_that_rewrote_them(store, tmp_path):
    ask({"id": AWKWARD}, store=store, budget=10).save(path := tmp_path / "batch.csv")
    header, *lines = csv.reader(path.read_text(encoding="utf-8-sig").splitlines())
    assert not any(line[0].startswith(("=", "-")) for line in lines)
    rewritten = {"007": "7", "1e3": "1.00E+03", "1-2": "02-Jan", "true": "TRUE"}
    filled = [[rewritten.get(a, a), b, c, int(a in ("007", "'=1+1"))] for a, b, c, _ in lines]
    with path.open("w", encoding="utf-8") as file:
        csv.writer(file, delimiter=";").writerows([header, *filled])
    result = tell(path, store=store)
    assert (result.tests, {each.id for each in result.failing}) == (10, {"007", "=1+1"})


def test_ids_come_back_from_a_workbook(store, tmp_path):
    ask({"id": AWKWARD}, store=store, budget=10).save(path := tmp_path / "batch.xlsx")
    book = openpyxl.load_workbook(path)
    for row in book.active.iter_rows(min_row=2):
        row[3].value = "fail"
    book.save(path)
    assert {each.id for each in tell(path, store=store).failing} == set(AWKWARD)


def test_generated_inputs_go_out_and_come_back_with_a_failure(store, write):
    asked = ask(STUDY, store=store, budget=2, seed=1)
    header, *lines = asked.to_csv().splitlines()
    assert header == "id,subdomain,number,n,input.id,failed"
    result = tell(write("f.csv", f"{header}\n{lines[0]}1\n{lines[1]}0\n"), store=store)
    assert [each.inputs for each in result.failing] == [asked.demands[0].inputs]


def test_an_input_that_is_text_comes_back_as_text(store, write):
    study = {"inputs": {"code": {"choice": ["01234", "12345", "1e3", "true", "=1+1"]}}}
    asked = ask(study, store=store, budget=20, seed=1)
    header, *lines = asked.to_csv().splitlines()
    result = tell(write("f.csv", "\n".join([header, *(f"{x}1" for x in lines)])), store=store)
    assert [each.inputs for each in result.failing] == [each.inputs for each in asked.demands]


def test_a_history_that_grows_does_not_stop_the_campaign(store, write):
    history = write("history/1.xml", junit({"c::t1": "<failure/>", "c::t2": ""})).parent
    first = ask(POOL, store=store, target=0.1, risk=history)
    write("history/2.xml", junit({"c::t2": "<failure/>"}))
    assert ids(ask(POOL, store=store, risk=history)) == ids(ask(POOL, store=store)) == ids(first)


def test_the_commands_gate_on_the_verdict(cli, write):
    write("pool.json", json.dumps(POOL))
    asked = cli("ask", "pool.json", "--store", "s.db", "--target", "0.01", "--ids")
    assert asked.status == 0
    lines = ["id,failed", *(f"{test},1" for test in asked.out.split())]
    assert cli("tell", "-", "--store", "s.db", stdin="\n".join(lines[:5])).status == 3
    told = cli("tell", "-", "--store", "s.db", "--json", stdin="\n".join(lines))
    assert (told.status, told.json["verdict"], told.json["failures"]) == (1, "missed", 20)
