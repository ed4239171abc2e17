import re
from pathlib import Path


def started():
    """The process IDs that the programs have printed."""
    text = "".join(path.read_text() for path in Path().glob("m.log.*.txt"))
    return [int(pid) for pid in re.findall(r"started (\d+)", text)]
