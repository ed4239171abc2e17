import os

import pytest

from offtree.support.errors import OfftreeError
from offtree.support.files import replacing, write_text


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "kept"
    path.write_text("old")

    def write_to_a_full_disk():
        with replacing(path) as file:
            file.write(b"new")
            raise OSError(28, "No space left on device")

    with pytest.raises(OfftreeError, match="No space left"):
        write_to_a_full_disk()
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("kept", "old")]


def test_a_write_clears_the_drafts_of_killed_writers_and_not_of_living_ones(tmp_path):
    path = tmp_path / "m[1].log"
    (tmp_path / ".m[1].log.0000.partial").write_text("left by a killed process")
    (empty := tmp_path / ".m[1].log.0001.partial").touch()
    os.utime(empty, (0, 0))
    with replacing(path) as file:
        file.write(b"slow")
        file.flush()
        write_text(path, "quick")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(path.name, "slow")]
