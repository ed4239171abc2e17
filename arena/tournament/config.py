"""A tournament file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from offtree.agent.names import BotName, StrategyName
from offtree.agent.roster import Roster
from offtree.arena.match.definition import USUAL_HANDS, require_whole_deals, seatings_of
from offtree.arena.match.limits import LIMIT_KEYS, read_limits
from offtree.arena.match.ranges.deal import require_ranges
from offtree.arena.programs.sandbox import SANDBOX_KEYS, Sandbox, read_sandbox
from offtree.arena.runs.migration import NEW_IN_TOURNAMENTS
from offtree.arena.tournament.field import read_field
from offtree.game.dealing import MAX_SEED
from offtree.game.definition import Game
from offtree.game.logtext import TimeLimits
from offtree.solver.files.recipe import game_named_in
from offtree.support.errors import InputError, quoted, suggest
from offtree.support.files import find_file, shipped_files
from offtree.support.settings import Settings

MAX_LINEUPS = 5_000
MAX_MATCH_HANDS = 10_000_000
MAX_MATCHES = 100_000  # in the whole tournament

_KEYS = (
    *("game", "hands", "matches", "seed", "cap", "forfeit", "logs", "bots"),
    *("all_in_ev", "aivat", "over_ranges", *LIMIT_KEYS, *SANDBOX_KEYS),
)


@dataclass(frozen=True)
class Rules:
    """All that a match's record depends on, but for its bots and its cards."""

    game: Game
    hands: int
    limits: TimeLimits = field(default_factory=TimeLimits)
    logs: bool = False
    all_in_ev: bool = False
    aivat: bool = False
    over_ranges: bool = False
    sandbox: Sandbox | None = None  # its limits alone

    @property
    def hands_a_deal(self) -> int:
        return len(seatings_of(self.game.players))

    @property
    def deals(self) -> int:
        return self.hands // self.hands_a_deal

    def to_json(self) -> dict[str, Any]:
        plain = {key: value for key, value in vars(self).items() if key != "limits"}
        limits = dict(zip(LIMIT_KEYS, self.limits, strict=True))
        confined = self.sandbox and (True, self.sandbox.memory, self.sandbox.processes)
        sandbox = dict(zip(SANDBOX_KEYS, confined or (None, None, None), strict=True))
        return plain | limits | sandbox | {"game": self.game.definition()}

    def in_ids(self) -> dict[str, Any]:
        """Keys that earlier formats lacked count only where they are set."""
        newer = {*NEW_IN_TOURNAMENTS, *SANDBOX_KEYS}
        return {key: value for key, value in self.to_json().items() if value or key not in newer}


@dataclass(frozen=True)
class Tournament:
    title: str
    rules: Rules
    bots: Mapping[str, BotName]
    matches: int  # for each line-up
    seed: int | None
    cap: float | None  # mbb a hand, for each line-up, in the total bankroll
    forfeit: float  # mbb a hand
    private: tuple[Path, ...] = ()  # files that no confined bot may see
    absent: Mapping[str, str] = field(default_factory=dict)  # why each further bot cannot start

    @property
    def names(self) -> list[str]:
        return sorted([*self.bots, *self.absent])

    def settings(self, seed: int) -> dict[str, Any]:
        scoring = {"matches": self.matches, "cap": self.cap, "forfeit": self.forfeit}
        return self.rules.to_json() | scoring | {"seed": seed}


def read_tournament(name: str) -> Tournament:
    path = find_file(name, "match_configs", ".toml")
    if path is None:
        mend = suggest(Path(name).stem, shipped_files("match_configs", ".toml"))
        raise InputError(f"there is no tournament file {quoted(name)}; {mend}")
    settings = Settings.read(path, _KEYS)
    entered = read_field(settings, path.parent)
    bots = entered.bots
    if "game" in settings or not any(isinstance(bot, StrategyName) for bot in bots.values()):
        game = game_named_in(settings, path.parent)
    else:
        game = Roster(list(bots.values()), None).game
    lineups = math.comb(len(entered), game.players)
    if not 1 <= lineups <= MAX_LINEUPS:
        raise settings.error(
            f"{game.name} is for {game.players} players, so {len(entered)} bots make {lineups:,} "
            f"line-ups; a tournament has from 1 to {MAX_LINEUPS:,}"
        )
    most = MAX_MATCHES // lineups
    return Tournament(
        title=path.stem,
        rules=_read_rules(settings, game),
        bots=bots,
        matches=settings.integer("matches", 1, most) if "matches" in settings else 1,
        seed=settings.integer("seed", 0, MAX_SEED) if "seed" in settings else None,
        cap=settings.positive("cap") if "cap" in settings else None,
        forfeit=settings.positive("forfeit") if "forfeit" in settings else 1000.0,
        private=(path, *entered.folders),
        absent=entered.absent,
    )


def _read_rules(settings: Settings, game: Game) -> Rules:
    seatings = len(seatings_of(game.players))
    usual = USUAL_HANDS - USUAL_HANDS % seatings
    hands = settings.integer("hands", 2, MAX_MATCH_HANDS) if "hands" in settings else usual
    ways = {key: settings.flag(key, False) for key in ("all_in_ev", "aivat", "over_ranges")}
    logs = settings.flag("logs", not ways["over_ranges"])
    try:
        require_whole_deals(hands, seatings)
        if ways["aivat"] or ways["over_ranges"]:
            require_ranges(game, "AIVAT" if ways["aivat"] else "play over ranges")
    except InputError as error:
        raise settings.error(str(error)) from None
    if ways["over_ranges"] and (ways["aivat"] or logs):
        raise settings.error("play over ranges has AIVAT's corrections already, and has no logs")
    return Rules(game, hands, read_limits(settings), logs, sandbox=read_sandbox(settings), **ways)
