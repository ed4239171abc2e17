"""offtree: a heads-up no-limit poker solver, agent and dealer for the ACPC protocol."""

from offtree.agent.bots.state import State
from offtree.api import Strategy, WinRate, advise, exploit, load, load_bot, match, solve
from offtree.spots import SolvedSpot, spot
from offtree.studies.rhode_island.names import register_bots
from offtree.support.errors import InputError, OfftreeError

register_bots()

__all__ = [
    "InputError",
    "OfftreeError",
    "SolvedSpot",
    "State",
    "Strategy",
    "WinRate",
    "advise",
    "exploit",
    "load",
    "load_bot",
    "match",
    "solve",
    "spot",
]
