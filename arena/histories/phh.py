"""Writes a hand in PHH, the open format for hand histories."""

import json

from offtree.arena.histories.table import FOLDS, ToldHand
from offtree.arena.logs.phh import FIXED_LIMIT, NO_LIMIT
from offtree.game.cards import format_cards


def format_phh(told: ToldHand) -> str:
    game, hand, seating = told.game, told.hand, told.seating

    def chips(amount: float) -> float:
        """A reader that counts in whole numbers would give the odd chip to one winner."""
        return round(float(amount), 6) if told.splits_a_chip else round(amount)

    blinds = [chips(game.blinds[position]) for position in seating]
    sizes = {"small_bet": chips(game.raise_sizes[0]), "big_bet": chips(game.raise_sizes[-1])}
    player = {position: f"p{number}" for number, position in enumerate(seating, 1)}
    holes = {position: format_cards(hand.holes[position]) for position in seating}
    actions = [f"d dh {player[position]} {holes[position] or '????'}" for position in seating]
    for round_, street in enumerate(told.streets):
        actions += [f"d db {format_cards(street.cards)}"] if street.cards else []
        for move in street.moves:
            passive = "f" if move.verb == FOLDS else "cc"
            what = f"cbr {chips(move.total)}" if move.raised_by else passive
            actions.append(f"{player[move.position]} {what}")
        if round_ == told.last_street_bet:
            actions += [f"{player[at]} sm {holes[at]}".strip() for at in told.showing]
    fields = {
        "variant": NO_LIMIT if game.no_limit else FIXED_LIMIT,
        "hand": hand.hand_id,
        "players": [hand.names[position] for position in seating],
        "antes": [0] * game.players,
        "blinds_or_straddles": blinds[::-1] if game.players == 2 else blinds,
        **({"min_bet": chips(game.big_blind)} if game.no_limit else sizes),
        "starting_stacks": [chips(game.stacks[position]) for position in seating],
        "actions": actions,
        "finishing_stacks": [chips(game.stacks[at] + told.winnings[at]) for at in seating],
    }
    # For these values JSON is TOML too, on one line each, but for the character DEL.
    lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in fields.items()]
    return "".join(lines).replace("\x7f", "\\u007f")
