import gzip
import json
import tomllib

import pandas as pd
import pytest

from failbound.api.profile import build_profile
from failbound.errors import InputError
from failbound.files import events, streams
from failbound.files.reading import Reading
from failbound.profile import routes

REQUESTS = [
    ("GET", "/users/17?tab=1"),
    ("GET", "/users/0b0e7c5e-1111-4222-8333-444455556666/"),
    ("GET", "http://shop.example/users/9"),
    ("DELETE", "/users/17"),
    ("GET", "/v2/oauth2"),
]
COUNTS = {"GET /users/{id}": 3, "DELETE /users/{id}": 1, "GET /v2/oauth2": 1}


def common(requests=REQUESTS, tail=""):
    line = '192.0.2.1 - - [17/May/2015:10:05:03 +0000] "{} {} HTTP/1.1" 200 -{}\n'
    return "".join(line.format(method, path, tail) for method, path in requests)


def json_lines(record):
    return "".join(json.dumps(record(*request)) + "\n" for request in REQUESTS)


def counts(result):
    return {each.name: each.count for each in result.subdomains}


def shares(result):
    return {each.name: each.probability for each in result.subdomains}


LOGS = {
    "common": common().encode(),
    "combined": common(tail=r' "-" "Bot \"GET /x HTTP/1.1\" 200"').encode(),
    "gzip": gzip.compress(common().encode()),
    "Windows": common().replace("\n", "\r\n").encode("utf-16"),
    "nginx": json_lines(lambda m, p: {"request": f"{m} {p} HTTP/1.1", "status": 200}).encode(),
    "Caddy": json_lines(lambda m, p: {"request": {"method": m, "uri": p}}).encode(),
    "table": pd.DataFrame(REQUESTS, columns=["Method", "URL"]).to_csv().encode(),
    "array": json.dumps([{"method": m, "path": p} for m, p in REQUESTS], indent=1).encode(),
}


@pytest.mark.parametrize("form", LOGS)
def test_each_form_of_log_gives_the_same_routes(tmp_path, form):
    (tmp_path / "log").write_bytes(LOGS[form])
    result = build_profile(tmp_path / "log")
    assert counts(result) == COUNTS
    assert (result.events, result.unseen, result.subdomains[0].probability) == (5, 0.4, 0.6)


@pytest.mark.reference
def test_a_real_log_gives_its_known_counts(data):
    result = build_profile(data / "logs/access_combined.log", by="route", depth=1, top=6)
    known = {"/blog": 509, "/presentations": 351, "/images": 263, "/favicon.ico": 148}
    assert counts(result) == known | {"/projects": 143, "/": 123, "(other)": 463}
    assert counts(build_profile(data / "logs/access_combined.log", by="status"))["404"] == 35


def test_rotated_logs_add_up_and_bad_lines_are_reported(write):
    result = build_profile([write("a.log", common()), write("b.log", common() + "garbage\n")])
    assert (result.events, result.unread) == (10, 1)
    assert "b.log, line 6" in result.notes[0]


def test_a_log_that_is_mostly_unreadable_is_refused(write):
    with pytest.raises(InputError, match="line 6: no event can be read"):
        build_profile(write("a.log", common() + "garbage\n" * 9))


def test_lines_across_the_edge_of_a_block_are_counted_once(write):
    result = build_profile(write("big.log", common() * 6000))
    assert counts(result) == {name: 6000 * count for name, count in COUNTS.items()}


def test_a_place_with_too_many_values_is_folded_as_an_id(write, monkeypatch):
    monkeypatch.setattr(routes, "MOST_GROUPS", 20)
    requests = [("GET", f"/wiki/{'x' * n}/edit") for n in range(1, 31)] + [("GET", "/about")]
    result = build_profile(write("a.log", common(requests)))
    assert counts(result) == {"GET /wiki/{id}/edit": 30, "GET /about": 1}
    assert "/wiki/" in result.notes[0]


