import ast
import importlib
import re

from offtree.support.files import PACKAGE_ROOT
from offtree.support.kernels import jit
from offtree.support.kernels.jit import _source_and_imports, source_fingerprint


def test_an_edit_to_an_imported_file_changes_the_fingerprint(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "PACKAGE_ROOT", tmp_path)
    (tmp_path / "game").mkdir()
    (tmp_path / "game/top.py").write_text("from offtree.game import (\n    middle as m,\n)\n")
    (tmp_path / "game/middle.py").write_text("from offtree.game import x\n")
    (tmp_path / "game/__init__.py").write_text("from offtree.game.bottom import x\n")
    prints = set()
    for constant in (1, 2):
        (tmp_path / "game/bottom.py").write_text(f"x = {constant}\n")
        jit.source_fingerprint.cache_clear()
        jit._source_and_imports.cache_clear()
        prints.add(jit.source_fingerprint(tmp_path / "game/top.py"))
    assert len(prints) == 2


def test_the_plumbing_that_fingerprints_leave_out_gives_kernels_nothing():
    for path in (PACKAGE_ROOT / "support").glob("*.py"):
        assert not re.search(
            r"^@(kernel|inline|vector_kernel|part)", path.read_text(), re.MULTILINE
        )
    for path in PACKAGE_ROOT.glob("*/**/*.py"):
        taken = re.findall(r"^from (offtree\.support\.\w+) import (\w.*)", path.read_text(), re.M)
        for module, names in taken if "kernels.jit import" in path.read_text() else ():
            for name in set(names.split(", ")) - {"kernels"}:
                value = getattr(importlib.import_module(module), name.split()[0], None)
                assert not isinstance(value, int | float | tuple | bytes), (path, name)


def test_every_module_has_a_fingerprint_that_covers_its_package_imports():
    sources = list(PACKAGE_ROOT.glob("*/**/*.py"))
    assert len({source_fingerprint(path) for path in sources}) == len(sources)
    buckets = PACKAGE_ROOT / "solver/buckets"
    assert buckets / "clusters.py" in sources
    assert buckets / "kmeans.py" in _source_and_imports(buckets / "clusters.py")[1]


def test_only_kernels_call_a_part():
    """A call from Python would crash."""
    parts = {"part", "inline_part"}
    decorators = parts | {"kernel", "inline", "vector_kernel"}
    sources = [path.read_text() for path in PACKAGE_ROOT.glob("*/**/*.py")]
    by_name = re.compile(r"^@(?:inline_)?part\ndef (\w+)", re.MULTILINE)
    names = {name for source in sources for name in by_name.findall(source)}
    assert "value_terminals" in names
    for source in sources:
        body = ast.parse(source).body
        imports = [node for node in body if isinstance(node, ast.ImportFrom)]
        imported = {alias.name for node in imports for alias in node.names}
        within_reach = names & imported | set(by_name.findall(source))
        for node in body if within_reach else ():
            if not decorators & set(map(ast.unparse, getattr(node, "decorator_list", ()))):
                used = {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}
                assert not used & within_reach
