"""The report of `score --by`."""

from typing import Any

from offtree.arena.logs.frequencies import NAMES, Frequency, champions_frequencies
from offtree.arena.logs.score import PlayerScore, Score
from offtree.arena.logs.splits import Splitting
from offtree.output import one_line, print_table, with_interval

_MOST_PLAYERS_SHOWN = 3


def as_json(score: Score, splitting: Splitting, player: str | None) -> dict[str, Any]:
    champions = _champions(splitting)

    def of_part(part: PlayerScore) -> dict[str, Any]:
        return {
            "hands": part.hands,
            "chips": part.chips,
            "mbb_per_hand": part.rate.mbb_per_hand,
            "ci95_mbb": part.rate.ci95_mbb,
            "all_in_adjusted_chips": part.all_in_adjusted_chips,
            "all_in_adjusted_mbb_per_hand": part.adjusted_rate.mbb_per_hand,
            "all_in_adjusted_ci95_mbb": part.adjusted_rate.ci95_mbb,
        }

    def of_frequency(name: str, frequency: Frequency) -> dict[str, Any]:
        champion = champions[name].share if champions else None
        shares = {"share": frequency.share, "ci95": frequency.ci95, "champion": champion}
        return frequency._asdict() | shares

    def of_player(name: str) -> dict[str, Any]:
        facets = {
            facet: {label: of_part(part) for label, part in parts.items()}
            for facet, parts in _parts(score.players[name], splitting).items()
        }
        counted = splitting.frequencies(name).items()
        return facets | {"frequencies": {what: of_frequency(what, f) for what, f in counted}}

    return {name: of_player(name) for name in ([player] if player else score.players)}


def print_tables(score: Score, splitting: Splitting, player: str | None) -> None:
    names = [player] if player else list(score.players)
    if len(names) > _MOST_PLAYERS_SHOWN:
        names = [max(names, key=lambda name: score.players[name].hands)]
        print(f"{one_line(names[0])} has the most hands. Name another with --player.")
    for name in names:
        for facet, parts in _parts(score.players[name], splitting).items():
            print()
            heading = ("hands", "chips", "mbb a hand", "adjusted mbb")
            rows = [(label, *_figures(part)) for label, part in parts.items()]
            print_table((f"{name}, by {facet}", *heading), rows)
    print("\nA part's rate is over all of the player's hands, so the parts add up to the whole.\n")
    _print_frequencies({name: splitting.frequencies(name) for name in names}, _champions(splitting))


def _parts(player: PlayerScore, splitting: Splitting) -> dict[str, dict[str, PlayerScore]]:
    by_facet: dict[str, dict[str, PlayerScore]] = {facet: {} for facet in splitting.facets}
    for part, number in sorted(splitting.parts.items()):
        if number in player.parts:
            by_facet[part.facet][part.name] = player.parts[number]
    return by_facet


def _figures(part: PlayerScore) -> list[str]:
    chips = f"{part.chips:+,.2f}".removesuffix(".00")
    rates = [with_interval(r.mbb_per_hand, r.ci95_mbb, 0) for r in (part.rate, part.adjusted_rate)]
    return [f"{part.hands:,}", chips, *rates]


def _champions(splitting: Splitting) -> dict[str, Frequency]:
    game, *others = splitting.like_games
    return champions_frequencies(game) if game and not others else {}


def _print_frequencies(
    players: dict[str, dict[str, Frequency]], champions: dict[str, Frequency]
) -> None:
    def cell(found: Frequency | None) -> str:
        return f"{found.share:.0%} ± {100 * found.ci95:.0f} of {found.chances:,}" if found else ""

    rows = [
        [what, *(cell(own.get(what)) for own in players.values())]
        + ([f"{champions[what].share:.0%}"] if champions else [])
        for what in NAMES
        if any(what in own for own in players.values())
    ]
    print_table(["given the chance, it", *players, *["the champion"] * bool(champions)], rows)
    if champions:
        print("The champion's figures are those of its blueprint, against itself.")
