"""The house: one bot, and a match against it for each guest, whichever port the guest came by."""

import asyncio
import json
import resource
import secrets
import time
from collections.abc import Callable, Coroutine
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from offtree.agent.bots.program import AnyBot, Program
from offtree.agent.client.dispatcher import warm_up
from offtree.agent.client.seat import Seat
from offtree.agent.keys import Key, key_from_seed, random_key
from offtree.arena.dealer.channel import Channel, PlayerGoneError
from offtree.arena.dealer.records import MatchFiles
from offtree.arena.dealer.referee import Referee, SeatFailedError, Terms
from offtree.arena.house.seating import Guest, Seating
from offtree.arena.house.seating import RefusedError as RefusedError
from offtree.arena.programs.hosted import is_hosted
from offtree.arena.programs.launch import in_process, launched
from offtree.game.dealing import MAX_SEED, Shuffler
from offtree.game.logtext import TimeLimits, format_header, format_score, log_name
from offtree.support.errors import InputError, OfftreeError
from offtree.support.events import log
from offtree.support.files import file_name, make_folder, write_text

GUEST, HOUSE = 0, 1
MAX_STRAY_LINES = 100
CUT_OFF = "was cut off, as the server stopped"

_FILES_A_TABLE, _FILES_A_PROGRAM, _SPARE_FILES = 2, 4, 256


@dataclass(frozen=True)
class HouseRules:
    hands: int
    max_tables: int
    idle_seconds: float
    limits: TimeLimits
    seed: int | None
    tables_a_client: int | None = None


class House:
    """`folder` gets a log for each table, and a line in `results.jsonl` as each one ends."""

    def __init__(self, bot: AnyBot, rules: HouseRules, folder: Path) -> None:
        bot.game.require_two_players("the house server")
        self.bot, self.rules, self.folder = bot, rules, folder
        self.limits = rules.limits._replace(response=round(1000 * rules.idle_seconds))
        self.run = f"{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}"
        self.closing = asyncio.Event()
        self._guests: dict[Guest, asyncio.Task[None]] = {}
        self._seating = Seating(rules.max_tables, rules.tables_a_client)
        self.tables = self.hands = self.refused = self.fallbacks = self.cut_short = 0
        self.chips = 0.0
        self._files = _SPARE_FILES
        each = _FILES_A_TABLE + _FILES_A_PROGRAM * (isinstance(bot, Program) or is_hosted(bot))
        self.reserve_files(rules.max_tables * each)
        make_folder(folder)
        write_text(folder / f"{file_name(bot.game.name)}.game", bot.game.definition())
        if not isinstance(bot, Program):
            warm_up(Seat(bot.seated(random_key())))
        self.referee(seed=0)  # compiles the rules

    def reserve_files(self, count: int) -> None:
        """Makes sure that so many more files and sockets can be open at once."""
        self._files += count
        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if soft != resource.RLIM_INFINITY and soft < self._files:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (self._files, hard))
                return
            raise InputError(
                f"so many tables need {self._files:,} open files, and the limit is {hard:,}; "
                "lower --max-tables, or raise ulimit -n"
            )

    def referee(self, seed: int | None, guest: str = "guest") -> Referee:
        game, own = self.bot.game, log_name(self.bot.name)
        if guest == own:  # the house keeps one name in every log, so that it has one score
            guest += "_2"
        terms = Terms(
            game, (guest, own), self.rules.hands, self.limits, stray_lines=MAX_STRAY_LINES
        )
        return Referee(terms, iter(Shuffler(game, seed)))

    def admit(self, guest: Guest, visit: Callable[[], Coroutine[Any, Any, None]]) -> None:
        """The guest takes up a table until its visit returns."""
        if self.closing.is_set():
            raise self.refusal(guest, "the server is stopping")
        try:
            self._seating.seat(guest)
        except RefusedError as error:
            raise self.refusal(guest, str(error)) from None
        self._guests[guest] = asyncio.create_task(self._host(guest, visit()))

    def refusal(self, guest: Guest, reason: str) -> RefusedError:
        self.refused += 1
        if self.refused.bit_count() == 1:  # a flood must not flood the events too
            log.warning("refused", client=guest.address, reason=reason, all=self.refused)
        return RefusedError(reason)

    async def _host(self, guest: Guest, visit: Coroutine[Any, Any, None]) -> None:
        try:
            await visit
        except (OfftreeError, OSError) as error:  # a full disk ends a table, and not the server
            log.error("a table failed", client=guest.address, reason=str(error))
        finally:
            del self._guests[guest]
            self._seating.release(guest)

    def close(self) -> None:
        """The first call lets each hand in play finish. A second waits for nobody."""
        for guest in self._guests:
            if self.closing.is_set():
                guest.cut_off(CUT_OFF)
            else:
                guest.wind_up()
        waits = self._guests and not self.closing.is_set()
        advice = "; the hands in play may finish, unless you press Ctrl-C again" if waits else ""
        log.info(f"closing{advice}", tables=len(self._guests))
        self.closing.set()

    async def emptied(self) -> None:
        """Returns once `close` has been called and every guest has left."""
        await self.closing.wait()
        while self._guests:
            await asyncio.wait(self._guests.values())


