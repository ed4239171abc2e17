import pytest

from offtree.support.textfile import read_text


@pytest.mark.parametrize(
    "content",
    [
        "zoé café".encode(),
        "zoé café".encode("cp1252"),  # its last byte could begin a character of UTF-8
        "zoé ".encode() + "café".encode("cp1252"),
        "zoé ".encode("utf-8-sig") + "café".encode("cp1252"),
    ],
)
def test_windows_1252_is_read_wherever_it_stands(content, tmp_path):
    (tmp_path / "f").write_bytes(content)
    assert read_text(tmp_path / "f") == "zoé café"
