from pathlib import Path

from offtree.support.backups import set_aside
from offtree.support.files import write_text


def test_each_version_is_kept_once_even_with_no_hard_links(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(Path, "hardlink_to", refuse)
    output = tmp_path / "a.b"
    assert set_aside(output, [output], "solve") == []
    for text in ("first", "first", "second", "first"):
        write_text(output, text)
        set_aside(output, [output, tmp_path / "a.b.absent"], "solve")
    kept = {path.name: path.read_text() for path in tmp_path.glob("*old*")}
    assert kept == {"a.old1.b": "first", "a.old2.b": "second"}
