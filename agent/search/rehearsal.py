"""Plays through a hand before a match, to compile all that a solve needs and to time one."""

import copy
import time
from collections.abc import Callable

from offtree.agent.search.budget import Plan
from offtree.agent.search.clock import LEAST_ITERATIONS, Clock, Pace
from offtree.agent.search.dominance import worst_showdowns
from offtree.agent.search.line import Line
from offtree.agent.search.memo import Memo
from offtree.agent.search.presets import Preset
from offtree.agent.search.resolving import Thinker
from offtree.game.history import History, opening
from offtree.game.rules import CALL
from offtree.solver.subgame.compiling import compiling_meanwhile


def rehearse(preset: Preset, memo: Memo) -> Pace:
    with compiling_meanwhile():
        _build_tables(preset, memo)
    _time_slowest_solve(preset, preset.plan, iterations=1)
    usual = _time_slowest_solve(preset, preset.plan, LEAST_ITERATIONS)
    if preset.hurried_plan(opening(preset.game)) is None:
        return Pace(usual)
    return Pace(usual, _time_slowest_solve(preset, preset.hurried_plan, LEAST_ITERATIONS))


def _build_tables(preset: Preset, memo: Memo) -> None:
    game = preset.game
    start = opening(game)
    if not preset.translates(0) and not game.board_sizes[0]:
        for plan in (preset.plan(start), preset.hurried_plan(start)):
            if plan and plan.coarseness:
                memo.opening_lookahead(game, 0, plan.coarseness)
    if preset.translates(0) or preset.hurried_plan(start) is None:
        preset.blueprint.warm_up()
    worst_showdowns(game, game.deck[: game.board_sizes[-1]])


def _time_slowest_solve(
    preset: Preset, plan: Callable[[History], Plan | None], iterations: int
) -> float:
    """In a hand that is checked down."""

    def short_plan(history: History) -> Plan:
        whole = plan(history)
        assert whole is not None
        return whole._replace(iterations=iterations)

    brief = copy.copy(preset)
    brief.plan = short_plan  # type: ignore[method-assign]
    thinker = Thinker(brief, Clock(), Memo())
    game = preset.game
    history = opening(preset.game)
    line = None
    slowest = 0.0
    while not history.finished:
        if not preset.translates(history.round):
            line = Line(thinker, 0, history, game.deck[: game.board_sizes[history.round]], line)
            began = time.monotonic()
            assert line.choices
            slowest = max(slowest, time.monotonic() - began)
        history = history.after(CALL)
    return slowest
