"""Results on standard output: a table for people, or one JSON object for scripts."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any


class Lines(list[str]):
    """A field of several lines."""

    def __str__(self) -> str:
        return "; ".join(self)


def one_line(text: str) -> str:
    """Text that may hold someone else's characters, made safe for a terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def print_json(result: Mapping[str, Any]) -> None:
    print(json.dumps(result, allow_nan=False))


def print_fields(fields: Mapping[str, object]) -> None:
    width = max(map(len, fields))
    for name, value in fields.items():
        for line in value if isinstance(value, Lines) else [value]:
            print(f"{name:<{width}}  {one_line(str(line))}".rstrip(), flush=True)
            name = ""


def print_table(heading: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> None:
    """The first `left` columns hold words and the rest numbers."""
    cells = [[one_line(str(cell)) for cell in row] for row in (heading, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = [
            cell.ljust(width) if column < left else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        print("  ".join(padded).rstrip())


def with_interval(mean: float, ci95: float | None, decimals: int) -> str:
    """
    >>> with_interval(1234.5, 20, 0), with_interval(-0.5, None, 2)
    ('+1,234 ± 20', '-0.50 ± ?')
    """
    return f"{mean:+,.{decimals}f} ± " + ("?" if ci95 is None else f"{ci95:,.{decimals}f}")


def by_bot(counts: Mapping[str, int]) -> str:
    """
    >>> by_bot({"a": 1200, "b": 0}), by_bot({"a": 0})
    ('1,200 for a', '0')
    """
    return ", ".join(f"{count:,} for {name}" for name, count in counts.items() if count) or "0"


def describe_findings(found: Mapping[str, Any]) -> Lines:
    """What a bot that learns has found out."""
    return Lines(_describe_leaks(found) if "leaks" in found else [_describe_boundary(found)])


def _describe_leaks(found: Mapping[str, Any]) -> list[str]:
    heading = f"adapted in {found['adapted_hands']:,} of {found['hands']:,} hands"
    if found["changed_at"]:
        heading += f"; its opponent changed its play after about {found['changed_at']:,}"
    if not found["leaks"]:
        return [f"{heading}; it has found no clear leak"]
    leaks = [f"  {leak['text']} ({leak['cases']:,} cases)" for leak in found["leaks"]]
    return [f"{heading}; its opponent", *leaks]


def _describe_boundary(found: Mapping[str, Any]) -> str:
    """The prober's estimate."""
    probes = f"{found['probes']} probes"
    if found["boundary"] is None:
        return f"no sharp all-in boundary (chance of one: {found['chance_sharp']:.0%}; {probes})"
    low, high = found["interval"]
    return (
        f"a raise by more than {found['boundary']:,} into a pot of {found['pot']:,} is read as "
        f"all-in (90%: {low:,} to {high:,}; {probes})"
    )
