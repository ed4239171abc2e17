"""Decides which hands of a match are played when and where, and yields them as blocks."""

import functools
import itertools
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from typing import NamedTuple

from offtree.agent.bot import PureBot
from offtree.agent.bots.prober import Prober
from offtree.arena.match.dealt import compiled
from offtree.arena.match.dealt.block import Block, shuffler_at
from offtree.arena.match.dealt.half import Half
from offtree.arena.match.definition import Match
from offtree.arena.match.runs.run import Run
from offtree.arena.match.verdict import next_look
from offtree.support.kernels.arrays import Array
from offtree.support.threads import map_in_order

_DEALS_TO_ASSESS = 32
_PROTOCOL_DEALS_A_JOB = 512

Blocks = Generator[list[Block], None, None]


class Progress(NamedTuple):
    """How far one half has come. The blocks are kept only where a bot may have to recall them."""

    hands: int
    blocks: Sequence[Block]


class _Job(NamedTuple):
    halves: Sequence[int]
    first: int
    deals: Array


def play_blocks(match: Match, halves: Sequence[Progress], lines: bool, run: Run) -> Blocks:
    """The hands that are still to come. Each list should be taken as a whole."""
    if run.scheduler and match.pure:
        work = functools.partial(_play_job, match, lines)
        return run.on_cluster(work, _jobs(match, halves))
    if run.scheduler:
        return _play_whole_halves(match, halves, run)
    if match.compiled:
        return _play_compiled(match, halves, lines, run.threads)
    return _play_in_turns(match, dict(enumerate(halves)), run.threads)


def _end_of_block(match: Match, first: int, most: int) -> int:
    most = min(most, _DEALS_TO_ASSESS) if match.known else most
    return min(first + most, match.deals, next_look(first) if match.margin else match.deals)


def _jobs(match: Match, halves: Sequence[Progress]) -> Iterator[_Job]:
    """If one half is behind, it catches up first."""
    most = compiled.DEALS_A_JOB if match.compiled else _PROTOCOL_DEALS_A_JOB
    first = min(half.hands for half in halves)
    shuffler = shuffler_at(match, first)
    while first < match.deals:
        end = _end_of_block(match, first, 1 if match.searches else most)
        end = min([end, *(half.hands for half in halves if half.hands > first)])
        behind = [number for number, half in enumerate(halves) if half.hands <= first]
        yield _Job(behind, first, shuffler.take(end - first))
        first = end


def _play_compiled(
    match: Match, halves: Sequence[Progress], lines: bool, threads: int | None
) -> Blocks:
    table = compiled.CompiledTable(match, lines)
    yield from map_in_order(lambda job: table.play(*job), _jobs(match, halves), threads)


def _play_job(match: Match, lines: bool, job: _Job) -> list[Block]:
    """On a worker, for bots that remember nothing."""
    if match.compiled:
        return compiled.CompiledTable(match, lines).play(*job)
    blocks, end = list[Block](), job.first + len(job.deals)
    for number in job.halves:
        with closing(Half(match, number, job.first, itertools.cycle(job.deals), 1)) as half:
            while half.next_hand < end:
                half.play(end)
                blocks.append(half.take_block().assessed(match))
                if blocks[-1].failures:
                    return blocks
    return blocks


def _play_in_turns(match: Match, halves: dict[int, Progress], threads: int | None) -> Blocks:
    """The halves take turns, so that a match that stops has whole deals. But a bot that could carry
    the cards from one half to the other, or that cannot run twice, plays one after the other,
    unless a sequential test needs both."""
    in_turns = match.margin or all(isinstance(bot, PureBot | Prober) for bot in match.bots)
    done, tables = {number: half.hands for number, half in halves.items()}, dict[int, Half]()
    with ExitStack() as stack:
        while unfinished := [number for number in done if done[number] < match.deals]:
            number = min(unfinished, key=done.__getitem__) if in_turns else unfinished[0]
            first = done[number]
            if number not in tables:
                tables[number] = Half(
                    match, number, first, iter(shuffler_at(match, first)), threads
                )
                stack.callback(tables[number].close)
                tables[number].recall(h for b in halves[number].blocks for h in b.hands(match))
            half, ahead = tables[number], [hands for hands in done.values() if hands > first]
            end = _end_of_block(match, first, match.deals)
            try:
                half.play(min([end, *ahead]) if in_turns else end)
            except KeyboardInterrupt:
                if not match.known:
                    yield [half.take_block()]
                raise
            done[number] = half.next_hand
            if done[number] == match.deals:
                half.close()
            block = half.take_block().assessed(match)
            yield [block]
            if block.failures:
                return


def _play_whole_halves(match: Match, halves: Sequence[Progress], run: Run) -> Blocks:
    """A bot that learns must stay on one worker, so each half is one job."""
    jobs = [{number: half} for number, half in enumerate(halves) if half.hands < match.deals]
    with closing(run.on_cluster(functools.partial(_play_half, match), jobs)) as results:
        if match.margin:  # in the order in which one machine would play them
            blocks = sorted(itertools.chain(*results), key=lambda block: (block.first, block.half))
            yield from ([block] for block in blocks)
        else:
            yield from results


def _play_half(match: Match, half: dict[int, Progress]) -> list[Block]:
    return list(itertools.chain(*_play_in_turns(match, half, 1)))
