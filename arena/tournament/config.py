"""A tournament file."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from offtree.agent.names import BotName, KnownName, StrategyName, parse_bot_name
from offtree.agent.roster import Roster
from offtree.arena.match.limits import LIMIT_KEYS, read_limits
from offtree.game.dealing import MAX_SEED
from offtree.game.definition import Game
from offtree.game.logtext import MAX_NAME_LENGTH, TimeLimits
from offtree.solver.files.recipe import game_named_in
from offtree.support.errors import InputError, quoted, suggest
from offtree.support.files import find_file, shipped_files
from offtree.support.settings import Settings

MAX_BOTS = 100
MAX_MATCH_HANDS = 10_000_000
MAX_MATCHES = 100_000  # in the whole tournament

_KEYS = ("game", "hands", "matches", "seed", "cap", "forfeit", "all_in_ev", "logs", "bots")


@dataclass(frozen=True)
class Rules:
    """All that a match's record depends on, but for its bots and its cards."""

    game: Game
    hands: int
    all_in_ev: bool
    limits: TimeLimits
    logs: bool

    def to_json(self) -> dict[str, Any]:
        plain = {"hands": self.hands, "all_in_ev": self.all_in_ev, "logs": self.logs}
        limits = dict(zip(LIMIT_KEYS, self.limits, strict=True))
        return {"game": self.game.definition(), **plain, **limits}


@dataclass(frozen=True)
class Tournament:
    title: str
    rules: Rules
    bots: Mapping[str, BotName]
    matches: int  # for each pairing
    seed: int | None
    cap: float | None  # mbb a hand, for each pairing, in the total bankroll
    forfeit: float  # mbb a hand


def read_tournament(name: str) -> Tournament:
    path = find_file(name, "match_configs", ".toml")
    if path is None:
        mend = suggest(Path(name).stem, shipped_files("match_configs", ".toml"))
        raise InputError(f"there is no tournament file {quoted(name)}; {mend}")
    settings = Settings.read(path, (*_KEYS, *LIMIT_KEYS))
    bots = _read_bots(settings, path.parent)
    if "game" in settings or not any(isinstance(bot, StrategyName) for bot in bots.values()):
        game = game_named_in(settings, path.parent)
    else:
        game = Roster(list(bots.values()), None).game
    game.require_two_players("a tournament")
    hands = settings.integer("hands", 2, MAX_MATCH_HANDS) if "hands" in settings else 6_000
    if hands % 2:
        raise settings.error(f"a duplicate match needs an even number of hands, not {hands:,}")
    most = MAX_MATCHES // (len(bots) * (len(bots) - 1) // 2)
    flags = (settings.flag("all_in_ev", False), read_limits(settings), settings.flag("logs", True))
    return Tournament(
        title=path.stem,
        rules=Rules(game, hands, *flags),
        bots=bots,
        matches=settings.integer("matches", 1, most) if "matches" in settings else 1,
        seed=settings.integer("seed", 0, MAX_SEED) if "seed" in settings else None,
        cap=settings.positive("cap") if "cap" in settings else None,
        forfeit=settings.positive("forfeit") if "forfeit" in settings else 1000.0,
    )


def _read_bots(settings: Settings, folder: Path) -> dict[str, BotName]:
    """Sorted by name, so that their order in the file does not matter."""
    table, bots = settings.require("bots"), dict[str, BotName]()
    if not isinstance(table, dict) or not 2 <= len(table) <= MAX_BOTS:
        raise settings.error(f'[bots] needs from 2 to {MAX_BOTS} lines such as caller = "call"')
    for written, value in table.items():
        name, where = written.strip(), f"[bots] {quoted(written)}"
        if not name or len(name) > MAX_NAME_LENGTH or not name.isprintable():
            raise settings.error(f"{where}: a name is 1 to {MAX_NAME_LENGTH} printable characters")
        if name in bots:
            raise settings.error(f"{where} is given twice")
        if not isinstance(value, str):
            hint = "; put a name with a dot in quotes" if isinstance(value, dict) else ""
            raise settings.error(f"{where} must be a bot in quotes, not {quoted(value)}{hint}")
        try:
            bots[name] = parse_bot_name(value, folder)
        except InputError as error:
            raise settings.error(f"{where}: {error}") from None
        if bots[name] == KnownName("human"):
            raise settings.error(f"{where}: a tournament runs unattended; use offtree match human")
    return dict(sorted(bots.items()))
