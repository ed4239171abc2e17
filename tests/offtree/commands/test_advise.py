def test_advise_shows_how_each_bet_was_read(cli):
    out = cli.text("advise", "hunl-1000-fcpa:hard", "MATCHSTATE:0:1:r9c/cr500:AsKd|/Kh7c2d")
    assert "r9 (1.75 pot)" in out
    assert out.splitlines()[-1].endswith("all-in 100.0%")
