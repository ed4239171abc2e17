"""Damaged input ends in one of our errors, or is read. FUZZ_ROUNDS makes the run longer."""

import functools
import os
import random
import tomllib
from contextlib import suppress

import pytest

from offtree.agent.compiled.builtin import strategy_player
from offtree.agent.names import parse_bot_name
from offtree.arena.histories.phh import format_phh
from offtree.arena.histories.pokerstars import format_pokerstars
from offtree.arena.logs.rooms import phh, pokerstars
from offtree.arena.logs.rooms.scoring import RoomScorer
from offtree.arena.match.definition import Match
from offtree.arena.match.play import play_match
from offtree.game.definition import load_game, parse_game
from offtree.game.history import opening
from offtree.game.logtext import parse_hand
from offtree.game.protocol import parse_state
from offtree.solver.betting.bets import parse_short_form, parse_size
from offtree.solver.cards.range_text import parse_range
from offtree.solver.files.container import Container, write_container
from offtree.solver.files.recipe import KEYS, recipe_for
from offtree.solver.files.strategy import load_strategy
from offtree.support.errors import InputError
from offtree.support.settings import Settings
from offtree.support.toml_text import parse_toml
from tests.helpers import DATA, ROOT, mutated, solved

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "1500"))
HUNL = load_game("hunl")
ODD_VALUES = [-1, 0, 1, 2**40, 1e308, float("nan"), "", "x9", "none", [], [[]], {}, {"a": 1}, True]


def read_recipe(text):
    with suppress(tomllib.TOMLDecodeError):
        table = {key: value for key, value in parse_toml(text).items() if key != "game"}
        recipe_for(HUNL, Settings(table, KEYS, "recipe"))


def read_room_hand(form, text):
    """A hand that is read makes no chips, and pays the same once it is written and read again."""
    if (hand := form.read_hand([line.strip() for line in text.split("\n")])) is None:
        return
    scored = RoomScorer(DATA).score(hand)
    for winnings in (scored.winnings, scored.adjusted):
        assert sum(winnings) == pytest.approx(-hand.rake, abs=0.01), text
    again = phh.read_hand(format_phh(hand).split("\n"))
    assert again.winnings == pytest.approx(hand.winnings, abs=0.01), text
    format_pokerstars(hand, hand.names[0], 1, 1)


STARS = (DATA / "cases/online-table.txt").read_text()
PHH = format_phh(pokerstars.read_hand(STARS.split("\n")))
PARSERS = {
    "phh": (PHH, functools.partial(read_room_hand, phh)),
    "pokerstars": (STARS, functools.partial(read_room_hand, pokerstars)),
    "range": ("AA,KK-TT:.5,[50]A5s-A2s,76s+[/50],8s8h+:1E-1,AhAs-QhQs:5%", parse_range),
    "game": (HUNL.definition(), lambda text: opening(parse_game(text, "g"))),
    "state": ("MATCHSTATE:0:7:r250c/cr500:AsKd|/Kh7c2d", lambda text: parse_state(HUNL, text)),
    "action": ("r20000", opening(HUNL).read_action),
    "log": ((DATA / "logs/hunl.log").read_text().split("\n")[9], lambda t: parse_hand(HUNL, t)),
    "bets": ("fch12.5pda", parse_short_form),
    "size": ("10/3 %", parse_size),
    "bot": ("champion:resolve,small-bets=on,threshold=0.1,iterations=9", parse_bot_name),
    "command": ("cmd:'a b'/startme.sh \"c\"", parse_bot_name),
    "recipe": ((ROOT / "strategies/champion.toml").read_text(), read_recipe),
}


@pytest.mark.parametrize("kind", PARSERS)
def test_a_parser_reads_or_refuses_in_one_line(kind):
    (text, parse), rng, refusals = PARSERS[kind], random.Random(0), []
    parse(text)
    for _ in range(ROUNDS if len(text) < 900 else ROUNDS // 5):
        try:
            parse(mutated(rng, text.encode()).decode("latin-1"))
        except InputError as error:
            refusals.append(str(error))
    assert refusals
    assert not any("\n" in refusal for refusal in refusals)


def with_an_odd_value(rng, value):
    if isinstance(value, str) and rng.random() < 0.8:
        return mutated(rng, value.encode()).decode("latin-1")
    if not isinstance(value, dict | list) or not value or rng.random() < 0.1:
        return rng.choice(ODD_VALUES)
    copy, key = (
        value.copy(),
        rng.choice(list(value if isinstance(value, dict) else range(len(value)))),
    )
    copy[key] = with_an_odd_value(rng, value[key])
    return copy


@pytest.mark.parametrize("cards", ["none", "2,x2", "emd2,ochs3"])
@pytest.mark.slow
def test_a_forged_strategy_with_a_good_checksum_is_refused_or_plays(cards, tmp_path):
    path, rng, played = tmp_path / "s", random.Random(0), 0
    real = solved("leduc-12", cards=cards, iterations=3)
    real.save(path)
    header = {k: v for k, v in Container(path, "strategy").header.items() if k != "arrays"}
    for _ in range(ROUNDS // 15):
        arrays = {"cuts": real.cuts.copy(), "weights": real.weights.copy()}
        for array in arrays.values():
            array.view("u1")[:] = list(rng.randbytes(array.nbytes))
        forged = with_an_odd_value(rng, header) if rng.random() < 0.8 else header
        path.unlink()  # a forgery may not pass for a strategy, and then may not replace one
        write_container(path, "strategy", forged if isinstance(forged, dict) else {}, arrays, True)
        with suppress(InputError):
            bot = strategy_player("forged", load_strategy(path), "soft", True)
            played += play_match(Match((bot, bot), 200, 1), threads=1).rate.hands == 200
    assert 0 < played < ROUNDS // 15
