import csv
import itertools
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

from offtree.arena.match.tally import Stretch, stretch_sizes
from offtree.arena.tournament.config import Rules, Tournament
from offtree.arena.tournament.ranking import instant_runoff, opponents_of, places, total_bankroll
from offtree.arena.tournament.records import Record, Winnings
from offtree.arena.tournament.reports import write_reports
from offtree.arena.tournament.results import Results
from offtree.arena.tournament.standings import Scoreboard
from offtree.game.definition import load_game


def ledger(names, hands=200, matches=1, cap=None, game="kuhn"):
    rules = Rules(load_game(game), hands)
    return Scoreboard(Tournament("t", rules, dict.fromkeys(names), matches, 0, cap, 1000))


def won(chips_by_deal):
    return Winnings.of([Stretch(1, chips, chips**2) for chips in chips_by_deal])


def record(a, b, chips_by_deal):
    return Record((a, b), 0, [won(chips_by_deal), won(chips_by_deal).opposite()])


def broken(bots, failed, chips=(), number=0):
    return Record.broken_off(tuple(bots), number, dict.fromkeys(failed, "why"), chips)


def runoff(rates, players=2):
    return instant_runoff(rates, opponents_of(len(rates), players), np.ones(len(rates), bool))


def ranks(scores):
    return [found.place for found in places(scores, None)]


def test_the_bully_wins_the_bankroll_and_loses_the_run_off():
    rates = np.array([[-10, 2000], [10, 800], [-2000, -800]])
    assert total_bankroll(rates, None).tolist() == [995, 405, -1400]
    assert ranks(runoff(rates)) == [2, 1, 3]
    assert total_bankroll(rates, 750).tolist() == [370, 380, -750]


def test_bots_that_tie_share_a_place():
    rates = np.array([[0, 5], [0, 5], [-5, -5]])
    assert ranks(total_bankroll(rates, None)) == ranks(runoff(rates)) == [1, 1, 3]


