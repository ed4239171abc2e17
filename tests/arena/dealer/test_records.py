import pytest

from offtree.arena.dealer.referee import SeatFailedError
from offtree.game.logtext import format_score
from offtree.support.errors import InputError
from tests.arena.dealer.tables import NAMES, answering, as_logged, deal, referee_for
from tests.helpers import (
    DATA,
    game_named,
)


@pytest.mark.parametrize("lost", [0, 1, 30, 200])
async def test_an_interrupted_match_goes_on_to_the_same_log(lost, tmp_path):
    """`lost` bytes of the log never reached the disk, and the transactions end in mid-line."""
    game, lines = game_named("hunl"), (DATA / "logs/hunl.log").read_text().splitlines()
    answer, log, transactions = as_logged(game, lines), tmp_path / "m.log", tmp_path / "m.tlog"
    leaving = answering(
        game, lambda s: None if s.hand_id == 101 and s.history.actions else answer(s)
    )
    with pytest.raises(SeatFailedError):
        await deal(referee_for(game, 300, 12), [leaving] * 2, log, transactions)
    log.write_bytes(log.read_bytes()[: -lost or None])
    transactions.write_bytes(transactions.read_bytes() + b"r20")
    with pytest.raises(InputError, match="same game, seed"):
        await deal(referee_for(game, 300, 13), [], log, transactions, append=True)
    referee = referee_for(game, 300, 12)
    await deal(referee, [answering(game, answer)] * 2, log, transactions, append=True)
    assert log.read_text().splitlines() == lines[4:-1]
    assert format_score(referee.totals, NAMES[:2]) == lines[-1]