class Table:
    """One match: its referee, its log and the house's seat. Whoever opens it must `close` it."""

    def __init__(self, house: House, client: str, guest_name: str = "guest") -> None:
        self._house, self._client, self._number = house, client, house.tables
        house.tables += 1
        first = house.rules.seed
        self._seed = None if first is None else (first + self._number) % (MAX_SEED + 1)
        self.referee = house.referee(self._seed, guest_name)
        self.ending = ""
        self._path = house.folder / f"{house.run}-{self._number:06}.log"
        bot = house.bot.seated(self.key("table"))
        self.seat = bot if isinstance(bot, Program) else Seat(bot, house.limits)
        self._file = self._path.open("xb", buffering=0)
        self.files = MatchFiles(self._file, None)
        self._seated = AsyncExitStack()

    @property
    def score(self) -> str:
        return format_score(self.referee.totals, self.referee.terms.names)

    def key(self, purpose: str) -> Key:
        seed = self._house.rules.seed
        return random_key() if seed is None else key_from_seed(seed, f"{purpose}{self._number}")

    async def seat_house(self) -> Channel:
        """Starts the log, and brings the house's bot to the table."""
        house, seat, hands = self._house, self.seat, self._house.rules.hands
        game_name = file_name(house.bot.game.name)
        self.files.note(format_header(self._path.stem, game_name, hands, self._seed, house.limits))
        return await self._seated.enter_async_context(
            in_process(seat)
            if isinstance(seat, Seat)
            else launched(seat, self._path.with_suffix(".txt"), hands, house.limits.start / 1000)
        )

    async def close(self, ending: str = "") -> None:
        """`ending` says why, if the match was broken off."""
        house, referee = self._house, self.referee
        whole = referee.hand_id == house.rules.hands
        self.ending = "finished" if whole else ending or "the server stopped"
        with self._file:
            await self._seated.aclose()
            if isinstance(self.seat, Seat) and is_hosted(bot := self.seat.bot):
                await asyncio.to_thread(bot.code.close)
            house.hands += referee.hand_id
            house.chips += referee.totals[HOUSE]
            if isinstance(self.seat, Seat):
                house.fallbacks += self.seat.fallbacks
                house.cut_short += self.seat.bot.cut_short
            self.files.note(self.score)
        result = {
            "client": self._client,
            "hands": referee.hand_id,
            "ending": self.ending,
            "guest_chips": referee.totals[GUEST],
            "warnings": referee.warnings,
            "log": self._path.name,
        }
        log.info("table closed", **result)
        with (house.folder / "results.jsonl").open("a", encoding="utf-8") as results:
            results.write(json.dumps(result) + "\n")


TABLE_FAILURES = (PlayerGoneError, OfftreeError, OSError)


def describe_failure(error: BaseException) -> str:
    """One of `TABLE_FAILURES`, as the ending of a match. The guest hears it, so it has no paths."""
    if isinstance(error, SeatFailedError):
        return f"the {'house' if error.seat == HOUSE else 'guest'} {error.reason}"
    if isinstance(error, PlayerGoneError):
        return f"the house {error}"
    log.error("a table failed", reason=str(error))
    return "the table failed"
