import rules
def bot(s):
    return "raise" if s.min_raise and s.rng.random()<rules.P else "call"
def mixed(s)->dict:
    return {"call":.5,"raise":.5} if s.min_raise else {"call":1}
class Learner:
    won=0
    def act(self,s): return "raise" if s.min_raise and self.won%3 else "call"
    def hand_over(self,s): self.won+=s.winnings
