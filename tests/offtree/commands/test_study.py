import pytest


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("study abstract-poker --granularities 0", "from 1 to 1,326"),
        ("study abstract-poker --granularities 1327", "from 1 to 1,326"),
        ("study abstract-poker --ante -1", "not a number above 0"),
        ("study binning --bins 201", "more bins (201) than hands (200)"),
        ("study binning --hands 100000", "the limit is"),
        ("study rhode-island --bins 17", "more than the 4,096"),
        ("study rhode-iland", "did you mean 'rhode-island'"),
        ("match rb call --game leduc", "rb plays rhode-island"),
    ],
)
def test_impossible_parameters_are_refused(arguments, message, cli):
    assert message in cli.refusal(*arguments.split())
