from contextlib import asynccontextmanager
from socket import SHUT_WR

import pytest

from offtree.agent.bots.program import Program
from offtree.arena.check import examiner
from offtree.arena.check.cases import CASES
from offtree.arena.check.faults import ENDS_THE_MATCH, TOLERATES, judge_answer
from offtree.game.logtext import TimeLimits
from offtree.game.protocol import parse_state
from tests.arena.dealer import reference
from tests.arena.dealer.tables import connected
from tests.helpers import DATA, game_named


@pytest.mark.parametrize("kind", reference.KINDS)
async def test_a_line_is_faulted_exactly_when_the_reference_objects(kind, monkeypatch):
    """The first case deals a client what the reference did: the same cards, against calls."""

    @asynccontextmanager
    async def arrival(*_):
        async with connected() as (connection, far_end):
            far_end.sendall(client["sent"].encode("latin-1"))
            far_end.shutdown(SHUT_WR)
            yield connection

    monkeypatch.setattr(examiner, "CASES", CASES[:1])
    monkeypatch.setattr(examiner.Examiner, "_arrival", arrival)
    objections = []
    for client in reference.odd_clients(kind):
        bot = Program("odd", game_named(client["game"]), (), DATA)
        verdict = await examiner.Examiner(bot, 100, client["seed"], TimeLimits()).examine()
        found = {fault.reference for fault in verdict.faults} - {None, TOLERATES}
        objections.append(bool(client["warnings"]) or not client["greeted"])
        assert bool(found) == objections[-1], (client, verdict.faults)
        assert (ENDS_THE_MATCH in found) != client["greeted"], client
    assert 0 < sum(objections) < len(objections)


def test_the_recorded_example_player_is_faultless():
    game, lines = game_named("hunl-1000"), (DATA / "transcripts/hunl-1000.txt").read_text()
    replies = [line.split()[2] for line in lines.splitlines() if line.startswith("FROM")]
    states = [parse_state(game, reply.rpartition(":")[0]) for reply in replies]
    assert {judge_answer(*pair)[1] for pair in zip(states, replies, strict=True)} == {None}