def test_events_are_grouped_by_any_columns_and_may_carry_counts():
    events = pd.DataFrame({"screen": ["a", "b", "a"], "plan": ["x", "x", "y"], "n": [1, 2, 3]})
    assert counts(build_profile(events, by="screen", count="n")) == {"a": 4, "b": 2}
    assert counts(build_profile(events, by=["screen", "plan"])) == {"a x": 1, "a y": 1, "b x": 1}
    with pytest.raises(InputError, match="--by, from screen, plan, n"):
        build_profile(events)


def test_only_a_request_is_cut_up_as_one():
    assert counts(build_profile({"method": ["gift card", "cash"]}, by="method")) == {
        "gift card": 1,
        "cash": 1,
    }
    assert counts(build_profile({"route": ["A 12", "B 12"]})) == {"A 12": 1, "B 12": 1}


def test_a_column_of_counts_is_announced_and_must_hold_counts(write):
    lines = "".join(f'{{"method": "GET", "path": "/{n}x", "count": {n}}}\n' for n in (5, 70))
    result = build_profile(write("e.jsonl", lines))
    assert counts(result) == {"GET /70x": 70, "GET /5x": 5}
    assert "'count'" in result.notes[0]
    with pytest.raises(InputError, match="line 3: '#DIV/0!' under 'count'"):
        build_profile(write("e.csv", "event,count\na,5\nb,#DIV/0!\n"))


def test_an_accent_gives_one_name_however_it_is_stored():
    assert counts(build_profile({"event": ["caf\xe9", "cafe\u0301"]})) == {"caf\xe9": 2}


@pytest.fixture
def streamed(monkeypatch):
    """Blocks of 64 bytes, and no way to read a table whole."""
    for module in (streams, events):
        monkeypatch.setattr(module, "CHUNK", 64)
    monkeypatch.setattr("failbound.files.table.read_bytes", None)


ROWS = "user;event;note\n" + 'ann;café;\nbo;pay;"two\nlines; of ""text"""\n\nbo;pay;5" disk\n' * 40


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_long_table_of_events_is_streamed(tmp_path, streamed, encoding):
    (tmp_path / "e.csv").write_text(ROWS + "cy;;\n", encoding=encoding)
    result = build_profile(tmp_path / "e.csv")
    assert counts(result) == {"pay": 80, "café": 40}
    assert "e.csv, line 202" in result.notes[0]


def test_a_fault_late_in_a_long_table_is_not_passed_over(tmp_path, streamed):
    (path := tmp_path / "e.csv").write_text(ROWS + 'cy;"pay;\n' + "cy;pay;\n" * 20, "utf-8")
    with pytest.raises(InputError, match="line 202: a quoted cell does not end"):
        build_profile(path)
    path.write_text("event\n" + "pay\n" * 99 + "café\n", "cp1252")
    with pytest.raises(InputError, match=r"not UTF-8.*--encoding"):
        build_profile(path)
    assert counts(build_profile(path, reading=Reading(encoding="cp1252")))["café"] == 1


def test_a_saved_study_fragment_holds_the_subdomains(write, tmp_path):
    build_profile(write("e.csv", 'event\n"a ""b"""\n')).save(tmp_path / "p.toml")
    saved = tomllib.loads((tmp_path / "p.toml").read_text())
    assert saved == {
        "subdomain": [{"name": 'a "b"', "probability": 1, "inputs": {"operation": 'a "b"'}}]
    }


@pytest.mark.parametrize(
    "table",
    [
        "from,to,probability\nin,use,1\nuse,use,0.75\nuse,out,0.25\n",
        "State;Next state;Probability\nin;use;100%\nuse;use;75%\nuse;out;\n",
        "source,target,count\nin,use,4\nuse,use,12\nuse,out,4\n",
        "from,to\nin,use\nuse,use\nuse,use\nuse,use\nuse,out\n",
        ",in,use,out\nin,0,1,0\nuse,0,0.75,0.25\nout,0,0,1\n",
    ],
)
def test_each_form_of_transition_table_gives_the_same_chain(write, table):
    result = build_profile(write("model.csv", table))
    assert shares(result) == pytest.approx({"in": 1 / 6, "use": 4 / 6, "out": 1 / 6})
    assert result.walks.expected_length == pytest.approx(5)


