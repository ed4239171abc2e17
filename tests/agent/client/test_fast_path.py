import random
import socket
from contextlib import suppress

import pytest

from offtree.agent.client.fast_path import FastPath
from offtree.agent.client.seat import Seat
from offtree.agent.roster import load_bot
from offtree.game.dealing import Shuffler, split_deal
from offtree.game.protocol import view_of
from tests.helpers import DATA, mutated, random_history

BOTS = [
    ("hunl-1000-fcpa:soft", None),
    ("random", "leduc"),
    ("random", str(DATA / "nolimit-3p-uneven.game")),
]


def messages(game, rng, hands):
    for hand_id, deal in zip(range(hands), Shuffler(game, 0), strict=False):
        end, position = random_history(rng, game), rng.randrange(game.players)
        for history in (*(before for before, _ in end.steps()), end):
            yield str(view_of(position, hand_id, history, *split_deal(game, deal)))


@pytest.mark.parametrize(("name", "game"), BOTS)
def test_it_takes_every_usual_line_and_answers_as_the_seat_does(name, game):
    bot = load_bot(name, game)
    plain, quick = Seat(bot), Seat(bot)
    fast_path = FastPath.of(quick)
    for line in messages(bot.game, random.Random(0), 300):
        reply = plain.receive(line)
        assert fast_path.take(f"{line}\r\n".encode()) == (
            f"{reply}\r\n".encode() * bool(reply),
            b"",
        )
    fast_path.hand_back()
    assert (quick.hands, quick.chips, str(quick.state)) == (300, plain.chips, line)


@pytest.mark.parametrize(("name", "game"), BOTS)
def test_a_damaged_line_is_left_to_the_seat_or_answered_alike(name, game):
    bot, rng, left = load_bot(name, game), random.Random(1), 0
    fast_path = FastPath.of(Seat(bot))
    for line in messages(bot.game, rng, 400):
        data = mutated(rng, line.encode()).replace(b"\n", b"") + b"\n"
        reply, rest = fast_path.take(data)
        left += rest == data
        if rest != data:
            assert reply.decode().strip() == (Seat(bot).receive(data.decode()) or "")
    assert left > 500


def test_on_a_socket_it_answers_alike_and_gives_back_what_it_cannot_send_or_read():
    bot, rng = load_bot("random", "leduc"), random.Random(2)
    plain, quick = Seat(bot), Seat(bot)
    fast_path = FastPath.of(quick)
    ours, dealers = socket.socketpair(type=socket.SOCK_SEQPACKET)  # it keeps the packets apart
    ours.setblocking(False)
    with ours, dealers:
        *lines, last = (f"{line}\r\n" for line in messages(bot.game, rng, 10))
        for packet in (*lines, last + "# odd", "more"):
            dealers.send(packet.encode())
        assert fast_path.take_from(ours.fileno()) == (b"", b"# odd")
        replies = [*filter(None, map(plain.receive, (*lines, last)))]
        assert [dealers.recv(999).decode().strip() for _ in replies] == replies
        fast_path.hand_back()
        assert (quick.hands, quick.chips, str(quick.state)) == (10, plain.chips, last.strip())
        assert fast_path.take_from(ours.fileno()) == (b"", b"more")
        assert fast_path.take_from(ours.fileno()) == (b"", b"")

        with suppress(BlockingIOError):
            while ours.send(b"filler"):
                pass
        dealers.send(f"{replies[0].rpartition(':')[0]}\n".encode())
        assert fast_path.take_from(ours.fileno()) == (f"{replies[0]}\r\n".encode(), b"")
