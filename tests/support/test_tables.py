import numpy as np
import pytest

from offtree.support import files, tables


@pytest.mark.parametrize("damage", [lambda b: b[:-9], lambda b: b"\xff" + b[1:], lambda b: b""])
def test_a_table_is_built_once_and_again_when_damaged(damage, own_cache):
    builds = []

    def load():
        def fill(table):
            builds.append(1)
            table[:] = np.arange(len(table))

        return tables.cached_table("squares", 100_000, np.int32, fill).tolist()

    assert load() == load() == list(range(100_000))
    assert len(builds) == 1
    path = own_cache / "tables" / "squares"
    path.write_bytes(damage(path.read_bytes()))
    assert load() == list(range(100_000))
    assert len(builds) == 2


def ones(name, builds):
    def fill(table):
        builds.append(name)
        table[:] = 1

    return tables.cached_table(name, 100_000, np.int32, fill, "a table of ones").sum()


@pytest.mark.parametrize("writable_elsewhere", [True, False])
def test_a_read_only_cache_is_read_and_left_alone(writable_elsewhere, own_cache, monkeypatch):
    builds = []
    ones("warm", builds)
    before, can_write = sorted(own_cache.rglob("*")), files._can_write
    # Permissions do not bind root, who may be running the tests.
    monkeypatch.setattr(
        files, "_can_write", lambda f: writable_elsewhere and f != own_cache and can_write(f)
    )
    files.cache_folder.cache_clear()
    assert [ones(name, builds) for name in ("warm", "new", "new")] == [100_000] * 3
    assert builds == ["warm", "new"] + ["new"] * (not writable_elsewhere)
    assert sorted(own_cache.rglob("*")) == before


def test_the_first_run_says_what_it_builds_where_and_how_large(own_cache, caplog):
    caplog.set_level("INFO", "offtree")
    ones("t", [])
    ones("t", [])
    [said] = caplog.messages
    assert f"a table of ones, which happens once; its 400 kB are kept in {own_cache}" in said