def test_probabilities_that_do_not_add_up_name_their_state(write):
    with pytest.raises(InputError, match=r"model\.csv: .* out of 'a' add up to 0\.9"):
        build_profile(write("model.csv", "from,to,probability\na,b,0.5\na,c,0.4\n"))


def test_only_rounding_may_keep_probabilities_from_adding_up(write):
    thirds = "from,to,probability\na,b,0.333\na,c,0.333\na,d,0.333\n"
    assert shares(build_profile(write("model.csv", thirds)))["b"] == pytest.approx(1 / 6)
    with pytest.raises(InputError, match=r"add up to 0\.996"):
        build_profile(write("model.csv", "from,to,probability\na,b,0.9\na,c,0.096\n"))


def test_an_option_for_events_is_not_ignored_for_a_model(write):
    with pytest.raises(InputError, match="usage model, which takes no --count"):
        build_profile(write("model.csv", "from,to,n\na,b,9\na,c,1\n"), count="n")


def test_a_state_that_is_spelled_two_ways_is_refused(write):
    with pytest.raises(InputError, match="'cart' and 'Cart' look like one state"):
        build_profile(write("model.csv", "from,to\nhome,cart\nCart,home\n"))


def graphwalker(*edges):
    keys = ("sourceVertexId", "targetVertexId", "weight", "guard")
    vertices = [{"id": name, "name": name} for name in "abc"]
    edges = [dict(zip(keys, edge, strict=False)) for edge in edges]
    return {"models": [{"startElementId": "a", "vertices": vertices, "edges": edges}]}


def test_an_only_edge_is_always_taken():
    result = build_profile(graphwalker(("a", "b", 0.1), ("b", "c"), ("c", "a")))
    assert shares(result) == pytest.approx(dict.fromkeys("abc", 1 / 3))


def test_a_weight_of_zero_shares_the_rest_and_says_so():
    result = build_profile(graphwalker(("a", "b", 0), ("a", "c")))
    assert shares(result) == pytest.approx({"a": 0.5, "b": 0.25, "c": 0.25})
    assert "share the rest" in result.notes[0]


def test_weights_may_be_text_and_guards_are_only_reported():
    result = build_profile(graphwalker(("a", "b", "0.36", "false"), ("a", "c")))
    assert shares(result)["b"] == pytest.approx(0.18)
    assert "Guards are ignored" in result.notes[0]


@pytest.mark.parametrize(
    ("edges", "cause"),
    [
        ([("a", "b", 0.7), ("a", "c", 0.7)], "add up to 1.4"),
        ([("a", "b", 0.2), ("a", "c", 0.2)], "add up to 0.4"),
        ([("a", "z")], "no known vertex: 'z'"),
        ([("a", "b", "often")], "weight 'often'"),
    ],
)
def test_a_broken_graphwalker_model_is_refused(edges, cause):
    with pytest.raises(InputError, match=cause):
        build_profile(graphwalker(*edges))


@pytest.mark.reference
def test_real_models_load_with_their_worked_out_shares(data):
    results = {path.stem: build_profile(path) for path in (data / "usage").glob("*.json")}
    assert len(results) == 4
    assert all(sum(shares(result).values()) == pytest.approx(1) for result in results.values())
    assert shares(results["small_model"])["v_VerifySomeAction"] == pytest.approx(1 / 3)
    assert shares(results["login_weighted"])["v_LoginPrompted"] == pytest.approx(1 / 2)
    assert all(each.probability > 0 for each in results["petclinic"].subdomains)


def test_the_command_reads_standard_input(cli):
    printed = cli("profile", "-", "--json", stdin=common()).json
    assert printed["subdomains"][0] == {"name": "GET /users/{id}", "probability": 0.6, "count": 3}


@pytest.mark.parametrize("header", ["subdomain,probability", "operation,share", "operation,weight"])
def test_a_table_of_shares_is_not_counted_as_one_event_a_row(write, header):
    with pytest.raises(InputError, match="so these are no events"):
        build_profile(write("shares.csv", f"{header}\nbrowse,0.9\nbuy,0.1\n"))
