"""Plays a match by the quickest way that its bots and transport allow."""

from collections.abc import Iterable
from contextlib import closing, nullcontext
from pathlib import Path

from offtree.agent.bots.human import Human
from offtree.arena.match.dealt.block import Block
from offtree.arena.match.dealt.ledger import Ledger, MatchResult
from offtree.arena.match.dealt.log import MatchLog, writing_log
from offtree.arena.match.dealt.schedule import Progress, play_blocks
from offtree.arena.match.definition import Match
from offtree.arena.match.runs.partial import StoppedError, deferring_interrupts, keeping
from offtree.arena.match.runs.run import Run
from offtree.support.errors import InputError
from offtree.support.files import check_writable
from offtree.support.progress import progress

__all__ = ["BrokenOffError", "MatchResult", "play_match", "run_match"]


class BrokenOffError(StoppedError):
    """A bot ended the match early. The log holds the finished hands."""

    def __init__(
        self, match: Match, failures: dict[int, str], chips: float, so_far: MatchResult | None
    ) -> None:
        """`failures` is by bot, 0 for A. `chips` is what A has won in all finished hands, and
        `so_far` covers the deals that every half has played, if there are any."""
        super().__init__("; ".join(f"{match.names[bot]} {why}" for bot, why in failures.items()))
        self.failures, self.chips, self.so_far = failures, chips, so_far


def play_match(
    match: Match, log_path: Path | None = None, threads: int | None = None
) -> MatchResult:
    """On this machine. It raises `Stopped` if the match ends early."""
    return run_match(match, log_path, Run(threads))


def run_match(match: Match, log_path: Path | None, run: Run, name: str = "match") -> MatchResult:
    """`name` is that of its journal."""
    if log_path is not None:
        check_writable(log_path)
    if run.scheduler and match.has(Human):
        raise InputError("a person cannot play on a cluster; leave out --scheduler")
    for bot in match.known:
        bot.use_threads(run.threads)
    ledger = Ledger(match)
    with (
        keeping(lambda: ledger.result(or_unpaired=True)),
        writing_log(match, log_path) if log_path else nullcontext() as log,
    ):
        failures = _play(match, ledger, log, run, name)
    result = ledger.result()
    if failures or result is None:
        raise BrokenOffError(match, failures, ledger.chips, result)
    return result


def _play(
    match: Match, ledger: Ledger, log: MatchLog | None, run: Run, name: str
) -> dict[int, str]:
    """Goes through the saved hands, and plays the rest. Returns why any bot broke off."""
    journal = run.journal(name)

    def enter(blocks: Iterable[Block]) -> None:
        for block in blocks:
            ledger.add(block)
            if log:
                log.add(block)

    earlier: list[list[Block]] = [[] for _ in range(match.halves)]
    with deferring_interrupts():
        for block in map(Block.from_record, journal.read()):
            if block.first + len(block.outcomes) > match.deals:
                raise InputError(
                    f"{run.folder}: holds more than {match.hands:,} hands; raise --hands"
                )
            enter([block])
            earlier[block.half] += [block] * (not match.pure)
    if ledger.decided or min(ledger.hands) == match.deals:
        return {}
    halves = [Progress(*half) for half in zip(ledger.hands, earlier, strict=True)]
    with (
        closing(play_blocks(match, halves, log is not None, run)) as played,
        progress("playing", hidden=match.has(Human)) as report,
    ):
        for blocks in played:
            with deferring_interrupts():
                enter(blocks)
                for block in blocks if run.folder else ():
                    journal.add(block.to_record())
            if log:
                log.check()
            report(sum(ledger.hands) / match.hands)
            if ledger.decided or blocks[-1].failures:
                return blocks[-1].failures
    return {}
