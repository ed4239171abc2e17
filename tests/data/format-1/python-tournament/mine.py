import rules


def bot(state):
    return rules.ACTION
