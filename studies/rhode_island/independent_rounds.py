"""Independent betting rounds (Shi and Littman, section 4), for a limit game with antes.

Each round is solved as the start of a game of its own, for each board. Both players may hold any
hand there, whatever they have done before. The later betting is played out, but the later cards
come only at the showdown.
"""

from collections import defaultdict

import numpy as np

from offtree.game.history import History
from offtree.solver.betting.tree import ROOT, Tree
from offtree.solver.chance.card_chance import card_chance
from offtree.solver.chance.model import chance_model
from offtree.solver.methods.cfr import solve_cfr
from offtree.solver.methods.sweep import FullGame, cells_of, full_game
from offtree.studies.limit_games import limit_tree
from offtree.support.kernels.arrays import Array
from offtree.support.progress import progress

ITERATIONS = 300


def solve_by_round(tree: Tree, whole: FullGame, recall_pot: bool = True) -> Array:
    """A weight in each cell of the whole game. A round's game starts with the real pot, or without
    `recall_pot` with the antes alone."""
    game, weights = tree.start.game, np.zeros(whole.cells)
    states, starts = card_chance(game).states, {game.big_blind: [(ROOT, tree.start)]}
    with progress("independent rounds") as report:
        for round_ in range(game.rounds):
            publics, left = np.flatnonzero(whole.chance.rounds == round_), game.rounds - round_
            chance = chance_model([states[public].public.as_first(left) for public in publics])
            later: dict[int, list[tuple[int, History]]] = defaultdict(list)
            for done, (ante, entries) in enumerate(starts.items()):
                report((round_ + done / len(starts)) / game.rounds)
                own = limit_tree(ante, game.raise_sizes[round_:], game.max_raises[round_:])
                part, firsts = full_game(own, chance), np.flatnonzero(chance.rounds == 0)
                solved = solve_cfr(part, ITERATIONS)
                waiting = [(node, history, ROOT) for node, history in entries]
                while waiting:
                    node, history, twin = waiting.pop()
                    if history.finished:
                        continue
                    if history.round > round_:
                        later[history.spent[0] if recall_pot else ante].append((node, history))
                        continue
                    weights[cells_of(whole, publics, node)] = solved[cells_of(part, firsts, twin)]
                    waiting += [
                        (child, history.after(int(tree.nodes[child]["action"])), onward)
                        for child, onward in zip(
                            tree.children(node), own.children(twin), strict=True
                        )
                    ]
            starts = later
    return weights
