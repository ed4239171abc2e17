"""Writes a hand as PokerStars does, which is what trackers and replayers import."""

from collections import Counter
from datetime import datetime, timedelta

from offtree.arena.histories.table import BETS, CALLS, FOLDS, RAISES, Move, ToldHand
from offtree.game.cards import Cards, card_names
from offtree.game.evaluator import CLASS_NAMES, CLASS_SHIFT
from offtree.support.errors import InputError, quoted

_FIRST_HAND_TIME = datetime(2000, 1, 1)  # a log has no dates, and the format needs one
_STREETS = ("HOLE CARDS", "FLOP", "TURN", "RIVER")
_FOLDED_WHEN = ("before Flop", "on the Flop", "on the Turn", "on the River")
_WITH_AN_ARTICLE = {"pair", "straight", "flush", "full house", "straight flush"}


def format_pokerstars(told: ToldHand, table: int, count: int) -> str:
    """`count` is how many hands have gone before at the table, and makes the hand's number."""
    return "\n".join(_Writer(told).lines(table, count)) + "\n\n\n\n"


class _Writer:
    def __init__(self, told: ToldHand) -> None:
        self._told, self._names, self._game = told, told.hand.names, told.game
        for name in self._names:
            if not name.isprintable() or any(mark in name for mark in (":", "[", "]", "***")):
                raise InputError(f"PokerStars' format cannot hold the name {quoted(name)}")
            if self._names.count(name) > 1:
                raise InputError(f"PokerStars' format cannot hold two players named {quoted(name)}")
        self._small, self._big = told.seating[:2][:: -1 if self._game.players == 2 else 1]

    def lines(self, table: int, count: int) -> list[str]:
        told, game, names = self._told, self._game, self._names
        stakes = (
            (game.blinds[self._small], game.big_blind) if game.no_limit else game.raise_sizes[1:3]
        )
        time = _FIRST_HAND_TIME + timedelta(seconds=count)
        lines = [
            f"PokerStars Hand #{table}{count:08}: Hold'em {'No ' * game.no_limit}Limit "
            f"({stakes[0]}/{stakes[1]}) - {time:%Y/%m/%d %H:%M:%S} ET",
            f"Table 'offtree {table}' {game.players}-max Seat #{game.players} is the button",
        ]
        for seat, at in enumerate(told.seating, 1):
            lines.append(f"Seat {seat}: {names[at]} ({self._chips(game.stacks[at])} in chips)")
        for at, size in ((self._small, "small"), (self._big, "big")):
            lines.append(f"{names[at]}: posts {size} blind {self._chips(game.blinds[at])}")
        return [*lines, *self._streets(), *self._showdown(), *self._summary()]

    def _streets(self) -> list[str]:
        told, lines, board = self._told, list[str](), list[int]()
        for round_, street in enumerate(told.streets):
            shown = [_cards(cards) for cards in (tuple(board), street.cards) if cards]
            lines.append(" ".join([f"*** {_STREETS[round_]} ***", *shown]))
            board += street.cards
            for at in told.seating:
                if round_ == 0 and (hole := told.hand.holes[at]):
                    lines.append(f"Dealt to {self._names[at]} {_cards(hole)}")
            lines += map(self._move, street.moves)
            at, chips = told.uncalled
            if chips and round_ == told.last_street_bet:
                lines.append(f"Uncalled bet ({self._chips(chips)}) returned to {self._names[at]}")
        return lines

    def _move(self, move: Move) -> str:
        text = f"{self._names[move.position]}: {move.verb}"
        if move.verb in (CALLS, BETS):
            text += f" {self._chips(move.paid)}"
        elif move.verb == RAISES:
            text += f" {self._chips(move.raised_by)} to {self._chips(move.total)}"
        return text + " and is all-in" * move.all_in

    def _showdown(self) -> list[str]:
        told, names = self._told, self._names
        lines = ["*** SHOW DOWN ***"] if told.showing else []
        for at in told.showing:
            hole = told.hand.holes[at]
            shows = f"shows {_cards(hole)} ({self._made(at)})" if hole else "mucks hand"
            lines.append(f"{names[at]}: {shows}")
        for pot, pot_name in reversed([*zip(told.pots, self._pot_names(), strict=True)]):
            share = self._chips(pot.chips / len(pot.winners))
            lines += [f"{names[at]} collected {share} from {pot_name}" for at in pot.winners]
        return lines

    def _summary(self) -> list[str]:
        told, won = self._told, Counter[int]()
        total = f"Total pot {self._chips(sum(pot.chips for pot in told.pots))}"
        for pot, pot_name in zip(told.pots, self._pot_names(), strict=True):
            total += f" {pot_name.capitalize()} {self._chips(pot.chips)}." * (len(told.pots) > 1)
            won.update(dict.fromkeys(pot.winners, pot.chips / len(pot.winners)))
        lines = ["*** SUMMARY ***", f"{total} | Rake 0"]
        lines += [f"Board {_cards(told.hand.board)}"] if told.hand.board else []
        for seat, at in enumerate(told.seating, 1):
            roles = {"button": told.seating[-1], "small blind": self._small, "big blind": self._big}
            role = "".join(f" ({role})" for role, holder in roles.items() if holder == at)
            lines.append(f"Seat {seat}: {self._names[at]}{role} {self._fate(at, won[at])}")
        return lines

    def _fate(self, at: int, won: float) -> str:
        told = self._told
        for when, street in zip(_FOLDED_WHEN, told.streets, strict=False):
            if any(move.position == at and move.verb == FOLDS for move in street.moves):
                return f"folded {when}"
        if not told.showing:
            return f"collected ({self._chips(won)})"
        if not told.hand.holes[at]:
            return "mucked"
        result = f"won ({self._chips(won)})" if won else "lost"
        return f"showed {_cards(told.hand.holes[at])} and {result} with {self._made(at)}"

    def _pot_names(self) -> list[str]:
        sides = len(self._told.pots) - 1
        if sides < 2:
            return ["main pot", "side pot"] if sides else ["pot"]
        return ["main pot", *(f"side pot-{number + 1}" for number in range(sides))]

    def _made(self, at: int) -> str:
        name = CLASS_NAMES[self._told.ranks[at] >> CLASS_SHIFT]
        return f"a {name}" if name in _WITH_AN_ARTICLE else name

    def _chips(self, amount: float) -> str:
        """A reader that counts in whole numbers would give the odd chip to one winner."""
        return f"{amount:.2f}" if self._told.splits_a_chip else f"{amount:.0f}"


def _cards(cards: Cards) -> str:
    return f"[{' '.join(card_names(cards))}]"
