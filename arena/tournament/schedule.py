"""Lists a tournament's matches. Each has an ID that is a hash of all that decides its result, so a
record can never be taken for that of another match."""

import functools
import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from offtree.agent.bots.program import MissingBotError, find_program
from offtree.agent.names import (
    CommandName,
    PythonName,
    StrategyName,
    is_exploiter,
    plays_a_strategy,
)
from offtree.agent.roster import ASSUMED_BETS, Roster, equilibrium_name
from offtree.arena.match.over_ranges import require_fixed_probabilities
from offtree.arena.programs.hosted import Hosting
from offtree.arena.runs.confining import sandboxes_for
from offtree.arena.runs.sources import Source, hash_of
from offtree.arena.tournament.config import Rules, Tournament
from offtree.arena.tournament.field import without_folder
from offtree.support.errors import InputError, quoted
from offtree.support.events import log
from offtree.support.files import file_name

_ASSUMED_TARGET = f" {ASSUMED_BETS}, the exploiters' target"  # no bot's name starts with a space
_MAX_NAMES_LENGTH = 200  # in a folder's name


@dataclass(frozen=True)
class Job:
    """One duplicate match."""

    id: str
    rules: Rules
    number: int  # within its line-up, from 0
    seed: int
    names: tuple[str, ...]
    sources: tuple[Source, ...]


def with_those_present(tournament: Tournament, check_programs: bool) -> Tournament:
    """A program that is not there is marked as absent, as long as a match can still be played."""
    absent = dict(tournament.absent)
    for name, bot in tournament.bots.items():
        if check_programs and isinstance(bot, CommandName):
            try:
                find_program(bot.command, bot.folder)
            except MissingBotError as error:
                absent[name] = without_folder(str(error), bot.folder)
    bots = {name: bot for name, bot in tournament.bots.items() if name not in absent}
    if len(bots) < tournament.rules.game.players:
        name, why = next(iter(absent.items()))
        raise InputError(f"the bot {quoted(name)}: {why}; without it no match can be played")
    for name, why in absent.items():
        log.warning("cannot play, and takes the last place", bot=name, reason=why)
    return replace(tournament, bots=bots, absent=absent)


def sources_of(tournament: Tournament, check_programs: bool) -> dict[str, Source]:
    """Every bot is made once here, so that a bad one is refused before any match."""
    rules, sources = tournament.rules, {}
    game = replace(rules.game, name=file_name(rules.game.name))
    roster = Roster([], game)
    sandboxes = sandboxes_for(tournament.bots, rules.sandbox, tournament.private)
    for name, bot in tournament.bots.items():
        source = Source(game, bot, hosting=Hosting(sandbox=sandboxes.get(name)), label=name)
        try:
            sources[name] = _checked(source, rules, roster, check_programs)
        except InputError as error:
            raise InputError(f"the bot {quoted(name)}: {error}") from None
    bots = [source.name for source in sources.values()]
    shows_none = sum(not isinstance(bot, StrategyName) for bot in bots)
    if any(map(is_exploiter, bots)) and shows_none > 1:  # an exploiter is one of those itself
        sources[_ASSUMED_TARGET] = Source(game, equilibrium_name(game, ASSUMED_BETS))
    return sources


def _checked(source: Source, rules: Rules, roster: Roster, check_programs: bool) -> Source:
    bot = source.name
    if isinstance(bot, PythonName):  # its code runs only where it plays, and a failure forfeits
        hosting = Hosting(rules.limits, bot.path.resolve().parent, hands=rules.hands, strict=True)
        return replace(source, hosting=hosting._replace(sandbox=source.hosting.sandbox))
    if plays_a_strategy(bot) or is_exploiter(bot):
        rules.game.require_two_players(bot.label)
    source = source.resolved()
    if isinstance(bot, CommandName) and rules.over_ranges:
        raise InputError("a program cannot report its probabilities, which play over ranges needs")
    if check_programs if isinstance(bot, CommandName) else not is_exploiter(bot):
        made = source.make(roster)
        if rules.over_ranges:
            require_fixed_probabilities(made)
    return source


def list_jobs(
    tournament: Tournament, seed: int, sources: Mapping[str, Source], identities: Mapping[str, Any]
) -> list[Job]:
    """`identities` are those that the bots have in the folder."""
    rules = tournament.rules

    @functools.cache
    def aimed(name: str, target: str | None) -> Source:
        return replace(sources[name], target=sources[target].name) if target else sources[name]

    def target_of(name: str, lineup: tuple[str, ...]) -> str | None:
        if not is_exploiter(sources[name].name):
            return None
        [victim] = set(lineup) - {name}
        return victim if isinstance(sources[victim].name, StrategyName) else _ASSUMED_TARGET

    jobs = []
    for lineup in itertools.combinations(tournament.bots, rules.game.players):
        sides = [(name, target_of(name, lineup)) for name in lineup]
        bots = [name and identities[name] for side in sides for name in side]
        facts = [*lineup, rules.in_ids(), *bots]
        title = "-vs-".join(map(file_name, lineup))[:_MAX_NAMES_LENGTH]
        for number in range(tournament.matches):
            cards = int(hash_of([seed, number])[:8], 16)  # the same for every line-up
            id_ = f"{title}-{number + 1}-{hash_of([*facts, cards])[:12]}"
            jobs.append(Job(id_, rules, number, cards, lineup, (*itertools.starmap(aimed, sides),)))
    return jobs
