def test_growth_reads_standard_input_and_prints_strict_json(cli):
    table = "length,failures\n" + "".join(f"1,{count}\n" for count in (1, 2, 3, 5, 8, 12))
    seeding = ["--seeded", 10, "--seeded-found", 5]
    done = cli("growth", "-", "--json", "--model", "exp", *seeding, stdin=table)
    result = done.json
    assert (done.status, done.err) == (0, "")
    assert (result["best"], result["trend"]["finding"]) == ("goel-okumoto", "no growth")
    assert {"name", "loglik", "aic", "total_faults"} <= result["models"][0].keys()
    assert result["models"][0]["total_faults"] is None
    assert result["seeding"]["total_faults"]["estimate"] == 62


def test_fault_seeding_needs_no_table_but_all_its_counts(cli):
    done = cli("growth", "--seeded", 20, "--seeded-found", 15, "--found", 30)
    assert "real faults that remain at about 10" in done.out
    assert "--seeded-found" in cli("growth", "--seeded", 20).error
