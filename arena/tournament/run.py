"""Plays whatever a tournament's folder still lacks, and writes the reports."""

import secrets
from contextlib import closing
from pathlib import Path
from typing import Any

from offtree.arena.tournament.cluster import play_on_cluster, require_dask
from offtree.arena.tournament.config import Tournament
from offtree.arena.tournament.folder import claiming
from offtree.arena.tournament.local import play_locally
from offtree.arena.tournament.reports import write_reports
from offtree.arena.tournament.schedule import Schedule
from offtree.arena.tournament.standings import Ledger, Standings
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
    if scheduler:
        require_dask()
    with claiming(out) as folder:
        seed = next(
            s for s in (tournament.seed, folder.seed, secrets.randbits(32)) if s is not None
        )
        schedule = Schedule(tournament, seed, check_programs=not scheduler)
        folder.begin(schedule, update)
        jobs = [job for job in schedule.jobs if not folder.has(job)]
        log.info("matches", finished=len(schedule.jobs) - len(jobs), to_play=len(jobs))
        if jobs:
            results: Any = (
                play_on_cluster(jobs, scheduler)
                if scheduler
                else play_locally(jobs, folder.scratch, workers or core_count())
            )
            with closing(results), progress("tournament") as report:
                for done, (job, played) in enumerate(results, 1):
                    folder.keep(job, played)
                    for bot, reason in played.record.failures.items():
                        log.warning("forfeit", bot=bot, match=job.id, reason=reason)
                    report(done / len(jobs))
        ledger = Ledger(tournament)
        for job in schedule.jobs:
            ledger.add(job.id, folder.read(job))
        standings = ledger.standings(seed)
        write_reports(standings, folder.path)
        return standings
