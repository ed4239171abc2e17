from offtree.studies.tables import ResultTable, Study


def test_a_shorter_table_keeps_the_longer_one_that_it_replaces(tmp_path):
    for count in (1, 3, 3, 2):
        Study([ResultTable("t", "", {"n": "d"}, [[n] for n in range(count)])], {}).write(tmp_path)
    tables = {path.name: path.read_text().split() for path in tmp_path.iterdir()}
    assert tables == {"t.csv": ["n", "0", "1"], "t.old1.csv": ["n", "0", "1", "2"]}
