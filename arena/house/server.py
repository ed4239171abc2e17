"""The house server: each client that connects gets a match of its own against one bot."""

import asyncio
import json
import resource
import secrets
import socket
import time
from contextlib import AbstractAsyncContextManager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from offtree.agent.bots.program import AnyBot, Program
from offtree.agent.client.dispatcher import warm_up
from offtree.agent.client.seat import Seat
from offtree.agent.keys import key_from_seed, random_key
from offtree.arena.dealer.channel import Channel, PlayerGoneError
from offtree.arena.dealer.connection import Connection
from offtree.arena.dealer.dealer import Dealer
from offtree.arena.dealer.fast_path import FastPath
from offtree.arena.dealer.records import MatchFiles
from offtree.arena.dealer.referee import Referee, SeatFailedError, Terms
from offtree.arena.programs.launch import in_process, launched
from offtree.game.dealing import MAX_SEED, Shuffler
from offtree.game.logtext import TimeLimits, format_header, format_score, log_name
from offtree.game.protocol import COMMENT_MARKS, VERSION_LINE
from offtree.support.errors import InputError, OfftreeError, quoted
from offtree.support.events import log
from offtree.support.files import file_name, make_folder, write_text

GUEST, HOUSE = 0, 1
GREETING_SECONDS = 10.0
MAX_STRAY_LINES = 100

_PATIENCE_SECONDS = 0.5  # only the house's messages wait for the guest, and it does not mind
_FILES_A_TABLE, _FILES_A_PROGRAM, _SPARE_FILES = 2, 3, 256


@dataclass(frozen=True)
class HouseRules:
    hands: int
    max_tables: int
    idle_seconds: float
    limits: TimeLimits
    seed: int | None


class _Guest(Connection):
    def __init__(self, house: "House") -> None:
        super().__init__()
        self._house = house

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self.address = ":".join(map(str, (transport.get_extra_info("peername") or "?")[:2]))
        self._house.admit(self)

    def turn_away(self, reason: str) -> None:
        self.send(f"# refused: {reason}\r\n")
        self._transport.close()


