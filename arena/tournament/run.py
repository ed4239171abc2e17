"""Plays whatever a tournament's folder still lacks."""

import functools
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from offtree.agent.edition import in_any_edition, way_to_play
from offtree.agent.names import RESOLVE, SEARCH, CommandName, PythonName, StrategyName
from offtree.arena.cluster.connection import require_dask
from offtree.arena.runs.folder import RunFolder, choose_seed, claimed
from offtree.arena.runs.migration import Card
from offtree.arena.runs.pool import Pool
from offtree.arena.runs.sources import Source
from offtree.arena.runs.stopping import deferring_interrupts
from offtree.arena.tournament.config import Tournament
from offtree.arena.tournament.folder import CARD, MatchFolders
from offtree.arena.tournament.results import Results
from offtree.arena.tournament.schedule import Job, list_jobs, sources_of, with_those_present
from offtree.arena.tournament.worker import Played, play_job
from offtree.support.events import log
from offtree.support.files import make_folder
from offtree.support.progress import progress
from offtree.support.threads import core_count

_GUESSABLE_SEEDS = 1_000_000
_MEND = (
    "Add --update to keep only the matches that still hold, or --fresh-cards to play them all "
    "again on cards that nobody has seen, or give a new --out"
)


class Contest:
    """A tournament that has its folder. `results` grow as it is played."""

    def __init__(
        self, results: Results, folder: RunFolder, matches: MatchFolders, scheduler: str | None
    ) -> None:
        self.results = results
        self._folder = folder
        self._matches = matches
        self._scheduler = scheduler

    def play(self, workers: int | None = None) -> None:
        """Every line-up plays once before any plays again, so that a partial report is even."""
        results = self.results
        lacking = [job for job in results.jobs if job.id not in results.records]
        lacking.sort(key=lambda job: job.number)
        log.info("matches", finished=len(results.records), to_play=len(lacking))
        if lacking:
            make_folder(self._matches.unfinished)
            pool = Pool(min(workers or core_count(), len(lacking)), self._scheduler)
            work = functools.partial(play_job, None if pool.scheduler else self._matches.unfinished)
            with (
                closing(pool.as_finished(work, lacking, lambda job: job.id)) as finished,
                progress("tournament") as report,
            ):
                for done, (job, played) in enumerate(finished, 1):
                    self._keep(job, played)
                    report(done / len(lacking))
        shutil.rmtree(self._matches.unfinished, ignore_errors=True)

    def _keep(self, job: Job, played: Played) -> None:
        for name in job.names:
            self._folder.note_files(name, played.uses.get(name, {}))
            self._folder.require_unchanged(name)
        with deferring_interrupts():
            self._matches.keep(job, played)
            self.results.records[job.id] = self._matches.read(job)
        for bot, reason in played.record.failures.items():
            log.warning("forfeit", bot=bot, match=job.id, reason=reason)


@contextmanager
def opened_contest(
    tournament: Tournament,
    out: Path,
    scheduler: str | None = None,
    update: bool = False,
    fresh_cards: bool = False,
) -> Iterator[Contest]:
    """It refuses any change but a new bot, unless `update` or `fresh_cards` accepts it."""
    if scheduler:
        require_dask()
    update = update or fresh_cards
    tournament = with_those_present(tournament, check_programs=not scheduler)
    with claimed(out, CARD) as folder:
        matches = MatchFolders(folder)
        tournament = tournament if update else _as_begun(tournament, folder)
        tournament = replace(tournament, private=(*tournament.private, out))
        sources = sources_of(tournament, check_programs=not scheduler)
        goes_on = matches.unfinished.exists() and not _has_other_bots(folder, sources)
        cards = _choose_cards(tournament, folder, fresh_cards, goes_on)
        settings = tournament.settings(cards["seed"]) | cards
        if changes := folder.changes(settings, sources):
            if not update:
                raise folder.refusal("tournament", changes, _MEND)
            log.warning("playing again whatever these touch", changes="; ".join(changes))
        before = folder.card if matches.has_any() else {}
        folder.begin(settings, sources, update)
        _warn_of_known_cards(tournament, before, folder.card)
        jobs = list_jobs(tournament, cards["seed"], sources, folder.card["bots"])
        matches.keep_only(jobs)
        records = {job.id: matches.read(job) for job in jobs if matches.has(job)}
        results = Results(tournament, cards["seed"], folder.path, jobs, records)
        yield Contest(results, folder, matches, scheduler)


def _has_other_bots(folder: RunFolder, sources: Mapping[str, Source]) -> bool:
    return bool(folder.changes({}, sources) or sources.keys() - folder.card.get("bots", {}).keys())


def _choose_cards(
    tournament: Tournament, folder: RunFolder, fresh_cards: bool, goes_on: bool
) -> dict[str, Any]:
    """The `seed`. One that was drawn for fresh cards holds for as long as the file gives the seed
    that it has replaced, or none, and even `fresh_cards` keeps it for a run that `goes_on`."""
    was = folder.card.get("settings", {})
    replaced = was.get("replaced_seed")
    redealt = replaced is not None and tournament.seed in (None, replaced)
    if redealt and (goes_on or not fresh_cards):
        return {"seed": was["seed"], "replaced_seed": replaced}
    seed = choose_seed(tournament.seed, folder.path, CARD)
    if fresh_cards:
        return {"seed": secrets.randbits(32), "replaced_seed": seed}
    return {"seed": seed, "replaced_seed": None}


def _warn_of_known_cards(tournament: Tournament, before: Card, now: Card) -> None:
    """`before` is the folder's card, if any match had been played."""
    seed = now["settings"]["seed"]
    if tournament.rules.sandbox and seed == tournament.seed and seed < _GUESSABLE_SEEDS:
        log.warning("a bot could guess this seed, and so every card; leave it out of the file")
    if not before or before["settings"]["seed"] != seed:
        return
    for name, bot in tournament.bots.items():
        is_new = before["bots"].get(name) != now["bots"][name]
        if is_new and isinstance(bot, PythonName | CommandName):
            log.warning(
                "this bot is new or has changed, and is dealt the cards that earlier logs and "
                "pages show; if its author has seen any, add --fresh-cards to play the whole "
                "field again",
                bot=name,
            )


def _as_begun(tournament: Tournament, folder: RunFolder) -> Tournament:
    """A strategy that is named with no way to play goes on as it played when the folder was begun,
    even if its default has changed since."""
    bots = dict(tournament.bots)
    for name, was in folder.card.get("bots", {}).items():
        bot = bots.get(name)
        if isinstance(bot, StrategyName) and ":" not in bot.label and bot.how == SEARCH:
            earlier = replace(bot, how=RESOLVE)
            if was.get("how") == in_any_edition(way_to_play(earlier))["how"]:
                log.warning(
                    f"this folder was begun with {bot.label}:{RESOLVE}, which plays on; "
                    f"--update plays its matches again as {bot.label}:{SEARCH}",
                    bot=name,
                )
                bots[name] = earlier
    return replace(tournament, bots=bots)
