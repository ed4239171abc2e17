"""Sets up a match from a TOML file, from options, or from both."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from offtree.agent.bot import PureBot
from offtree.agent.bots.human import Human
from offtree.agent.bots.program import AnyBot
from offtree.agent.compiled.builtin import BuiltinBot
from offtree.agent.names import BotName, KnownName, is_exploiter, parse_bot_name
from offtree.agent.roster import Roster, aimed_at
from offtree.arena.match.definition import DIRECT, LETTERS, TRANSPORTS, Match
from offtree.arena.match.limits import LIMIT_KEYS, read_limits
from offtree.arena.match.play import compare, run_match
from offtree.arena.match.ranges.aivat import known_among
from offtree.arena.match.result import MatchResult
from offtree.arena.programs.hosted import Hosting
from offtree.arena.programs.sandbox import SANDBOX_KEYS, read_sandbox
from offtree.arena.runs.confining import sandboxes_for
from offtree.arena.runs.folder import choose_seed
from offtree.arena.runs.run import Run
from offtree.arena.runs.sources import Source
from offtree.game.dealing import MAX_SEED
from offtree.game.definition import Game, load_game
from offtree.game.protocol import MAX_HANDS
from offtree.support.errors import InputError, quoted, suggest
from offtree.support.files import find_file, shipped_files
from offtree.support.settings import Settings

KEYS = (
    *LETTERS,
    *("baseline", "target", "game", "hands", "seed", "transport", "duplicate"),
    *("all_in_ev", "over_ranges", "aivat", "decide", "log", "plot", "out"),
    *LIMIT_KEYS,
    *SANDBOX_KEYS,
)
MAX_PROTOCOL_HANDS = 100_000_000  # these wait in memory until every seating has played their deal

Entrant = BotName | AnyBot


class Setup(NamedTuple):
    match: Match
    run: Run
    log: Path | None = None
    plot: Path | None = None
    baseline: Match | None = None  # with another first bot

    def play(self) -> MatchResult:
        """In the run's folder, if it has one. It raises `Stopped` if the match ends early."""
        match, baseline = self.match, self.baseline
        settings: dict[str, Any] = {"seed": match.seed}
        if not match.over_ranges:
            settings |= {
                "transport": match.transport,
                "duplicate": match.duplicate,
                "all_in_ev": match.all_in_ev,
                "aivat": bool(match.known),
                "decide": match.margin,
                "log": self.log is not None or all(m.has_lines for m in (match, baseline) if m),
            }
        kind = "match over ranges" if match.over_ranges else "match"
        with self.run.opened(kind, match.bots + (baseline.bots if baseline else ()), settings):
            if baseline:
                return compare(match, baseline, self.log, self.run)
            return run_match(match, self.log, self.run)


