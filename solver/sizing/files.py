"""A search on disk: its runs so far, and at the end the recipe that it has found.

`FILE.runs.json` has the keys `format`, `finished`, `settings` and `seats`. Each seat has the bounds
of its `baseline`, its `final` bounds, and its `runs`. Bounds are a list in the order of `Bounds`. A
run is a list of the size and importance of each bet, the windows for the next run, and its bounds.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import tomli_w

from offtree.solver.files.recipe import AUTO, Recipe
from offtree.solver.sizing.agents import Found
from offtree.solver.sizing.config import Sizing
from offtree.solver.sizing.search import Bounds, Search, Searcher, ShortSolve
from offtree.solver.sizing.windows import Window, with_pot_bets
from offtree.support.backups import set_aside
from offtree.support.errors import InputError
from offtree.support.files import check_writable, claiming, write_text
from offtree.support.overwriting import Kind

FORMAT = 1


def search_to_file(
    sizing: Sizing, seats: Sequence[int], output: Path, resume: bool
) -> dict[int, Search]:
    check_writable(output, Kind.SETTINGS)
    path = output.with_name(f"{output.name}.runs.json")
    check_writable(path, Kind.RECORD)
    with claiming(output, "search"):
        searches = _earlier_work(path, sizing, resume)
        earlier = [] if searches else [output, path]  # of another search

        def save(finished: bool = False) -> None:
            if earlier:
                set_aside(output, earlier, "search")
                earlier.clear()
            stored = {"format": FORMAT, "finished": finished, "settings": sizing.identity()}
            seen = {seat: asdict(search) for seat, search in searches.items()}
            write_text(path, json.dumps(stored | {"seats": seen}))

        searcher = Searcher(sizing)
        for seat in seats:
            searcher.search(seat, searches.setdefault(seat, Search()), save)
        wanted = {seat: searches[seat] for seat in seats}
        write_text(output, _format(found_recipe(sizing, wanted), sizing.game_from(output.parent)))
        save(finished=True)
    return wanted


def found_recipe(sizing: Sizing, searches: Mapping[int, Search]) -> Recipe:
    """With one seat it is the abstraction that was measured. With both, each seat bets its own
    sizes and expects the other's. It then keeps the recipe's sizes where a bet was removed, or it
    would have to read an opponent's bet there as a check or all-in."""
    bets = sizing.recipe.bets
    sequences = {s: sizes for one in searches.values() for s, sizes in one.sequences().items()}
    if len(searches) == 1:
        bets = with_pot_bets(bets, *searches)
    else:
        sequences = {sequence: sizes for sequence, sizes in sequences.items() if sizes}
    in_order = dict(sorted(sequences.items(), key=lambda item: (len(item[0]), item[0])))
    return replace(sizing.recipe, bets=replace(bets, sequences=in_order))


def _format(recipe: Recipe, game: str) -> str:
    settings = {"game": game} | recipe.to_settings()
    if recipe.method == AUTO:
        del settings["method"]
    settings["sequences"] = {
        sequence: sizes[0].pots if sizes else []
        for sequence, sizes in recipe.bets.sequences.items()
    }
    return "# Written by offtree sizes.\n" + tomli_w.dumps(settings)


def _earlier_work(path: Path, sizing: Sizing, resume: bool) -> dict[int, Search]:
    if not path.exists():
        return {}
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] > FORMAT:
            raise InputError(f"{path}: has format {stored['format']}; install a newer offtree")
        if not resume and stored["finished"]:
            return {}
        if not resume:
            raise InputError(
                f"{path} holds an unfinished search; add --resume to go on with it, "
                "or delete it to start again"
            )
        if stored["settings"] != sizing.identity():
            raise InputError(
                f"{path}: was made with other settings; give the same recipe and options, "
                "or choose another output"
            )
        return {int(seat): _read_search(search) for seat, search in stored["seats"].items()}
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise InputError(f"{path}: is damaged; delete it to start again") from None


def _read_search(stored: Mapping[str, Any]) -> Search:
    runs = [
        ShortSolve(
            {sequence: Found(*map(float, bet)) for sequence, bet in found.items()},
            {sequence: ends and Window(*map(float, ends)) for sequence, ends in windows.items()},
            Bounds(*bounds),
        )
        for found, windows, bounds in stored["runs"]
    ]
    baseline, final = (stored[key] and Bounds(*stored[key]) for key in ("baseline", "final"))
    return Search(baseline, runs, final)