class House:
    """`folder` gets a log for each table, and a line in `results.jsonl` as each one ends."""

    def __init__(self, bot: AnyBot, rules: HouseRules, folder: Path) -> None:
        bot.game.require_two_players("the house server")
        self._bot, self._rules, self._folder = bot, rules, folder
        self._limits = rules.limits._replace(response=round(1000 * rules.idle_seconds))
        self._game_name = file_name(bot.game.name)
        self._run = f"{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}"
        self._guests: dict[_Guest, asyncio.Task[None]] = {}
        self._referees: dict[_Guest, Referee] = {}
        self._closing = asyncio.Event()
        self.totals = {"tables": 0, "hands": 0, "house_chips": 0.0, "refused": 0, "fallbacks": 0}
        each = _FILES_A_TABLE + _FILES_A_PROGRAM * isinstance(bot, Program)
        _allow_open_files(rules.max_tables * each + _SPARE_FILES)
        make_folder(folder)
        write_text(folder / f"{self._game_name}.game", bot.game.definition())
        if not isinstance(bot, Program):
            warm_up(Seat(bot.seated(random_key())))
            self._fast_path(self._referee(seed=0), MatchFiles(None, None))

    async def serve(self, listener: socket.socket) -> None:
        """Returns once `close` has been called and every table has ended."""
        loop = asyncio.get_running_loop()
        server = await loop.create_server(lambda: _Guest(self), sock=listener, backlog=4096)
        await self._closing.wait()
        server.close()
        while self._guests:
            await asyncio.wait(self._guests.values())

    def close(self) -> None:
        """The first call lets each hand in play finish. A second waits for nobody."""
        for guest in self._guests:
            if guest in self._referees and not self._closing.is_set():
                self._referees[guest].end_after_this_hand()
            else:
                guest.cut_off("was cut off, as the server stopped")
        log.info("closing", tables=len(self._referees))
        self._closing.set()

    def admit(self, guest: _Guest) -> None:
        if self._closing.is_set():
            self._refuse(guest, "the server is stopping")
        elif len(self._guests) >= self._rules.max_tables:
            self._refuse(guest, f"all {self._rules.max_tables:,} tables are taken")
        else:
            self._guests[guest] = asyncio.create_task(self._host(guest))

    def _refuse(self, guest: _Guest, reason: str) -> None:
        self.totals["refused"] += 1
        if int(self.totals["refused"]).bit_count() == 1:  # a flood must not flood the events too
            log.warning("refused", client=guest.address, reason=reason, all=self.totals["refused"])
        guest.turn_away(reason)

    async def _host(self, guest: _Guest) -> None:
        try:
            if (fault := await self._greeting(guest)) is not None:
                self._refuse(guest, f"the client {fault}")
            else:
                await self._play_table(guest)
        except (OfftreeError, OSError) as error:  # a full disk ends a table, and not the server
            log.error("a table failed", client=guest.address, reason=str(error))
        finally:
            self._referees.pop(guest, None)
            await guest.close()
            del self._guests[guest]

    async def _greeting(self, guest: _Guest) -> str | None:
        """What is wrong with it. Nothing is set up for a client until it has greeted."""
        seconds = min(GREETING_SECONDS, self._rules.idle_seconds)
        deadline = time.monotonic() + seconds
        try:
            for _ in range(MAX_STRAY_LINES):
                if (line := await guest.read_line(deadline - time.monotonic())) is None:
                    return f"did not send {VERSION_LINE} within {seconds:g} s"
                if line.startswith("VERSION:2.0."):
                    guest.put_back(VERSION_LINE)
                    return None
                if line and not line.startswith(COMMENT_MARKS):
                    return f"sent {quoted(line)} in place of {VERSION_LINE}"
        except PlayerGoneError as error:
            return str(error)
        return f"sent more than {MAX_STRAY_LINES} lines with no {VERSION_LINE}"

    async def _play_table(self, guest: _Guest) -> None:
        number, rules = int(self.totals["tables"]), self._rules
        self.totals["tables"] += 1
        seed = None if rules.seed is None else (rules.seed + number) % (MAX_SEED + 1)
        key = random_key() if rules.seed is None else key_from_seed(rules.seed, f"table{number}")
        referee = self._referees[guest] = self._referee(seed)
        path = self._folder / f"{self._run}-{number:06}.log"
        bot = self._bot.seated(key)
        seat = bot if isinstance(bot, Program) else Seat(bot, self._limits)
        with path.open("xb", buffering=0) as file:
            header = format_header(path.stem, self._game_name, rules.hands, seed, self._limits)
            ending = await self._deal(guest, self._arrival(seat, path), referee, file, header)
        self.totals["hands"] += referee.hand_id
        self.totals["house_chips"] += referee.totals[HOUSE]
        self.totals["fallbacks"] += seat.fallbacks if isinstance(seat, Seat) else 0
        result = {"client": guest.address, "hands": referee.hand_id, "ending": ending}
        self._record(
            result
            | {"guest_chips": referee.totals[GUEST], "warnings": referee.warnings, "log": path.name}
        )

    def _referee(self, seed: int | None) -> Referee:
        game, name = self._bot.game, self._bot.name
        names = ("guest", "house" if name == "guest" else log_name(name))
        terms = Terms(game, names, self._rules.hands, self._limits, stray_lines=MAX_STRAY_LINES)
        return Referee(terms, iter(Shuffler(game, seed)))

    def _fast_path(self, referee: Referee, files: MatchFiles) -> FastPath | None:
        thinks = isinstance(self._bot, Program) or self._bot.slow
        return None if thinks else FastPath.of(referee, files.line, _PATIENCE_SECONDS)

    def _arrival(self, seat: Seat | Program, path: Path) -> AbstractAsyncContextManager[Channel]:
        if isinstance(seat, Seat):
            return in_process(seat)
        return launched(
            seat, path.with_suffix(".txt"), self._rules.hands, self._limits.start / 1000
        )

    async def _deal(
        self,
        guest: _Guest,
        arrival: AbstractAsyncContextManager[Channel],
        referee: Referee,
        file: BinaryIO,
        header: str,
    ) -> str:
        """Returns how the match ended."""
        files = MatchFiles(file, None)
        files.note(header)
        try:
            async with arrival as house:
                dealer = Dealer(referee, files, fast_path=self._fast_path(referee, files))
                await dealer.play([guest, house])
            ending = "finished" if referee.hand_id == self._rules.hands else "the server stopped"
        except PlayerGoneError as error:
            ending = f"the house {error}"
        except SeatFailedError as error:
            ending = f"the {'house' if error.seat == HOUSE else 'guest'} {error.reason}"
        score = format_score(referee.totals, referee.terms.names)
        files.note(score)
        guest.send(f"# {ending}\r\n# {score}\r\n")
        return ending

    def _record(self, result: dict[str, Any]) -> None:
        log.info("table closed", **result)
        with (self._folder / "results.jsonl").open("a", encoding="utf-8") as results:
            results.write(json.dumps(result) + "\n")


def _allow_open_files(needed: int) -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft != resource.RLIM_INFINITY and soft < needed:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (needed, hard))
            return
        raise InputError(
            f"so many tables need {needed:,} open files, and the limit is {hard:,}; "
            "lower --max-tables, or raise ulimit -n"
        )
