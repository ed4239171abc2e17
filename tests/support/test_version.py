from offtree.support import version


def test_the_version_follows_our_source_and_nothing_else(tmp_path, monkeypatch):
    def after_writing(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
        return version.code_version.__wrapped__()

    monkeypatch.setattr(version, "PACKAGE_ROOT", tmp_path)
    first = after_writing("arena/match/play.py", "x = 1")
    monkeypatch.setattr("numba.__version__", "0.1")
    assert after_writing("match_configs/bots/mine.py", "x = 1") == first
    assert after_writing("arena/match/play.py", "x = 2") != first
