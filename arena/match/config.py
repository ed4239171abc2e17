"""Sets up a match from a TOML file, from options, or from both."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NamedTuple

from offtree.agent.bot import PureBot
from offtree.agent.bots.human import Human
from offtree.agent.bots.program import AnyBot
from offtree.agent.compiled.builtin import BuiltinBot
from offtree.agent.names import BotName, KnownName, is_exploiter, parse_bot_name
from offtree.agent.roster import Roster, aimed_at
from offtree.arena.match.definition import DIRECT, TRANSPORTS, Match, default_hands
from offtree.arena.match.limits import LIMIT_KEYS, read_limits
from offtree.arena.match.ranges.aivat import known_among
from offtree.arena.match.runs.folder import choose_seed
from offtree.arena.match.runs.run import Run
from offtree.arena.match.runs.sources import Source
from offtree.game.dealing import MAX_SEED
from offtree.game.definition import Game, load_game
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
    "aivat",
    "decide",
    "log",
    "plot",
    "out",
    *LIMIT_KEYS,
)
MAX_PROTOCOL_HANDS = 100_000_000  # these keep 16 bytes a hand until the halves are paired


class Setup(NamedTuple):
    match: Match
    log: Path | None
    plot: Path | None
    over_ranges: bool
    run: Run

    def opened(self) -> AbstractContextManager[None]:
        """Claims the run's folder, if it has one."""
        match = self.match
        facts: dict[str, Any] = {"seed": match.seed}
        if self.over_ranges:
            return self.run.opened("match over ranges", match.bots, facts)
        facts |= {
            "transport": match.transport,
            "duplicate": match.duplicate,
            "all_in_ev": match.all_in_ev,
            "aivat": bool(match.known),
            "decide": match.margin,
            "log": self.log is not None or bool(match.known) or not match.compiled,
        }
        return self.run.opened("match", match.bots, facts)


def load_match(options: Mapping[str, Any]) -> Setup:
    """With no `b`, `a` names a file, whose keys the other options replace. A path is relative to
    the file that gives it, or to the current folder if an option does. `a` and `b` may be
    ready-made bots in the place of names."""
    given = {key: options[key] for key in KEYS if options.get(key) is not None}
    ready = {key: given[key] for key in ("a", "b") if isinstance(given.get(key), AnyBot)}
    if ready and not {"a", "b"} <= given.keys():
        raise InputError("a match needs two bots")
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
    a, b, target = (ready.get(key) or named(key, parse_bot_name) for key in ("a", "b", "target"))
    if target and not (is_exploiter(a) or is_exploiter(b)):
        raise settings.error("a target is for the exploiters, and neither bot is one")
    first, second = _make_bots(a, b, target, named("game", load_game))
    compiled = Match(first, second, 0, 0, transport).compiled
    aivat, over_ranges = settings.flag("aivat", False), settings.flag("over_ranges", False)
    hands = default_hands(first, second, transport, aivat or over_ranges)
    if "hands" in settings:
        hands = settings.integer("hands", 1, MAX_HANDS if compiled else MAX_PROTOCOL_HANDS)
    log, plot, out = (named(key, lambda name, base: base / name) for key in ("log", "plot", "out"))
    seed = choose_seed(settings.integer("seed", 0, MAX_SEED) if "seed" in settings else None, out)
    # A person cannot be restarted, and would remember the first half's cards.
    duplicate = settings.flag(
        "duplicate", not (isinstance(first, Human) or isinstance(second, Human))
    )
    rules = (duplicate, settings.flag("all_in_ev", False), read_limits(settings))
    if aivat and over_ranges:
        raise settings.error("a match over ranges has AIVAT's corrections already; leave out aivat")
    known = known_among((first, second)) if aivat else ()
    margin = settings.positive("decide") if "decide" in settings else None
    match = Match(first, second, hands, seed, transport, *rules, log, known=known, margin=margin)
    if over_ranges and (log or plot or transport != DIRECT or not duplicate):
        raise settings.error("a match over ranges is direct and duplicate, with no log and no plot")
    sources = {
        bot: Source(match.game, name, aim if isinstance(aim, BotName) else None)
        for bot, name, aim in ((first, a, target or b), (second, b, target or a))
        if isinstance(name, BotName)
    }
    run = Run(options.get("threads"), out, options.get("scheduler"), sources)
    return Setup(match, log, plot, over_ranges, run)


def _make_bots(
    a: BotName | AnyBot, b: BotName | AnyBot, target: BotName | None, game: Game | None
) -> tuple[AnyBot, AnyBot]:
    for bot in (a, b):
        if isinstance(bot, AnyBot):
            game = game or bot.game
            if bot.game.definition() != game.definition():
                raise InputError(f"{bot.name} was made for {bot.game.name}, not for {game.name}")
    roster = Roster([name for name in (a, b, target) if isinstance(name, BotName)], game)

    def make(bot: BotName | AnyBot, victim: BotName | AnyBot) -> AnyBot:
        if isinstance(bot, AnyBot):
            return bot
        if isinstance(victim, BotName):
            return roster.make(bot, victim)
        shown = victim.blueprint if isinstance(victim, PureBot) else victim
        if is_exploiter(bot) and isinstance(shown, BuiltinBot) and shown.strategy is not None:
            return aimed_at(bot.label, shown)
        return roster.make(bot, KnownName("call"))  # like any bot that shows no strategy

    return make(a, target or b), make(b, target or a)


def _find_config(name: str) -> Path:
    path = find_file(name, "match_configs", ".toml")
    if path is None or path.suffix == ".strategy":
        mend = suggest(Path(name).stem, shipped_files("match_configs", ".toml"))
        raise InputError(
            f"name two bots, or one match file; {quoted(name)} is no such file; {mend}"
        )
    return path
