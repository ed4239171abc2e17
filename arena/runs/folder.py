"""The folder of `--out`. Its *card* says what is played there, so that no other play is mixed in.
`docs/formats.md` describes it."""

import json
import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from offtree.agent.edition import in_any_edition
from offtree.arena.runs.migration import FORMAT, Card, held_then, migrated
from offtree.arena.runs.sources import Source, Uses, hash_of
from offtree.game.dealing import MAX_SEED
from offtree.support.errors import InputError, OfftreeError, quoted
from offtree.support.events import log
from offtree.support.files import claiming, make_folder, write_text
from offtree.support.textfile import read_text

RUN_CARD = "run.json"

_CHANGES_SHOWN = 5


class OtherRunError(InputError):
    """The folder was begun with other bots or settings."""


def choose_seed(given: int | None, folder: Path | None, card_name: str = RUN_CARD) -> int:
    """The one given, or that of the run in the folder, or else a random one."""
    if given is not None:
        return given
    card = _read_card(folder / card_name) if folder else None
    return card["settings"]["seed"] if card else secrets.randbits(32)


@contextmanager
def claimed(path: Path, card_name: str = RUN_CARD) -> Iterator["RunFolder"]:
    make_folder(path)
    with claiming(path / card_name, Path(card_name).stem):
        yield RunFolder(path / card_name)


class RunFolder:
    def __init__(self, card_path: Path) -> None:
        self.path = card_path.parent
        self._card_path = card_path
        self._sources: Mapping[str, Source] = {}
        self.card = _read_card(card_path)

    def changes(self, settings: Mapping[str, Any], sources: Mapping[str, Source]) -> list[str]:
        """In words, how these differ from what the folder was begun with. A new bot is none."""
        if not self.card:
            return []
        changes = [
            "the game has changed" if key == "game" else f"{key} was {was} and is now {now}"
            for key, now in settings.items()
            if (was := self.card["settings"].get(key)) != now
        ]
        for name in self.card["bots"]:
            if name in sources and (change := self._change_in(name, sources[name])):
                changes.append(change)
            elif name not in sources and not name.startswith(" "):  # which marks a mere target
                changes.append(f"the bot {quoted(name)} has been taken out")
        return changes

    def refusal(self, what: str, changes: list[str], mend: str) -> OtherRunError:
        listed = "; ".join(changes[:_CHANGES_SHOWN])
        return OtherRunError(f"{self.path} holds another {what}: {listed}. {mend}")

    def begin(
        self, settings: Mapping[str, Any], sources: Mapping[str, Source], update: bool = False
    ) -> None:
        """Writes the card. A bot that has not changed keeps the identity that it has there, and
        unless this is an `update`, so does one that differs only in its edition."""
        self._sources = sources
        card: Card = {"format": FORMAT, "settings": dict(settings), "bots": {}, "loaded": {}}
        for name, source in sources.items():
            card["bots"][name], card["loaded"][name] = self._entry(name, source, update)
        if card != self.card:
            self.card = card
            self._write()

    def _entry(self, name: str, source: Source, update: bool) -> tuple[Any, dict[str, str]]:
        identity, loaded = source.identity(), source.digests()
        if name not in self.card.get("bots", ()):
            return identity, loaded
        was = self.card["bots"][name]
        if self._change_in(name, source):
            return identity | {"revision": hash_of(was)[:12]}, loaded
        if _editions(was) != _editions(identity):
            if update:
                return identity, loaded
            _warn_of_editions(name)
        return was, self.card["loaded"].get(name, loaded)

    def note_files(self, name: str, uses: Uses) -> None:
        """Records what a bot has been seen to read. A file that it writes is no part of it."""
        source, loaded = self._sources[name], self.card["loaded"][name]
        before = dict(loaded)
        for file, only_read in uses.items():
            if not only_read:
                loaded.pop(file, None)
            elif file not in loaded and (digest := source.digest(file)):
                loaded[file] = digest
        if loaded != before:
            self._write()

    def require_unchanged(self, name: str) -> None:
        if change := self._change_in(name, self._sources[name]):
            raise OfftreeError(f"{change} since this run began")

    def _change_in(self, name: str, source: Source) -> str | None:
        was, loaded = self.card["bots"][name], self.card["loaded"].get(name)
        same_files = loaded is not None or held_then(self.card, name, source)
        if _core(was) != _core(source.identity()) or not same_files:
            return f"the bot {quoted(name.strip())} or its file has changed"
        for file, digest in (loaded or {}).items():
            if source.digest(file) != digest:
                return f"the file {quoted(file, 200)} of the bot {quoted(name)} has changed"
        return None

    def _write(self) -> None:
        write_text(self._card_path, json.dumps(self.card, indent=1) + "\n")


def _core(identity: dict[str, Any]) -> dict[str, Any]:
    """Without what only serves to name a tournament's matches."""
    kept = in_any_edition(identity)
    return {key: kept[key] for key in kept.keys() - {"revision", "imports", "files"}}


def _editions(identity: dict[str, Any]) -> list[Any]:
    return [
        (part.get("how"), part.get("edition")) for part in (identity, identity.get("target", {}))
    ]


def _warn_of_editions(name: str) -> None:
    log.warning(
        "this folder was begun with another edition of a bot, which played differently; any hands "
        "that are added mix the two, and a new --out, or a tournament's --update, keeps them apart",
        bot=name,
    )


def _read_card(path: Path) -> Card:
    """It is empty if there is none."""
    if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on an over-long name
        return {}
    text = read_text(path)
    try:
        card = json.loads(text)
        newer = card["format"] > FORMAT
        sound = newer or _is_sound(card := migrated(card))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        sound = False
    if not sound:
        raise InputError(f"{path}: is damaged or not offtree's; restore it, or give a new --out")
    if newer:
        raise InputError(f"{path}: is of format {card['format']}; upgrade offtree to read it")
    return card


def _is_sound(card: Card) -> bool:
    seed = card["settings"]["seed"]
    tables = [*card["bots"].values(), *card["loaded"].values()]
    return isinstance(seed, int) and 0 <= seed <= MAX_SEED and all(type(t) is dict for t in tables)
