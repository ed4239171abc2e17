"""Tells stored work when a bot of the same name has come to play differently."""

from typing import Any

from offtree.agent.names import KEEP_NUTS, SOLVING, StrategyName

EDITION = 3
"""Raise it whenever the play of `search`, `resolve` or a form of `champion` changes."""


def way_to_play(name: StrategyName) -> dict[str, Any]:
    """For a bot's identity. The first edition had no number."""
    numbered = name.how in SOLVING or name.keeps_nuts
    return {"how": name.spelling()} | ({"edition": EDITION} if numbered else {})


def in_any_edition(facts: Any) -> Any:
    """JSON that holds identities, without what an edition added to them."""
    if isinstance(facts, list):
        return [in_any_edition(part) for part in facts]
    if not isinstance(facts, dict):
        return facts
    kept = {key: in_any_edition(part) for key, part in facts.items() if key != "edition"}
    if isinstance(kept.get("how"), str):
        kept["how"] = kept["how"].removesuffix(f",{KEEP_NUTS}")
    return kept
