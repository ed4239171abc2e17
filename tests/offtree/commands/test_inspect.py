def test_inspect_draws_13_by_13(cli):
    rows = [line.split() for line in cli.text("inspect", "hunl-1000-fcpa").splitlines()[-13:]]
    assert [row[0] for row in rows] == list("AKQJT98765432")
    assert {len(row) for row in rows} == {14}
    assert rows[0][1][0] != "f"
    assert rows[12][8][0] == "f"  # seven-deuce offsuit
