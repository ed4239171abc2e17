"""Finds out what a bot that cannot report its probabilities does in a state, by asking it often."""

from collections import Counter

import uvloop

from offtree.agent.advice import Advice, require_decision
from offtree.agent.bots.human import Human
from offtree.agent.bots.program import AnyBot, Program
from offtree.agent.client.seat import Seat
from offtree.agent.keys import key_from_seed
from offtree.arena.dealer.channel import Channel, PlayerGoneError
from offtree.arena.dealer.replies import rule_on_reply
from offtree.arena.programs.launch import in_process, launched, scratch_output
from offtree.game.history import format_action
from offtree.game.logtext import TimeLimits
from offtree.game.protocol import MatchState
from offtree.support.errors import InputError, OfftreeError

_MAX_STRAY_LINES = 1000

SAMPLES = 200


def sample_advice(bot: AnyBot, state: MatchState, samples: int, limits: TimeLimits) -> Advice:
    """The state is put to the bot under a new hand number each time."""
    require_decision(state)
    if isinstance(bot, Human):
        raise InputError("advise asks a bot, and human is you")

    async def ask_all() -> Counter[int]:
        if isinstance(bot, Program):
            arrival = launched(bot, scratch_output(bot), samples, limits.start / 1000)
        else:
            seat = Seat(bot.seated(key_from_seed(0, "advise")), strict=True)
            seat.warm_up()
            arrival = in_process(seat)
        async with arrival as player:
            try:
                states = [state._replace(hand_id=hand) for hand in range(samples)]
                return Counter(
                    [await ask_player(player, one, limits.response / 1000) for one in states]
                )
            except PlayerGoneError as error:
                raise PlayerGoneError(f"{error}{await player.postscript()}") from None

    try:
        counts = uvloop.run(ask_all())
    except PlayerGoneError as error:
        raise OfftreeError(f"{bot.name} {error}") from None
    return Advice({format_action(bot.game, a): counts[a] / samples for a in sorted(counts)}, [])


async def ask_player(player: Channel, state: MatchState, seconds: float) -> int:
    player.send(f"{state}\r\n")
    for _ in range(_MAX_STRAY_LINES):
        if (line := await player.read_raw_line(seconds)) is None:
            raise PlayerGoneError("ran out of time")
        action, warning = rule_on_reply(state, line)
        if action is None:
            continue
        if warning:  # an illegal action is mended as at a dealer, but one must be named
            try:
                state.history.read_action(line.strip().rpartition(":")[2])
            except InputError as error:
                raise PlayerGoneError(f"sent a bad action: {error}") from None
        return action
    raise PlayerGoneError(f"sent more than {_MAX_STRAY_LINES:,} lines with no answer")
