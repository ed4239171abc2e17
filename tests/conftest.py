import pytest

from tests.helpers import Cli, solved


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Cli(capsys)


@pytest.fixture(scope="session")
def leduc_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("strategies") / "leduc.strategy"
    solved("leduc-12", bets="fcpa").save(path)
    return path