def load_match(bots: Sequence[str | AnyBot], options: Mapping[str, Any]) -> Setup:
    """One name alone is that of a file, whose keys the options replace. A path is relative to the
    file that gives it, or to the current folder if an option does. A bot may be ready-made."""
    if len(bots) > len(LETTERS):
        raise InputError(f"a match has at most {len(LETTERS)} bots, not {len(bots):,}")
    given = {key: options[key] for key in KEYS if options.get(key) is not None}
    given = {key: str(value) if isinstance(value, Path) else value for key, value in given.items()}
    if len(bots) > 1:
        given |= dict(zip(LETTERS, bots, strict=False))
        path = None
        settings, folder = Settings(given, KEYS, "options"), Path()
    else:
        path = _find_config(str(bots[0]))
        written, folder = Settings.read(path, KEYS), path.parent
        merged = {key: written.get(key) for key in KEYS if key in written} | given
        settings = Settings(merged, KEYS, f"{path}{' or its options' if given else ''}")

    def named(key: str, find: Any, required: bool = False) -> Any:
        if isinstance(settings.get(key), AnyBot) or not (required or key in settings):
            return settings.get(key)
        text = settings.text(key)
        if key in given:
            return find(text, Path())
        try:
            return find(text, folder)
        except InputError as error:
            raise settings.error(f"{key}: {error}") from None

    count = max(2, sum(letter in settings for letter in LETTERS))
    entrants = [named(letter, parse_bot_name, required=True) for letter in LETTERS[:count]]
    baseline, target = (named(key, parse_bot_name) for key in ("baseline", "target"))
    if target and not any(map(is_exploiter, [*entrants, baseline])):
        raise settings.error("a target is for the exploiters, and no bot here is one")
    roster = _roster_for([*entrants, baseline, target], named("game", load_game))
    log, plot, out = (named(key, lambda name, base: base / name) for key in ("log", "plot", "out"))
    seed = choose_seed(settings.integer("seed", 0, MAX_SEED) if "seed" in settings else None, out)
    run = Run(options.get("threads"), out, options.get("scheduler"))
    names = {bot: bot for bot in [*entrants, baseline] if isinstance(bot, BotName)}
    sandboxes = sandboxes_for(names, read_sandbox(settings), [path, log, out])

    def make(bot: Entrant, victim: Entrant) -> AnyBot:
        sandbox = sandboxes.get(bot) if isinstance(bot, BotName) else None
        return _make(bot, victim, roster, run, Hosting(read_limits(settings), sandbox=sandbox))

    def match_of(entrants: Sequence[Entrant], output_stem: Path | None) -> Match:
        victims = [target or entrants[int(place == 0)] for place in range(count)]
        made = [make(*pair) for pair in zip(entrants, victims, strict=True)]
        return replace(_read_terms(settings, tuple(made), seed), output_stem=output_stem)

    match = match_of(entrants, log)
    if match.over_ranges and (log or plot or match.transport != DIRECT or not match.duplicate):
        raise settings.error("a match over ranges is direct and duplicate, with no log and no plot")
    if not baseline:
        return Setup(match, run, log, plot)
    other = match_of([baseline, *entrants[1:]], log and log.with_stem(f"{log.stem}.baseline"))
    if match.has(Human) or other.has(Human):
        raise settings.error("a baseline is dealt the same cards, which a person would remember")
    hands = min(match.hands, other.hands)
    return Setup(replace(match, hands=hands), run, log, plot, replace(other, hands=hands))


def _read_terms(settings: Settings, bots: tuple[AnyBot, ...], seed: int) -> Match:
    aivat, over_ranges = settings.flag("aivat", False), settings.flag("over_ranges", False)
    if aivat and over_ranges:
        raise settings.error("a match over ranges has AIVAT's corrections already; leave out aivat")
    if "decide" in settings:
        bots[0].game.require_two_players("--decide")
    # A person cannot be restarted, and would remember the cards.
    duplicate = settings.flag("duplicate", not any(isinstance(bot, Human) for bot in bots))
    match = Match(
        bots,
        hands=0,
        seed=seed,
        transport=settings.choice("transport", TRANSPORTS, DIRECT),
        duplicate=duplicate,
        all_in_ev=settings.flag("all_in_ev", False),
        over_ranges=over_ranges,
        known=known_among(bots) if aivat else (),
        margin=settings.positive("decide") if "decide" in settings else None,
        limits=read_limits(settings),
    )
    if aivat and not match.known:
        raise InputError("AIVAT needs a bot that reports its probabilities, and neither does")
    most = MAX_HANDS if match.compiled else MAX_PROTOCOL_HANDS
    hands = settings.integer("hands", 1, most) if "hands" in settings else match.usual_hands
    return replace(match, hands=hands)


def _roster_for(entrants: Sequence[Entrant | None], game: Game | None) -> Roster:
    for bot in entrants:
        if isinstance(bot, AnyBot):
            game = game or bot.game
            if bot.game.definition() != game.definition():
                raise InputError(f"{bot.name} was made for {bot.game.name}, not for {game.name}")
    return Roster([name for name in entrants if isinstance(name, BotName)], game)


def _make(bot: Entrant, victim: Entrant, roster: Roster, run: Run, hosting: Hosting) -> AnyBot:
    if isinstance(bot, AnyBot):
        return bot
    if isinstance(victim, AnyBot):
        shown = victim.blueprint if isinstance(victim, PureBot) else victim
        if is_exploiter(bot) and isinstance(shown, BuiltinBot) and shown.strategy is not None:
            return aimed_at(bot.label, shown)
        victim = KnownName("call")  # like any bot that shows no strategy
    return run.make(Source(roster.game, bot, victim, hosting), roster)


def _find_config(name: str) -> Path:
    path = find_file(name, "match_configs", ".toml")
    if path is None or path.suffix == ".strategy":
        mend = suggest(Path(name).stem, shipped_files("match_configs", ".toml"))
        raise InputError(
            f"name two bots, or one match file; {quoted(name)} is no such file; {mend}"
        )
    return path
