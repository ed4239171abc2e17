"""What several test files share."""

import functools
import json
import os
import shlex
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

from offtree.game.dealing import Shuffler, split_deal
from offtree.game.definition import load_game, parse_game
from offtree.game.history import opening
from offtree.game.protocol import view_of
from offtree.game.rules import CALL, FOLD
from offtree.solver.files.recipe import load_recipe
from offtree.solver.training.plan import plan_solve
from offtree.solver.training.run import train

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
LOGS = sorted((DATA / "logs").glob("*.log"))
OFFTREE = [sys.executable, "-P", "-m", "offtree"]


def reference_program(name):
    """A program of the reference ACPC server, which must be built to listen on loopback."""
    folder = os.environ.get("ACPC_SERVER")
    if not folder:
        pytest.skip("set ACPC_SERVER to the folder of the reference dealer")
    return str(Path(folder) / name)


def client(*flaws):
    """The command of a small ACPC program that shares no code with offtree."""
    return "cmd:" + shlex.join([sys.executable, "-I", "-S", str(DATA / "client.py"), *flaws])


def wait_until(condition, seconds=60):
    give_up = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < give_up, "waited in vain"
        time.sleep(0.01)
    return found


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def game_named(name):
    return load_game(name if name.endswith(".game") else f"{name}.game", DATA)


def variant_of(name, **changes):
    lines = load_game(name).definition().splitlines()[:-1]
    kept = [line for line in lines if line.split()[0] not in changes]
    added = [f"{key} = {value}" for key, value in changes.items()]
    return parse_game("\n".join(kept + added), f"{name}-variant")


def random_definition(rng, players=None, limit=None):
    """Any kind of game, but for the limit games with short stacks that the reference mispays."""
    players, rounds = players or rng.randint(2, 10), rng.randint(1, 4)
    limit = rng.random() < 0.3 if limit is None else limit
    while True:
        suits, ranks, holes = rng.randint(1, 4), rng.randint(2, 13), rng.randint(1, 3)
        board = [0] + [rng.randint(0, 3) for _ in range(rounds - 1)]
        if sum(board) <= 7 and players * holes + sum(board) <= suits * ranks:
            break
    blinds = [rng.randint(1, 4), *(rng.randint(0, 4) for _ in range(players - 1))]
    rows = {
        "numPlayers": [players],
        "numRounds": [rounds],
        "stack": [10**6 if limit else rng.randint(5, 300) for _ in range(players)],
        "blind": blinds,
        "raiseSize": [rng.randint(1, 9) for _ in range(rounds)],
        "firstPlayer": [rng.randint(1, players) for _ in range(rounds)],
        "maxRaises": [rng.choice([1, 2, 3] if limit else [2, 255, 255]) for _ in range(rounds)],
        "numSuits": [suits],
        "numRanks": [ranks],
        "numHoleCards": [holes],
        "numBoardCards": board,
    }
    lines = [f"{key} = {' '.join(map(str, row))}" for key, row in rows.items()]
    return "\n".join(["GAMEDEF", "limit" if limit else "nolimit", *lines, "END GAMEDEF", ""])


def awkward_action(rng, history):
    """Any legal action, with the extreme and the small raises made likely."""
    low, high = history.min_raise, history.max_raise
    choices = [CALL, CALL, CALL] + [FOLD] * (history.to_call > 0 and rng.random() < 0.5)
    if high != CALL:
        small = min(high, low + rng.randint(0, 3 * history.pot_after_call))
        choices += [
            low,
            small,
            small,
            rng.choice([high, max(low, high - 1), rng.randint(low, high)]),
        ]
    return rng.choice(choices)


def random_history(rng, game):
    history = opening(game)
    while not history.finished:
        history = history.after(awkward_action(rng, history))
    return history


def play_against(bot, opponent, hands, seed=0):
    """Yields each state in which the bot acts, with its action. `opponent` takes a history."""
    game = bot.game
    for hand_id, deal in zip(range(hands), Shuffler(game, seed), strict=False):
        history, position = opening(game), hand_id % 2
        while not history.finished:
            if history.actor == position:
                state = view_of(position, hand_id, history, *split_deal(game, deal))
                action = bot.act(state)
                yield state, action
            else:
                action = opponent(history)
            history = history.after(action)


def range_at(bot, state):
    holes, boards = (np.array([cards], np.uint8) for cards in (state.hole, state.board))
    range_ = bot.range(state.position, holes, boards)
    for action in state.history.actions:
        range_ = range_.after(action)
    return range_


@functools.cache
def solved(game, threads=1, **options):
    return train(plan_solve(load_recipe(None, {"game": game, **options}), threads))


class _Process(subprocess.Popen):
    def __exit__(self, kind, *details):
        if kind:  # a test that fails must not wait for a command that never ends
            self.kill()
        return super().__exit__(kind, *details)


def start(*arguments, **options):
    command = [*OFFTREE, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return _Process(command, text=True, **(pipes | options))


class Cli:
    """Runs commands in this process."""

    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, *arguments):
        from offtree.cli import main

        self._capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return status, *self._capsys.readouterr()

    def text(self, *arguments):
        status, out, err = self(*arguments)
        assert status == 0, err
        return out

    def json(self, *arguments):
        return json.loads(self.text(*arguments, "--json"))

    def refusal(self, *arguments, status=2):
        """The one line that a failing command ends with, among its events."""
        actual, _, err = self(*arguments)
        lines = [line for line in err.splitlines() if line.startswith(("offtree:", "ERROR:"))]
        assert (actual, len(lines)) == (status, 1), err
        assert err.splitlines()[-1] == lines[0]
        return lines[0]


_AWKWARD_BYTES = [*(bytes([b]) for b in b"\0\n\r :|/-.,=%#'\"rcf09A\xb2\xff"), b"9" * 30, b"1e999"]


def mutated(rng, data):
    """With a few bytes changed, added, dropped or repeated."""
    for _ in range(rng.choice([1, 1, 2, 4])):
        at, length = rng.randint(0, len(data)), rng.choice([0, 1, 1, 3])
        repeated = data[max(at - 4, 0) : at] * rng.choice([1, 300])
        new = rng.choice([b"", repeated, rng.choice(_AWKWARD_BYTES), rng.choice(_AWKWARD_BYTES)])
        data = data[:at] + new + data[at + length :]
    return data


def three_rounds(stack):
    """No-limit, with eight cards, antes of 1, and a board card in the second and third round."""
    by_round = {"numBoardCards": "0 1 1", "firstPlayer": "1 1 1", "maxRaises": "255 255 255"}
    return variant_of("leduc-12", numRounds=3, numRanks=4, stack=f"{stack} {stack}", **by_round)
