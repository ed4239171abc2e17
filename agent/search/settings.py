"""Where re-solving starts in a game, which bets it considers, and how long it works."""

import math
from dataclasses import dataclass, replace

from offtree.game.definition import Game
from offtree.game.history import History
from offtree.solver.betting.bets import ALL_IN, BetAbstraction, Offer, Size, parse_short_form
from offtree.solver.chance.card_chance import count_hands
from offtree.solver.files.recipe import Recipe
from offtree.support.errors import InputError

MAX_HANDS = 25_000
MAX_LEAF_HANDS = 200_000  # boards times hands, for the last two rounds to be solved together
SMALL_GAME_HANDS = 100
FAR_POTS = 6

_SMALL_GAME_ITERATIONS = 1000
_TWO_ROUND_ITERATIONS = 100
_LAST_ROUND_FACTOR = 3


class _NoFarAllIn(BetAbstraction):
    """An all-in of many pots is hardly ever right, and its stakes drown the others for hundreds of
    iterations. If the opponent makes one, it is added then."""

    def sizes(self, history: History) -> set[Size]:
        behind = min(history.game.stacks) - max(history.spent)
        far = behind > FAR_POTS * history.pot_after_call
        return super().sizes(history) - ({ALL_IN} if far else set())


@dataclass(frozen=True)
class SearchSettings:
    """`early_bets` are for a solve that starts before the last round."""

    first_round: int
    early_bets: BetAbstraction
    last_bets: BetAbstraction
    early_iterations: int
    last_iterations: int
    small: bool

    def setting(self, history: History) -> tuple[BetAbstraction, int]:
        if history.round == history.game.rounds - 1:
            return self.last_bets, self.last_iterations
        return self.early_bets, self.early_iterations


def choose_settings(recipe: Recipe, iterations: int | None) -> SearchSettings:
    """A small game keeps the blueprint's own bets. In a large one the last round is only sketched
    at first, and is solved again with more sizes when it comes."""
    game, last = recipe.game, recipe.game.rounds - 1
    if count_hands(game) > MAX_HANDS:
        raise InputError(f"{game.name} has more than {MAX_HANDS:,} hands, too many to re-solve")
    first = last - 1 if last and _leaf_hands(game) <= MAX_LEAF_HANDS else last
    all_in = Offer((ALL_IN,))
    if count_hands(game) <= SMALL_GAME_HANDS:
        bets = replace(recipe.bets, offers=(*recipe.bets.offers, all_in))
        count = iterations or _SMALL_GAME_ITERATIONS
        return SearchSettings(first, bets, bets, count, count, small=True)

    def offer(sizes: str, round_: int, nth: int) -> Offer:
        return Offer(parse_short_form(f"fc{sizes}"), rounds=(round_,), nth=(nth,))

    early = (all_in, offer("hp", last - 1, 1), offer("p", last - 1, 2), offer("75p", last, 1))
    late = (all_in, offer("25php200p", last, 1), offer("hp", last, 2), offer("p", last, 3))
    count = iterations or _TWO_ROUND_ITERATIONS
    return SearchSettings(
        first, _NoFarAllIn(early), _NoFarAllIn(late), count, _LAST_ROUND_FACTOR * count, False
    )


def _leaf_hands(game: Game) -> int:
    unseen = len(game.deck) - game.board_sizes[-2]
    return math.comb(unseen, game.board_cards[-1]) * count_hands(game)
