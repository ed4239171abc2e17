import numpy as np
import pytest

from offtree.support import tables


@pytest.mark.parametrize("damage", [lambda b: b[:-9], lambda b: b"\xff" + b[1:], lambda b: b""])
def test_a_table_is_built_once_and_again_when_damaged(damage, tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "cache_folder", lambda: tmp_path)
    builds = []

    def load():
        def fill(table):
            builds.append(1)
            table[:] = np.arange(len(table))

        return tables.cached_table("squares", 100_000, np.int32, fill).tolist()

    assert load() == load() == list(range(100_000))
    assert len(builds) == 1
    path = tmp_path / "tables" / "squares"
    path.write_bytes(damage(path.read_bytes()))
    assert load() == list(range(100_000))
    assert len(builds) == 2
