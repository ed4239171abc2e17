"""What `match` prints."""

from offtree.arena.match.dealt.breakdown import Share
from offtree.arena.match.definition import Match
from offtree.arena.match.result import MatchResult
from offtree.arena.statistics import WinRate
from offtree.commands.measuring.tables import print_breakdown, rate_row
from offtree.output import (
    by_bot,
    describe_findings,
    print_fields,
    print_json,
    print_table,
    with_interval,
)


def show_match(match: Match, result: MatchResult, as_json: bool, partial: bool) -> None:
    if as_json:
        print_json(result.to_json() | {"partial": partial})
        return
    print_fields(_summary(match, result, partial) | _remarks(match, result))
    first, hands = result.names[0], result.rate.hands
    if len(result.names) > 2:
        print()
        rows = map(rate_row, result.names, result.rates)
        print_table(("bot", "chips a hand", "mbb a hand", "hands"), rows)
    if result.ranges:
        print_breakdown(f"where {first} wins", result.ranges)
    else:
        _print_shares("how the hand ended", result.by_ending, hands)
    for name, shares in result.by_reading.items():
        _print_shares(f"how {name} read the last bet off its tree", shares, hands)


def _summary(match: Match, result: MatchResult, partial: bool) -> dict[str, object]:
    (first, *others), rate = result.names, result.rate
    hands = f"{rate.hands:,}"
    if result.duplicate:
        hands += " (duplicate, over ranges)" if result.ranges else " (duplicate)"
    if match.all_in_ev and not result.ranges:
        hands += ", all-ins at expectation"
    if partial:
        hands += f"; partial: {match.hands:,} were asked for"
    chips = with_interval(rate.chips_per_hand, rate.ci95_chips, 3)
    fields: dict[str, object] = {
        "match": f"{first} against {' and '.join(others)}",
        "game": f"{match.game.name}, seed {match.seed}, {match.transport}",
        "hands": hands,
        "chips a hand": f"{chips} for {first} (95%)",
        "mbb a hand": _mbb(rate),
    }
    rival = others[0]
    if result.comparison:
        baseline, rival = result.comparison.baseline, "the baseline"
        fields["baseline"] = f"{_mbb(baseline.rate)} for {baseline.names[0]}, on the same cards"
        fields["difference"] = f"{_mbb(result.comparison.difference)} mbb a hand for {first}"
    if decision := result.decision:
        verdicts = {"a": f"{first} is better", "b": f"{rival} is better"}
        fields["verdict"] = verdicts.get(decision["verdict"], "undecided so far")
        if decision["within_margin"]:
            fields["verdict"] = f"undecided: neither is better by {match.margin:,g} mbb a hand"
    return fields


def _remarks(match: Match, result: MatchResult, whose: str = "") -> dict[str, object]:
    fields: dict[str, object] = {}
    if aivat := result.aivat:
        known, before = " and ".join(aivat.known), _mbb(aivat.uncorrected)
        fields["AIVAT"] = f"knows {known}; without it, {before} mbb a hand"
        if aivat.unexplained or any(result.cut_short[name] for name in aivat.known):
            fields["beware"] = "a known bot did not always play as it says, so AIVAT may be biased"
    for name, by_seating in result.findings.items():
        for seating, found in enumerate(by_seating):
            fields[f"{name}, {match.part(seating)}"] = describe_findings(found)
    for what, counts in (("fallbacks", result.fallbacks_by_bot), ("cut short", result.cut_short)):
        if any(counts.values()):
            fields[what] = by_bot(counts)
    if any(result.unrepeated.values()):
        fields["not repeated"] = f"saved actions, on resuming: {by_bot(result.unrepeated)}"
    if result.comparison:
        fields |= _remarks(match, result.comparison.baseline, "baseline's ")
    return {whose + what: text for what, text in fields.items()}


def _mbb(rate: WinRate) -> str:
    return with_interval(rate.mbb_per_hand, rate.ci95_mbb, 0)


def _print_shares(title: str, shares: dict[str, Share], hands: int) -> None:
    print()
    rows = [
        (what, f"{s.hands / hands:.1%}", f"{s.chips / hands:+,.3f}") for what, s in shares.items()
    ]
    print_table((title, "hands", "adds to chips a hand"), rows)
