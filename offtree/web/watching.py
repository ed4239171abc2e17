"""Serves a tournament's report while it is played. A page is made when it is asked for."""

import asyncio
import ipaddress
import os
import socket
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from urllib.parse import quote

from offtree.arena.house.http_port import Site
from offtree.arena.tournament.report_page import View, report_page
from offtree.arena.tournament.results import Results
from offtree.arena.tournament.standings import Standings
from offtree.web.author import author_page

RELOAD_SECONDS = 3

_SECONDS_FOR_A_LATE_BROWSER = 10

# The tournament's workers are forks, which must not inherit a lock that a page is being made with.
_making_a_page = threading.Lock()
os.register_at_fork(
    before=_making_a_page.acquire,
    after_in_parent=_making_a_page.release,
    after_in_child=_making_a_page.release,
)


class _Pages(Mapping[str, str]):
    """A bot's page is for its author alone, so only the host's own machine is given those."""

    def __init__(self, results: Results, shows_seed: bool, on_loopback: bool) -> None:
        self._results = results
        self._view = View(shows_seed, links_logs=False, links_authors=on_loopback)
        self._bots: dict[str, str | None] = {"/": None, "/report.html": None}
        if on_loopback:
            self._bots |= {f"/{quote(page)}": bot for bot, page in results.pages.items()}
        self._made: dict[str | None, str] = {}
        self._standings: Standings | None = None
        self.ended = False
        self.next_reload = 0.0  # by which every browser that has the report will have come again
        self.gave_the_last = threading.Event()

    def __getitem__(self, path: str) -> str:
        bot = self._bots[path]
        with _making_a_page:
            if not self._standings or self._standings.matches_played != len(self._results.records):
                self._standings, self._made = self._results.standings(), {}
            if bot not in self._made or self.ended:
                self._made[bot] = self._make(bot, self._standings)
            if bot is None and self._standings.matches_left and not self.ended:
                self.next_reload = time.monotonic() + RELOAD_SECONDS + 1
            elif bot is None:
                self.gave_the_last.set()
            return self._made[bot]

    def __contains__(self, path: object) -> bool:
        return path in self._bots

    def __iter__(self) -> Iterator[str]:
        return iter(self._bots)

    def __len__(self) -> int:
        return len(self._bots)

    def _make(self, bot: str | None, standings: Standings) -> str:
        if bot is not None:
            return author_page(bot, standings, self._results)
        if standings.matches_left and not self.ended:
            view = self._view._replace(reload_seconds=RELOAD_SECONDS)
        else:  # the server is about to go
            view = self._view._replace(links_authors=False)
        return report_page(standings, self._results, view)


@contextmanager
def serving(listener: socket.socket, results: Results, shows_seed: bool) -> Iterator[None]:
    """At the end it waits a moment, so that a browser is left with the last report."""
    on_loopback = ipaddress.ip_address(listener.getsockname()[0]).is_loopback
    pages = _Pages(results, shows_seed, on_loopback)
    loop, closing = asyncio.new_event_loop(), asyncio.Event()
    work = Site(listener, {}, pages).serve_until(closing.wait())
    server = threading.Thread(target=loop.run_until_complete, args=(work,), daemon=True)
    server.start()
    try:
        yield
    finally:
        try:
            with _making_a_page:
                pages.ended = True
            time.sleep(max(pages.next_reload - time.monotonic(), 0))
            give_up = pages.next_reload + _SECONDS_FOR_A_LATE_BROWSER
            pages.gave_the_last.wait(max(give_up - time.monotonic(), 0))
        finally:
            loop.call_soon_threadsafe(closing.set)
            server.join()
            loop.close()
