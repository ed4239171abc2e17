"""Grade one player's decisions in a heads-up log, by the champion's solves.

A decision's loss is the value of the best action less that of the one taken, for the hand that was
held. A hand of hold'em takes a few seconds, so a long log is sampled, with large pots favoured.
Ctrl-C prints what has been reached.

examples:
  offtree review match.log --player mine --html review.html
  offtree review session.txt --player Hero --hands 1000 --out review
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from offtree import options
from offtree.commands.measuring import long_runs
from offtree.output import one_line, print_json, print_table, with_interval
from offtree.support.errors import OfftreeError

if TYPE_CHECKING:
    from offtree.arena.review.summary import Decision, Loss, Review

_MISTAKES_SHOWN = 10


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("logs", metavar="LOG", nargs="+", type=Path, help=f"{options.LOG_HELP}; or a folder")
    add("--player", required=True, metavar="NAME", help="as the log names it")
    add(
        "--hands",
        type=options.whole_number(1, 10**6),
        default=200,
        metavar="N",
        help="to grade, if the log has more (default: 200)",
    )
    add("--seed", type=options.seed, default=0, help="of the sample (default: 0)")
    add("--html", type=Path, metavar="FILE", help="write the graded hands as a replay page")
    options.add_game(parser, "the one that the log names")
    long_runs.add_options(parser)
    options.add_threads(parser)
    options.add_reporting(parser)


def run(arguments: Namespace) -> None:
    from offtree.arena.review.run import review_sample
    from offtree.arena.review.sampling import draw_sample
    from offtree.arena.runs.run import Run
    from offtree.arena.runs.stopping import Stopped
    from offtree.game.definition import load_game
    from offtree.support.files import check_writable

    game = load_game(arguments.game) if arguments.game else None
    if arguments.html:
        check_writable(arguments.html, None)
    sample = draw_sample(arguments.logs, game, arguments.player, arguments.hands, arguments.seed)
    where = Run(arguments.threads, arguments.out, arguments.scheduler)
    try:
        review = review_sample(sample, arguments.seed, where)
    except Stopped as stopped:
        if stopped.so_far.hands:
            _report(stopped.so_far, arguments, partial=True)
        raise long_runs.with_advice(stopped, arguments.out) from None
    if not review.hands:
        raise OfftreeError(f"no hand could be graded: {review.ungraded.most_common(1)[0][0]}")
    _report(review, arguments, partial=False)


def _report(review: "Review", arguments: Namespace, partial: bool) -> None:
    from offtree.web.replay import write_graded_replay

    if arguments.json:
        print_json({"player": arguments.player, "partial": partial} | _as_json(review))
    else:
        _print_review(review, arguments.player)
    if arguments.html:  # last, so that a full disk does not cost the figures
        title = f"{arguments.player} in {arguments.logs[0].name}"
        write_graded_replay(arguments.html, title, _headline(review), review)


def _as_json(review: "Review") -> dict[str, Any]:
    return {
        "hands": len(review.hands),
        "hands_in_log": review.hands_in_log,
        "sampled": not review.is_whole,
        **review.loss()._asdict(),
        "by_street": {street: loss._asdict() for street, loss in review.by_street().items()},
        "by_kind": {kind: loss._asdict() for kind, loss in review.by_kind().items()},
        "ungraded": review.ungraded.total(),
        "ungraded_by_reason": dict(review.ungraded),
        "mistakes": list(map(_decision_as_json, review.mistakes())),
        "decisions": list(map(_decision_as_json, review.decisions)),
    }


def _decision_as_json(decision: "Decision") -> dict[str, Any]:
    from offtree.game.cards import format_cards
    from offtree.game.history import format_action

    drawn, before, grade = decision
    game, unit = before.game, drawn.hand.unit
    return {
        "hand": drawn.number,
        "cards": format_cards(drawn.hand.hole),
        "board": format_cards(drawn.hand.board[: game.board_sizes[before.round]]),
        "street": decision.street,
        "betting": before.text,
        "action": format_action(game, grade.taken),
        "best": format_action(game, grade.best),
        "kind": decision.kind,
        "loss_chips": grade.loss / unit,
        "values": {format_action(game, action): v / unit for action, v in grade.values.items()},
    }


def _shown(loss: "Loss") -> str:
    return with_interval(*loss, 0).removeprefix("+")


def _headline(review: "Review") -> str:
    count = f"{len(review.hands):,} hand{'s' * (len(review.hands) > 1)}"
    basis = (
        f"in {count}" if review.is_whole else f"by a sample of {count} of {review.hands_in_log:,}"
    )
    return f"loses {_shown(review.loss())} mbb a hand, {basis}"


def _print_review(review: "Review", player: str) -> None:
    print(f"{one_line(player)} {_headline(review)}. Intervals are 95%.")
    for reason, count in review.ungraded.most_common():
        print(f"Hands not graded: {count:,} ({one_line(reason)}).")
    for heading, losses in (("street", review.by_street()), ("mistake", review.by_kind())):
        rows = [(name, _shown(loss)) for name, loss in losses.items() if round(loss[0])]
        if rows:
            print()
            print_table((heading, "mbb lost a hand"), rows)
    if mistakes := review.mistakes()[:_MISTAKES_SHOWN]:
        print()
        heading_row = ("hand", "cards", "board", "after", "action", "better", "chips lost")
        print_table(heading_row, map(_mistake_row, mistakes), left=6)


def _mistake_row(decision: "Decision") -> list[object]:
    from offtree.game.wording import describe_action, describe_chips

    facts, unit = _decision_as_json(decision), decision.drawn.hand.unit
    actions = (decision.grade.taken, decision.grade.best)
    return [
        *(facts[key] for key in ("hand", "cards", "board", "betting")),
        *(describe_action(decision.before, action, unit) for action in actions),
        describe_chips(facts["loss_chips"]),
    ]
