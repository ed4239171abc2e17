import random
import re

import pytest

from offtree.arena.logs.hand_scorer import LineScorer, score_hand
from offtree.arena.logs.payoffs import check_payoffs
from offtree.game.logtext import parse_hand
from offtree.support.errors import InputError
from tests.helpers import LOGS, game_named


@pytest.mark.parametrize("path", LOGS, ids=lambda path: path.stem)
def test_compiled_code_reads_a_line_as_python_does(path):
    """Every line of the reference dealer is usual. Of their mutants, any that it takes agree."""
    game, rng = game_named(path.stem), random.Random(1)
    scorer = LineScorer(game)
    for line in path.read_text().splitlines()[4:44]:
        assert scorer.score(line) == score_hand(parse_hand(game, line))
        for _ in range(10):
            at = rng.randrange(len(line))
            mutant = line[:at] + rng.choice([*"cfr/|:9AKsd é", ""]) + line[at + rng.randrange(2) :]
            try:
                quick = scorer.score(mutant)
            except InputError as error:
                with pytest.raises(InputError, match=re.escape(str(error))):
                    parse_hand(game, mutant)
            else:
                if quick is not None:
                    hand = parse_hand(game, mutant)
                    assert (quick, None) == (score_hand(hand), check_payoffs(hand))
