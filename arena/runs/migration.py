"""Reads the cards of earlier formats. A run's had format 1, and a tournament's 1 or 2."""

from typing import Any

from offtree.agent.names import CommandName, PythonName
from offtree.arena.cluster.bundles import bundle_of, digest_file
from offtree.arena.runs.sources import Source, distinct_names, files_in_command

FORMAT = 3
NEW_IN_TOURNAMENTS = {"aivat": False, "over_ranges": False}

Card = dict[str, Any]


def migrated(card: Card) -> Card:
    """It has today's keys, but a bot whose files were recorded in an earlier way is not among
    those `loaded`, and `held_then` must vouch for it. Its `format` stays until it is written."""
    if card["format"] == FORMAT:
        return card
    if "settings" in card:  # a tournament's
        return card | {"settings": card["settings"] | NEW_IN_TOURNAMENTS, "loaded": {}}
    names = list(distinct_names([bot["name"] for bot in card["bots"]]))
    bots = dict(zip(names, card["bots"], strict=True))
    return {
        "format": card["format"],
        "settings": card | {"bots": names},
        "bots": {name: _identity(bot) for name, bot in bots.items()},
        "loaded": {name: bot["files"] for name, bot in bots.items() if _is_python(bot)},
    }


def held_then(card: Card, name: str, source: Source) -> bool:
    """Whether the bot's files are those that an earlier card recorded. Format 1 took no note of a
    Python bot's imports, and format 2 `adopted` the ones that it found in such a folder."""
    was, bot = card["bots"][name], source.name
    if isinstance(bot, CommandName):
        return set(was.get("files", ())) <= set(map(digest_file, files_in_command(bot)))
    if isinstance(bot, PythonName) and card["format"] == 2:
        bundle = bundle_of(bot.path)
        if "imports" in was:
            return bool(was["imports"] == bundle.key)
        return len(bundle.digests) == 1 or bundle.key in card.get("adopted", ())
    return True


def _is_python(bot: dict[str, Any]) -> bool:
    return isinstance(bot.get("files"), dict)


def _identity(bot: dict[str, Any]) -> dict[str, Any]:
    """From a run's own way to write one."""
    if _is_python(bot):
        main, *_ = bot["files"].values()
        return {"python": main, "name": bot["name"].rpartition(".")[2]}
    facts = {key: value for key, value in bot.items() if key not in ("name", "target")}
    aim = {"target": _identity(bot["target"])} if "target" in bot else {}
    return (facts or {"built_in": bot["name"]}) | aim
