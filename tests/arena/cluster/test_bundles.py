import pytest

from offtree.arena.cluster.bundles import bundle_of
from offtree.support.errors import OfftreeError

FILES = {
    "agent.py": "import game, json\ndef bot(state):\n    from parts.deep import thing",
    "game.py": "import agent\nfrom loose import tool",
    "parts/__init__.py": "",
    "parts/deep/__init__.py": "from .. import sister\nfrom .inner import *",
    "parts/deep/inner.py": "this is not Python",
    "parts/sister.py": "from ... import outside",
    "loose/tool.py": "",
}


def test_a_python_bot_takes_along_what_it_imports_and_nothing_else(tmp_path):
    for name, text in (
        FILES | {"unused.py": "", "parts/unused.py": "", "../outside.py": ""}
    ).items():
        (tmp_path / "bot" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "bot" / name).write_text(text)
    bundle = bundle_of(tmp_path / "bot/agent.py")
    assert bundle.name == "agent.py"
    assert dict(bundle.read()) == {name: text.encode() for name, text in FILES.items()}

    (tmp_path / "bot/loose/tool.py").write_text("x = 1")
    edited = bundle_of(bundle.path)
    assert (edited.digest == bundle.digest, edited.key == bundle.key) == (True, False)
    with pytest.raises(OfftreeError, match=r"tool\.py has changed"):
        list(bundle.read())
