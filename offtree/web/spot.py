"""A solved spot in the browser: one decision as a file, or the whole tree from a server."""

import socket
import sys
from pathlib import Path
from typing import Any

from offtree.game.cards import DECK_SIZE, card_names, format_cards
from offtree.game.wording import describe_chips
from offtree.solver.spot.betting import HALVES
from offtree.solver.spot.lines import Line
from offtree.solver.spot.reading import Decision, Reading, hands_in
from offtree.support.files import write_text
from offtree.support.kernels.arrays import Array
from offtree.web.grid import IN_RANGE, Grid, grid_data
from offtree.web.pages import build_page

PLAYER_NAMES = ("OOP", "IP")

_RESOLVED = "This river was left out of the file, and has been solved for the ranges that reach it."


def decision_grid(decision: Decision, line: str) -> Grid:
    board = format_cards(decision.board)
    title = f"{PLAYER_NAMES[decision.seat]} on {board}" + (line and f", after {line}")
    return Grid(title, decision.words, decision.by_hand(), board, values=decision.values_by_hand())


def accuracy_warning(reached: float, wanted: float) -> str:
    return f"the accuracy of {wanted:g}% was not reached" if reached > wanted else ""


def write_spot_page(path: Path, reading: Reading, line: str) -> None:
    title = decision_grid(reading.decision(line), line).title
    write_text(path, build_page("spot", title, {"view": _view(reading, line)}, ("grid",)))


def serve_spot(reading: Reading, line: str, listener: socket.socket, host: str) -> None:
    """Until Ctrl-C."""
    import asyncio
    import signal
    from concurrent.futures import ThreadPoolExecutor

    import uvloop

    from offtree.arena.house.http_port import Request, Site
    from offtree.support.events import log

    async def look(request: Request) -> dict[str, Any]:
        asked = request.optional("line") or ""
        return await asyncio.wrap_future(reader.submit(_view, reading, asked))

    async def serve() -> None:
        stop = asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
        address, port = listener.getsockname()[:2]
        url = f"http://{f'[{address}]' if ':' in address else address}:{port}"
        sys.stdout.flush()
        log.info("listening for HTTP; Ctrl-C stops it", url=url)
        await Site(listener, {"/look": look}, {"/": page}, [host]).serve_until(stop.wait())

    page = build_page("spot", format_cards(reading.spot.board), {"line": line}, ("grid",))
    with ThreadPoolExecutor(1) as reader:  # a subgame takes one pass at a time
        uvloop.run(serve())


def _view(reading: Reading, text: str) -> dict[str, Any]:
    """What `assets/spot.js` draws. The line may also end before a card, or with the hand."""
    spot, figures = reading.spot, reading.blocks.figures
    line = reading.lines.follow(text)
    end, history = line.end, line.end.history
    to_chips = HALVES * spot.unit
    ranges = reading.ranges(line)
    players: list[dict[str, Any]] = [
        {
            "name": name,
            "stack": describe_chips(history.game.stacks[seat] - history.spent[seat], to_chips),
            "grid": grid_data(_range_grid(ranges[seat], format_cards(end.board))),
        }
        for seat, name in enumerate(PLAYER_NAMES)
    ]
    view: dict[str, Any] = {
        "board": card_names(end.board),
        "pot": describe_chips(sum(history.spent), to_chips),
        "start": f"a pot of {describe_chips(spot.pot, spot.unit)} "
        f"and a stack of {describe_chips(spot.stack, spot.unit)}",
        "exploitability": f"{figures.exploitability_percent:.3f}%",
        "path": _path(reading, line),
        "players": players,
        "cards": card_names(sorted(set(range(DECK_SIZE)) - set(end.board))) * end.awaits_card,
        "actions": [],
    }
    notes = [accuracy_warning(figures.exploitability_percent, spot.accuracy)]
    if not (history.finished or end.awaits_card):
        decision = reading.decision(text)
        players[decision.seat]["grid"] = grid_data(decision_grid(decision, ""))
        if (value := decision.mean_value()) is not None:
            players[decision.seat]["value"] = round(value, 2)
            players[1 - decision.seat]["value"] = round(reading.solution.pot - value, 2)
        view |= {"actor": decision.seat, "actions": decision.actions}
        notes.append(decision.warning)
    view["warnings"] = [f"{note.capitalize()}." for note in notes if note]
    view["note"] = _RESOLVED if reading.solves_again(end.board) else ""
    return view


def _range_grid(weights: Array, board: str) -> Grid:
    hands = {name: (weights[hand], [1.0]) for name, hand in hands_in(weights).items()}
    return Grid("", [IN_RANGE], hands, board)


def _path(reading: Reading, line: Line) -> list[dict[str, str]]:
    """The actions and cards of a line. Each has the word that names it there."""
    path = []
    following = [*(point for point, _ in line.steps[1:]), line.end]
    for (point, slot), onward in zip(line.steps, following, strict=False):
        words = f"{PLAYER_NAMES[point.history.actor]}: {reading.lines.words(point)[slot]}"
        path.append({"word": reading.lines.names(point)[slot], "shown": words})
        path += [{"word": card} for card in card_names(onward.board[len(point.board) :])]
    return path
