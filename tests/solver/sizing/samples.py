from offtree.solver.sizing.windows import Window

RECIPE = """game = "leduc-400"
max_bets = 2
scale = 100

[sizing]
at_minimum = "hold"
runs = 8
iterations = 1500
bound_iterations = 1500
"""
DEFAULT = Window(0.8, 1)
