"""Plays a match, or two that differ in their first bot, by the way of counting that it asks for."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path

from offtree.agent.bots.human import Human
from offtree.arena.match.dealt.hands import DealtHands
from offtree.arena.match.dealt.log import writing_log
from offtree.arena.match.definition import Match
from offtree.arena.match.over_ranges import MatchOverRanges
from offtree.arena.match.result import Comparison, MatchResult
from offtree.arena.match.tally import Backlog, Tally
from offtree.arena.match.verdict import SequentialTest, next_look
from offtree.arena.runs.run import Run
from offtree.arena.runs.stopping import deferring_interrupts, keeping
from offtree.support.errors import InputError
from offtree.support.files import check_writable
from offtree.support.progress import progress


def play_match(
    match: Match, log_path: Path | None = None, threads: int | None = None
) -> MatchResult:
    """On this machine, and saved nowhere."""
    return run_match(match, log_path, Run(threads))


def run_match(match: Match, log_path: Path | None, run: Run, name: str = "") -> MatchResult:
    """`name` is that of its journal. It raises `Stopped` if the match ends early."""
    work = _work_of(match, _new_tally(match, tested_matches=1), run)
    with keeping(work.result), _logging(work, log_path):
        run.finish(work, name or work.journal_name)
    result = work.result()
    assert result is not None
    return result


def compare(match: Match, baseline: Match, log_path: Path | None, run: Run) -> MatchResult:
    """The two advance together on the same cards, and any sequential test is of their difference.
    The baseline's log goes beside the other."""
    works = [_work_of(each, _new_tally(each), run) for each in (match, baseline)]
    ours = works[0].tally.listener = Backlog()
    theirs = works[1].tally.listener = Backlog()
    difference = _new_tally(match, tested_matches=2)

    def result() -> MatchResult | None:
        first, second = (work.result() for work in works)
        if not (first and second and difference.deals):
            return first
        comparison = Comparison(second, difference.rate())
        return replace(first, comparison=comparison, decision=difference.decision)

    logs = (log_path, log_path and log_path.with_stem(f"{log_path.stem}.baseline"))
    with keeping(result), ExitStack() as stack:
        steps = {}
        for work, path, name in zip(works, logs, ("match", "baseline"), strict=True):
            stack.enter_context(_logging(work, path))
            steps[work] = stack.enter_context(closing(run.steps(work, name)))
        report = stack.enter_context(progress("playing", hidden=not works[0].shows_progress))
        while difference.deals < match.deals and not difference.decided:
            next(steps[min(works, key=lambda work: work.tally.deals)])
            with deferring_interrupts():
                while not difference.decided and (count := min(ours.rows, theirs.rows)):
                    if match.margin:
                        count = min(count, next_look(difference.deals) - difference.deals)
                    difference.add(ours.take(count) - theirs.take(count))
            report(sum(work.share_done for work in works) / 2)
    compared = result()
    assert compared is not None
    return compared


def _new_tally(match: Match, tested_matches: int = 0) -> Tally:
    """A sequential test has to know how many matches a deal's figure is made of."""
    hands_a_deal, test = len(match.seatings), None
    if match.margin and tested_matches:
        test = SequentialTest.of(match.game, match.margin, hands_a_deal, tested_matches)
    return Tally(match.game, match.deals, hands_a_deal, test)


def _work_of(match: Match, tally: Tally, run: Run) -> DealtHands | MatchOverRanges:
    if run.scheduler and match.has(Human):
        raise InputError("a person cannot play on a cluster; leave out --scheduler")
    return MatchOverRanges(match, tally) if match.over_ranges else DealtHands(match, tally)


@contextmanager
def _logging(work: DealtHands | MatchOverRanges, path: Path | None) -> Iterator[None]:
    if path is None or isinstance(work, MatchOverRanges):
        yield
        return
    check_writable(path)
    with writing_log(work.match, path) as work.log:
        yield
