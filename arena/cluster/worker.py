"""What runs on a Dask worker. It keeps each bundle in its cache, in a folder named by its key."""

import pickle
from collections.abc import Iterable, Mapping
from pathlib import Path

from offtree.arena.cluster.bundles import digest_file
from offtree.support.errors import OfftreeError
from offtree.support.files import cache_folder, replacing
from offtree.support.version import code_version

Digests = Iterable[tuple[str, str]]


def require_version(version: str) -> None:
    if version != code_version():
        raise OfftreeError("it runs another version of offtree; install this one there")


def lacking(version: str, bundles: Mapping[str, Digests]) -> list[str]:
    """The keys of the bundles that this worker does not hold whole. It takes plain values only, so
    that another version of offtree gets as far as saying that it is one."""
    require_version(version)
    return [
        key for key, digests in bundles.items() if not all(_holds(key, *file) for file in digests)
    ]


def store(key: str, digests: Digests, contents: Mapping[str, bytes]) -> None:
    for name, digest in digests:
        path = _folder(key) / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and not _holds(key, name, digest):
            path.unlink(missing_ok=True)
        with replacing(path) as file:
            file.write(contents[name])


def run(packed: bytes) -> bytes:
    """The job travels as bytes, which Dask neither looks into nor unpacks on its scheduler."""
    work, job, bundles = pickle.loads(packed)
    copies = {bundle.path: _folder(bundle.key) / bundle.name for bundle in bundles}
    try:
        return pickle.dumps(work(job, copies.__getitem__))
    except OfftreeError as error:  # a subclass may not survive the journey
        raise OfftreeError(str(error)) from None


def _folder(key: str) -> Path:
    return cache_folder() / "received" / key


def _holds(key: str, name: str, digest: str) -> bool:
    path = _folder(key) / name
    return path.is_file() and digest_file(path) == digest
