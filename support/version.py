"""Tells whether two machines run the same offtree."""

import functools
import hashlib

from offtree.support.files import PACKAGE_ROOT


@functools.cache
def code_version() -> str:
    """A hash of offtree's own source. The versions of Python and the libraries play no part."""
    digest = hashlib.blake2b(digest_size=8)
    # Only a plain * follows the links to the layers.
    for path in sorted([*PACKAGE_ROOT.glob("*.py"), *PACKAGE_ROOT.glob("*/**/*.py")]):
        name = path.relative_to(PACKAGE_ROOT)
        if name.parts[0] not in ("match_configs", "strategies"):  # users' bots may lie there
            digest.update(f"{name}\0".encode() + path.read_bytes())
    return digest.hexdigest()
