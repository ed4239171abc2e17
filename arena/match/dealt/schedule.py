"""Decides which hands of a match are played when and where, and yields them as blocks."""

import functools
import itertools
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from typing import NamedTuple

from offtree.agent.bot import Bot, Learner, PureBot
from offtree.agent.bots.prober import Prober
from offtree.arena.match.dealt import compiled
from offtree.arena.match.dealt.block import Block
from offtree.arena.match.dealt.sitting import Progress, Sitting
from offtree.arena.match.definition import Match
from offtree.arena.match.verdict import next_look
from offtree.arena.programs.hosted import is_confined, is_hosted
from offtree.arena.runs.pool import Pool
from offtree.game.dealing import Shuffler
from offtree.support.kernels.arrays import Array
from offtree.support.threads import spans

_DEALS_TO_ASSESS = 32
_PROTOCOL_DEALS_A_JOB = 512
_DEALS_TO_SKIP_AT_ONCE = 65_536

Blocks = Generator[list[Block], None, None]


class _Job(NamedTuple):
    seatings: Sequence[int]
    first: int
    deals: Array


def play_blocks(match: Match, progress: Sequence[Progress], lines: bool, pool: Pool) -> Blocks:
    """The hands that are still to come. `lines` is whether a log is being written."""
    if pool.scheduler and match.pure:
        return pool.map(functools.partial(_play_job, match, lines), _jobs(match, progress))
    if pool.scheduler:
        return _play_whole_seatings(match, progress, pool)
    if match.compiled:
        pair = compiled.CompiledPair(match, lines)
        return pool.map(lambda job: pair.play(*job), _jobs(match, progress))
    return _play_in_turns(match, dict(enumerate(progress)), pool.workers)


def _end_of_block(match: Match, first: int, most: int) -> int:
    """A bot that searches keeps only its latest solves, so AIVAT asks about each hand at once."""
    if match.known:
        most = min(most, 1 if match.searches else _DEALS_TO_ASSESS)
    return min(first + most, match.deals, next_look(first) if match.margin else match.deals)


def _shuffler_at(match: Match, first: int) -> Shuffler:
    shuffler = Shuffler(match.game, match.seed)
    for start, stop in spans(first, _DEALS_TO_SKIP_AT_ONCE):
        shuffler.take(stop - start)
    return shuffler


def _jobs(match: Match, progress: Sequence[Progress]) -> Iterator[_Job]:
    """A seating that is behind catches up first."""
    most = compiled.DEALS_A_JOB if match.compiled else _PROTOCOL_DEALS_A_JOB
    done = [seating.hands for seating in progress]
    first = min(done)
    shuffler = _shuffler_at(match, first)
    while first < match.deals:
        end = _end_of_block(match, first, 1 if match.searches else most)
        end = min([end, *(hands for hands in done if hands > first)])
        behind = [seating for seating, hands in enumerate(done) if hands <= first]
        yield _Job(behind, first, shuffler.take(end - first))
        first = end


def _play_job(match: Match, lines: bool, job: _Job) -> list[Block]:
    """On a worker, for bots that remember nothing."""
    if match.compiled:
        return compiled.CompiledPair(match, lines).play(*job)
    blocks, end = list[Block](), job.first + len(job.deals)
    for seating in job.seatings:
        deals = itertools.cycle(job.deals)
        with closing(Sitting(match, seating, Progress(job.first), deals, threads=1)) as sitting:
            while sitting.next_hand < end:
                sitting.play(end)
                blocks.append(sitting.take_block())
                if blocks[-1].failures:
                    return blocks
    return blocks


def _takes_turns(match: Match) -> bool:
    """Seatings take turns, so that a match that stops has whole deals. But where a bot could carry
    cards between them, or may be unable to run twice, they do so only for a sequential test."""
    apart = (isinstance(bot, PureBot | Learner | Prober) or is_hosted(bot) for bot in match.bots)
    suspect = any(map(is_confined, match.bots))  # two copies could signal through file locks
    return bool(match.margin) or (all(apart) and not suspect)


def _play_in_turns(match: Match, progress: Mapping[int, Progress], threads: int | None) -> Blocks:
    for number in match.known:
        if isinstance(bot := match.bots[number], Bot):
            bot.use_threads(threads)
    in_turns = _takes_turns(match)
    done = {seating: so_far.hands for seating, so_far in progress.items()}
    sittings: dict[int, Sitting] = {}
    with ExitStack() as stack:
        while unfinished := [seating for seating in done if done[seating] < match.deals]:
            seating = min(unfinished, key=done.__getitem__) if in_turns else unfinished[0]
            first = done[seating]
            if seating not in sittings:
                deals = iter(_shuffler_at(match, first))
                sitting = Sitting(match, seating, progress[seating], deals, threads)
                sittings[seating] = stack.enter_context(closing(sitting))
            sitting = sittings[seating]
            ahead = [hands for hands in done.values() if in_turns and hands > first]
            try:
                sitting.play(min([_end_of_block(match, first, match.deals), *ahead]))
            except KeyboardInterrupt:
                if not match.known:
                    yield [sitting.take_block()]
                raise
            done[seating] = sitting.next_hand
            if done[seating] == match.deals:
                sitting.close()
            block = sitting.take_block()
            yield [block]
            if block.failures:
                return


def _play_whole_seatings(match: Match, progress: Sequence[Progress], pool: Pool) -> Blocks:
    """A bot that learns must stay on one worker, so each seating is one job."""
    jobs = [{at: so_far} for at, so_far in enumerate(progress) if so_far.hands < match.deals]
    with closing(pool.map(functools.partial(_play_seating, match), jobs)) as results:
        if match.margin:  # in the order in which one machine would play them
            blocks = sorted(itertools.chain(*results), key=lambda b: (b.first, b.seating))
            yield from ([block] for block in blocks)
        else:
            yield from results


def _play_seating(match: Match, seating: Mapping[int, Progress]) -> list[Block]:
    return list(itertools.chain(*_play_in_turns(match, seating, threads=1)))