@pytest.mark.parametrize("deals", [1, 399, 400, 401, 1500, 50_000])
def test_stretch_sizes(deals):
    expected = np.bincount(np.arange(deals) * min(deals, 400) // deals)
    assert stretch_sizes(deals).tolist() == expected.tolist()


@pytest.mark.slow
def test_intervals_allow_for_the_cards_that_pairings_share():
    """a's luck is the same against both opponents, and b and c are alike."""
    rng, covered, as_a_t_test = np.random.default_rng(0), [], []
    for _ in range(200):
        book, (luck, noise) = ledger("abc"), rng.normal(size=(2, 100))
        for a, b, chips in (("a", "b", 2 + luck), ("a", "c", 2 + luck), ("b", "c", noise)):
            book.add("m", record(a, b, chips))
        first, second, _ = book.standings(0).rows
        assert first.total_bankroll == first.instant_runoff == (1, 1, 1)
        covered.append(abs(first.mbb_per_hand - 1000) <= first.ci95_mbb)
        differ = abs(noise.mean()) > 1.96 * noise.std() / 10
        as_a_t_test.append(second.total_bankroll.settled == differ)
    assert 0.91 <= np.mean(covered) <= 0.99
    assert np.mean(as_a_t_test) >= 0.98


@pytest.mark.parametrize(
    ("failed", "chips", "mbb"),
    [("a", 50, -1000), ("a", -300, -1500), ("b", -50, 1000), ("ab", 9, 0)],
)
def test_the_forfeit_rule(failed, chips, mbb):
    book = ledger("ab")
    book.add("m", broken("ab", failed, [chips, -chips]))
    standings = book.standings(0)
    assert standings.cross_table["a"]["b"].mbb_per_hand == pytest.approx(mbb)
    assert "".join(forfeit.bot for forfeit in standings.forfeits) == failed


def test_names_and_reasons_stay_text(tmp_path):
    names = ['"><script>alert(1)</script>', "=cmd|'/c calc'!A1,{{7*7}}"]
    book = ledger(names, matches=2)
    book.add("m", replace(record(*names, [1] * 100), number=1))
    book.add("m", Record.broken_off(tuple(names), 0, {names[0]: "<img src=x onerror=y>"}))
    standings = book.standings(0)
    write_reports(standings, Results(standings.tournament, 0, tmp_path))
    tags, texts = [], []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.extend([tag, *dict(attributes)])
    parser.handle_data = texts.append
    parser.feed((tmp_path / "report.html").read_text())
    assert not {"script", "img", "link", "src"} & set(tags)
    assert {*names, "<img src=x onerror=y>"} <= set(texts)
    assert tags.count("polyline") == 4
    for file in ("standings.csv", "cross_table.csv"):
        rows = list(csv.reader((tmp_path / file).read_text().splitlines()))
        assert [row[0] for row in rows[1:]] == [f"'{names[1]}", names[0]]


@pytest.mark.parametrize("seed", range(20))
def test_failing_never_pays_and_leaves_the_others_as_if_it_had_not_entered(seed):
    rng = np.random.default_rng(seed)
    pairs = list(itertools.combinations("abcde", 2))
    played = {pair: record(*pair, rng.normal(rng.normal(0, 6), 1, 100)) for pair in pairs}

    def standings(names, failed=()):
        book = ledger(names, cap=None if seed % 2 else 750)
        for pair in itertools.combinations(names, 2):
            book.add("m", broken(pair, "e") if pair in failed else played[pair])
        return book.standings(0)

    without = standings("abcd")
    for opponents in ("abcd", rng.choice(list("abcd"))):
        failing = standings("abcde", [(opponent, "e") for opponent in opponents])
        assert failing.rows[:4] == without.rows
        last = failing.rows[4]
        assert (last.name, last.total_bankroll.place, last.instant_runoff.place) == ("e", 5, 5)
        assert last.ci95_mbb is None
        worst = min(r.mbb_per_hand for row in without.cross_table.values() for r in row.values())
        for other, rate in failing.cross_table["e"].items():
            forfeited = other in opponents
            assert ("e" in failing.fined[other]) == (rate.ci95_mbb is None) == forfeited
            assert (failing.forfeited["e"][other], failing.forfeited[other]["e"]) == (forfeited, 0)
            assert not forfeited or rate.mbb_per_hand <= worst + 1e-6


def test_more_forfeits_rank_lower_and_counts_go_by_bot():
    book = ledger("abc", matches=2)
    for number in (0, 1):
        book.add("m", broken("ab", "a", number=number))
        book.add("m", replace(record("a", "c", [50] * 100), number=number, cut_short={"a": 2}))
    book.add("m", broken("bc", "b"))
    book.add("m", replace(record("b", "c", [-9] * 100), number=1, fallbacks_by_bot={"c": 1}))
    standings = book.standings(0)
    assert standings.ranking("total_bankroll") == standings.ranking("instant_runoff") == list("cba")
    assert (standings.cut_short, standings.fallbacks_by_bot) == ({"a": 4}, {"c": 1})


THREE_HANDED = {"abc": (-1, 3, -2), "abd": (9, -1, -8), "acd": (9, -1, -8), "bcd": (2, 1, -3)}


def three_handed(lineups):
    """Each figure is a bot's chips in every deal of six hands."""
    book = ledger(sorted(set("".join(lineups))), hands=600, game="kuhn-3p")
    for bots, result in lineups.items():
        if isinstance(result, str):
            book.add("m", broken(bots, result))
        else:
            book.add("m", Record(tuple(bots), 0, [won([6 * chips] * 100) for chips in result]))
    return book.standings(0)


def test_with_three_seats_the_last_three_are_ranked_by_their_own_match():
    standings = three_handed(THREE_HANDED)
    assert standings.ranking("total_bankroll") == list("abcd")
    assert standings.ranking("instant_runoff") == list("bacd")
    assert standings.rows[0][1:4] == pytest.approx((1800, 600 * 17, 17_000 / 3))
    assert standings.cross_table["a"]["b"][:3] == pytest.approx((1200, 4, 0))
    assert standings.cross_table["b"]["a"][:3] == pytest.approx((1200, 1, 0))


def test_with_three_seats_the_others_share_a_fine_that_changes_no_place_of_theirs():
    standings = three_handed(THREE_HANDED | {"abd": "d", "acd": "d"})
    assert standings.rows[:3] == three_handed({"abc": THREE_HANDED["abc"]}).rows
    assert [tuple(forfeit[:2]) for forfeit in standings.forfeits] == [
        ("d", "a and b"),
        ("d", "a and c"),
    ]
    assert standings.cross_table["d"]["a"].chips_per_hand == pytest.approx(-3)  # the worst loss
    assert standings.cross_table["a"]["d"].chips_per_hand == pytest.approx(1.5)
    assert standings.fined["b"] == {"a", "d"}


@pytest.mark.parametrize("first_to_fail", ["c", "d", "cd"])
def test_bots_that_cannot_play_share_the_last_place(first_to_fail):
    book = ledger("abcd")
    book.add("m", record("a", "b", [1] * 100))
    for pair in ("ac", "ad", "bc", "bd"):
        book.add("m", broken(pair, pair[1], [-1000 * ord(pair[1]), 1000 * ord(pair[1])][::-1]))
    book.add("m", broken("cd", first_to_fail))
    standings = book.standings(0)
    places = [(row.total_bankroll.place, row.instant_runoff.place) for row in standings.rows]
    assert places == [(1, 1), (2, 2), (3, 3), (3, 3)]
    assert [row.hands for row in standings.rows] == [200, 200, 0, 0]
    assert standings.cross_table["c"]["d"].mbb_per_hand == 0


def test_partial_standings_count_only_the_matches_that_have_been_played():
    chips = np.random.default_rng(0).normal(1, 3, 100)
    whole, partial = ledger("ab"), ledger("abc", matches=3)
    whole.add("m", record("a", "b", chips))
    partial.add("m", replace(record("a", "b", chips), number=1))
    expected, standings = whole.standings(0), partial.standings(0)
    assert (standings.matches_played, standings.matches_left) == (1, 8)
    assert standings.cross_table["a"] == {"b": pytest.approx(expected.cross_table["a"]["b"])}
    assert standings.cross_table["c"] == {}
    first = standings.rows[0]
    assert first[:4] == pytest.approx(expected.rows[0][:4])
    assert first.ci95_mbb == pytest.approx(expected.rows[0].ci95_mbb, rel=0.1)
    assert not first.total_bankroll.settled


def test_a_capped_win_rate_stands_beside_the_one_that_agrees_with_the_chips(tmp_path):
    book = ledger("abcd", cap=750)
    for pair in itertools.combinations("abcd", 2):
        book.add("m", record(*pair, [{"ab": 20, "ac": -1, "ad": -1}.get("".join(pair), 0)] * 100))
    standings = book.standings(0)
    [row] = [row for row in standings.rows if row.name == "a"]
    assert (round(row.mbb_per_hand), row.chips) == (-83, 1800)
    assert standings.uncapped == pytest.approx({"a": 3000, "b": -10_000 / 3})
    write_reports(standings, Results(standings.tournament, 0, tmp_path))
    assert "+3,000 without the cap" in (tmp_path / "report.html").read_text()


def test_forfeits_have_a_row_for_each_bot_and_cause():
    book = ledger("abcd")
    for pair, reason in {
        "ab": "failed: a.py, line 2: KeyError: 'Ah', in hand 7 of half 1",
        "ac": "failed: a.py, line 2: KeyError: '2c', in hand 90 of half 2",
        "ad": "ran out of time, in hand 3 of half 1",
        "bc": "closed its connection, in hand 1 of half 1 (exit status 1; last output 'at 0x7f1')",
        "bd": "closed its connection, in hand 5 of half 1 (exit status 1; last output 'at 0x7f2')",
    }.items():
        book.add("m", Record.broken_off(tuple(pair), 0, {pair[0]: reason}))
    causes = book.standings(0).causes
    assert [(c.bot, "".join(c.opponents)) for c in causes] == [("a", "bc"), ("a", "d"), ("b", "cd")]
    assert causes[1].advice.startswith("A reply may take 600 s")
