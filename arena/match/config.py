"""Sets up a match from a TOML file, from options, or from both."""

import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from offtree.agent.names import is_exploiter, parse_bot_name
from offtree.agent.roster import Roster
from offtree.arena.match.definition import DIRECT, TRANSPORTS, Match
from offtree.arena.match.limits import LIMIT_KEYS, read_limits
from offtree.arena.match.play import default_hands, has_human, runs_compiled
from offtree.game.dealing import MAX_SEED
from offtree.game.definition import load_game
from offtree.game.protocol import MAX_HANDS
from offtree.support.errors import InputError, quoted, suggest
from offtree.support.files import find_file, shipped_files
from offtree.support.settings import Settings

KEYS = (
    "a",
    "b",
    "game",
    "target",
    "hands",
    "seed",
    "transport",
    "duplicate",
    "all_in_ev",
    "over_ranges",
    "log",
    "plot",
    *LIMIT_KEYS,
)
MAX_PROTOCOL_HANDS = 100_000_000  # these keep 16 bytes a hand until the halves are paired


class Setup(NamedTuple):
    match: Match
    log: Path | None
    plot: Path | None
    over_ranges: bool


def load_match(options: Mapping[str, Any]) -> Setup:
    """With no `b`, `a` names a file, whose keys the other options replace. A path is relative to
    the file that gives it, or to the current folder if an option does."""
    given = {key: options[key] for key in KEYS if options.get(key) is not None}
    given = {key: str(value) if isinstance(value, Path) else value for key, value in given.items()}
    settings, folder = Settings(given, KEYS, "options"), Path()
    if "b" not in given:
        path = _find_config(given.pop("a"))
        written, folder = Settings.read(path, KEYS), path.parent
        merged = {key: written.get(key) for key in KEYS if key in written} | given
        settings = Settings(merged, KEYS, f"{path}{' or its options' if given else ''}")

    def named(key: str, find: Any) -> Any:
        if key not in settings and key not in ("a", "b"):
            return None
        text = settings.text(key)
        if key in given:
            return find(text, Path())
        try:
            return find(text, folder)
        except InputError as error:
            raise settings.error(f"{key}: {error}") from None

    transport = settings.choice("transport", TRANSPORTS, DIRECT)
    a, b, target = (named(key, parse_bot_name) for key in ("a", "b", "target"))
    if target and not (is_exploiter(a) or is_exploiter(b)):
        raise settings.error("a target is for the exploiters, and neither bot is one")
    roster = Roster([name for name in (a, b, target) if name], named("game", load_game))
    first, second = roster.make(a, target or b), roster.make(b, target or a)
    compiled = runs_compiled(first, second, transport)
    hands = default_hands(first, second, transport)
    if "hands" in settings:
        hands = settings.integer("hands", 1, MAX_HANDS if compiled else MAX_PROTOCOL_HANDS)
    seed = settings.integer("seed", 0, MAX_SEED) if "seed" in settings else secrets.randbits(32)
    # A person cannot be restarted, and would remember the first half's cards.
    duplicate = settings.flag("duplicate", not has_human(first, second))
    log, plot = (named(key, lambda name, base: base / name) for key in ("log", "plot"))
    rules = (duplicate, settings.flag("all_in_ev", False), read_limits(settings))
    match = Match(first, second, hands, seed, transport, *rules, output_stem=log)
    over_ranges = settings.flag("over_ranges", False)
    if over_ranges and (log or plot or transport != DIRECT or not duplicate):
        raise settings.error("a match over ranges is direct and duplicate, with no log and no plot")
    return Setup(match, log, plot, over_ranges)


def _find_config(name: str) -> Path:
    path = find_file(name, "match_configs", ".toml")
    if path is None or path.suffix == ".strategy":
        mend = suggest(Path(name).stem, shipped_files("match_configs", ".toml"))
        raise InputError(
            f"name two bots, or one match file; {quoted(name)} is no such file; {mend}"
        )
    return path
