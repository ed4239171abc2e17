import pytest

from offtree.support.errors import OfftreeError
from offtree.support.files import replacing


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
