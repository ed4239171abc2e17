import subprocess
import sys

from offtree.support.files import PACKAGE_ROOT
from offtree.support.kernels import jit
from offtree.support.kernels.jit import _source_and_imports, source_fingerprint


def test_an_edit_to_an_imported_file_changes_the_fingerprint(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "PACKAGE_ROOT", tmp_path)
    (tmp_path / "game").mkdir()
    (tmp_path / "game/top.py").write_text("from offtree.game.middle import x\n")
    (tmp_path / "game/middle.py").write_text("from offtree.game.bottom import x\n")
    prints = set()
    for constant in (1, 2):
        (tmp_path / "game/bottom.py").write_text(f"x = {constant}\n")
        jit.source_fingerprint.cache_clear()
        jit._source_and_imports.cache_clear()
        prints.add(jit.source_fingerprint(tmp_path / "game/top.py"))
    assert len(prints) == 2


def test_compiled_code_is_cached_and_a_damaged_cache_is_mended(tmp_path, monkeypatch):
    monkeypatch.setenv("OFFTREE_CACHE", str(tmp_path))
    script = "from offtree.game.cards import card_bit as f; print(f(5), len(f.stats.cache_hits))"

    def run():
        return subprocess.check_output([sys.executable, "-c", script], text=True).split()

    assert run() == [str(1 << 17), "0"]
    for file in tmp_path.rglob("*.nb?"):
        file.write_bytes(file.read_bytes()[:40])
    assert run() == [str(1 << 17), "0"]
    assert run() == [str(1 << 17), "1"]


def test_every_module_has_a_fingerprint_that_covers_its_package_imports():
    sources = list(PACKAGE_ROOT.glob("*/**/*.py"))
    assert len({source_fingerprint(path) for path in sources}) == len(sources)
    buckets = PACKAGE_ROOT / "solver/buckets"
    assert buckets / "clusters.py" in sources
    assert buckets / "kmeans.py" in _source_and_imports(buckets / "clusters.py")[1]
