"""How near the searching bot and the judge come to exact play, where that can be computed."""

import copy
import itertools
import statistics
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.measuring import offtree, report
from offtree.agent.bot import PureBot
from offtree.agent.roster import load_bot
from offtree.agent.search.bot import Searcher
from offtree.agent.search.budget import DEFAULT, Budget
from offtree.arena.exploit.exact import exact_best_response
from offtree.arena.exploit.judge import Judge
from offtree.arena.match.over_ranges import Duel
from offtree.arena.match.ranges.walk import CHIPS
from offtree.game.cards import parse_cards
from offtree.game.definition import Game, load_game
from offtree.game.history import parse_history
from offtree.game.rules import FOLD
from offtree.solver.cards.boards import all_hands, possible_hands
from offtree.solver.subgame.lookahead import Coarseness

SEED = 2101


def range_of(bot, position, history, board):
    holes = all_hands(bot.game)[0]
    possible = possible_hands(bot.game, board)
    range_ = bot.range(
        position, holes[possible], np.tile(np.array(board, np.uint8), (possible.sum(), 1))
    )
    reach = np.ones(possible.sum())
    for before, action in history.steps():
        reach = reach * range_.chance_of(action) if before.actor == position else reach
        range_ = range_.after(action)
    return range_, reach


def folds() -> None:
    """The share of its range that the bot folds, by the size of the bet."""
    bot = load_bot("champion:search")
    for betting, cards in (("", ""), ("r300", ""), ("r300c/", "Qh7c2d"), ("r300c/cr700", "Qh7c2d")):
        history = parse_history(bot.game, betting)
        range_, reach = range_of(bot, 1 - history.actor, history, parse_cards(cards))
        highest, shares = max(history.spent), []
        for size in np.geomspace(history.min_raise - highest, 6 * history.pot_after_call, 12):
            folding = range_.after(highest + round(size)).chance_of(FOLD) @ reach / reach.sum()
            shares.append(f"{size / history.pot_after_call:.2f}: {folding:.0%}")
        report(f"after {betting or 'the blinds'} {cards}", ", ".join(shares))


def _small_games(stacks: tuple[int, ...]) -> dict[str, Game]:
    leduc = load_game("leduc-12")
    three = replace(leduc, ranks=4, board_cards=(0, 1, 1), first_players=(0,) * 3)
    three = replace(three, raise_sizes=(0,) * 3, max_raises=leduc.max_raises[:1] * 3)
    deeper = {f"three rounds, stacks of {n}": replace(three, stacks=(n, n)) for n in stacks}
    return {"leduc-12": leduc} | deeper


def _strategies(games: dict[str, Game]) -> Iterator[tuple[str, str]]:
    """Each game's name, and the file of its equilibrium with the pot and all-in."""
    with tempfile.TemporaryDirectory() as folder:
        for number, (name, game) in enumerate(games.items()):
            path = Path(folder, f"{number}.game")
            path.write_text(game.definition())
            offtree("solve", "--game", path, "--bets", "fcpa", "-o", f"{path}.strategy")
            yield name, f"{path}.strategy"


class _GroupingBudget(Budget):
    """It groups the hands and the boards of a game of two rounds, as a budget must in hold'em."""

    def coarseness_in(self, game: Game, round_: int) -> Coarseness | None:
        return None if round_ else Coarseness(8, (4,), (len(game.deck),))


def _report_exploitability(name: str, bots: dict[str, PureBot]) -> None:
    found = {how: exact_best_response(bot).exploitability for how, bot in bots.items()}
    report(name, ", ".join(f"{how} {chips:.4f}" for how, chips in found.items()))


def small_games() -> None:
    """Exact exploitability, in chips a hand."""
    ways = ("harmonic", "resolve", "search")
    larger_deck = replace(load_game("leduc-12"), ranks=13, stacks=(7, 7))
    for name, strategy in _strategies({"13 ranks, stacks of 7": larger_deck}):
        bots = {how: load_bot(f"{strategy}:{how}") for how in ways}
        preset = copy.copy(bots["search"].preset)
        preset.budget = _GroupingBudget(**vars(DEFAULT))
        _report_exploitability(name, bots | {"grouped": Searcher("grouped", preset)})
    for name, strategy in _strategies(_small_games(stacks=(6, 10))):
        _report_exploitability(name, {how: load_bot(f"{strategy}:{how}") for how in ways})


def judged_on_every_board(bot: PureBot) -> float:
    """What the judge wins from the first round, in chips a hand."""
    game, table = bot.game, Duel(Judge(bot, 0), bot, SEED)
    boards = enumerate(itertools.permutations(game.deck, game.board_sizes[-1]))
    deals = [table.play((number, np.uint8(board))) for number, board in boards]
    return statistics.mean(deal.filed[..., CHIPS].sum() / 2 for deal in deals)


def judge_beside_exact() -> None:
    for name, strategy in _strategies(_small_games(stacks=(6,))):
        for how in ("hard", "harmonic", "resolve", "search"):
            bot = load_bot(f"{strategy}:{how}")
            won, most = judged_on_every_board(bot), exact_best_response(bot).exploitability
            report(f"{name}, {how}", f"{won:.4f} of {most:.4f} chips: {won / most:.1%}", "80%")


BENCHMARKS = {"folds": folds, "small-games": small_games, "judge-small": judge_beside_exact}
