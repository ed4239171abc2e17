from types import SimpleNamespace

from offtree import terminal


def test_progress_is_still_logged_after_its_share_has_fallen(monkeypatch, caplog):
    clock = iter(range(0, 100, 10))
    monkeypatch.setattr(terminal, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    with caplog.at_level("INFO", "offtree"), terminal._events("solving") as report:
        for share in (0.5, 0.1, 0.2):
            report(share)
    (event,) = caplog.messages
    assert "percent=20 seconds_left=80" in event
