"""Plays whatever a tournament's folder still lacks, and writes the reports."""

import functools
import shutil
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from offtree.agent.edition import in_any_edition, way_to_play
from offtree.agent.names import RESOLVE, SEARCH, StrategyName
from offtree.arena.cluster.connection import require_dask
from offtree.arena.runs.folder import RunFolder, choose_seed, claimed
from offtree.arena.runs.pool import Pool
from offtree.arena.tournament.config import Tournament
from offtree.arena.tournament.folder import CARD, MatchFolders
from offtree.arena.tournament.reports import write_reports
from offtree.arena.tournament.schedule import Job, list_jobs, sources_of
from offtree.arena.tournament.standings import Scoreboard, Standings
from offtree.arena.tournament.worker import play_job
from offtree.support.events import log
from offtree.support.progress import progress
from offtree.support.threads import core_count


def run_tournament(
    tournament: Tournament,
    out: Path,
    scheduler: str | None = None,
    workers: int | None = None,
    update: bool = False,
) -> Standings:
    """It refuses any change but a new bot, unless `update` accepts it."""
    if scheduler:
        require_dask()
    with claimed(out, CARD) as folder:
        matches = MatchFolders(folder)
        seed = choose_seed(tournament.seed, out, CARD)
        tournament = tournament if update else _as_begun(tournament, folder)
        tournament = replace(tournament, private=(*tournament.private, out))
        settings = tournament.settings(seed)
        sources = sources_of(tournament, check_programs=not scheduler)
        if changes := folder.changes(settings, sources):
            if not update:
                mend = "Add --update to keep only the matches that still hold, or give a new --out"
                raise folder.refusal("tournament", changes, mend)
            log.warning("playing again whatever these touch", changes="; ".join(changes))
        folder.begin(settings, sources, update)
        jobs = list_jobs(tournament, seed, sources, folder.card["bots"])
        matches.keep_only(jobs)
        lacking = [job for job in jobs if not matches.has(job)]
        log.info("matches", finished=len(jobs) - len(lacking), to_play=len(lacking))
        if lacking:
            pool = Pool(min(workers or core_count(), len(lacking)), scheduler)
            _play(lacking, pool, folder, matches)
        shutil.rmtree(matches.unfinished, ignore_errors=True)
        scoreboard = Scoreboard(tournament)
        for job in jobs:
            scoreboard.add(job.id, matches.read(job))
        standings = scoreboard.standings(seed)
        write_reports(standings, folder.path, jobs)
        return standings


def _play(jobs: list[Job], pool: Pool, folder: RunFolder, matches: MatchFolders) -> None:
    work = functools.partial(play_job, None if pool.scheduler else matches.unfinished)
    with (
        closing(pool.as_finished(work, jobs, lambda job: job.id)) as results,
        progress("tournament") as report,
    ):
        for done, (job, played) in enumerate(results, 1):
            for name in job.names:
                folder.note_files(name, played.uses.get(name, {}))
                folder.require_unchanged(name)
            matches.keep(job, played)
            for bot, reason in played.record.failures.items():
                log.warning("forfeit", bot=bot, match=job.id, reason=reason)
            report(done / len(jobs))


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
