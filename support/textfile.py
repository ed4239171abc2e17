"""Reads text files as people really save them."""

import codecs
from pathlib import Path

from offtree.support.errors import InputError

MAX_TEXT_BYTES = 4 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark is a prefix of this one
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OR_WINDOWS_1252 = "offtree.windows-1252"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_OR_WINDOWS_1252, _as_windows_1252)


def detect_encoding(start: bytes, errors: str = "strict") -> tuple[str, str]:
    """The codec and its error handler, from a file's first bytes. Any byte that is not UTF-8 is
    read as Windows-1252, so it may come late in the file, or share the file with UTF-8."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding, errors
    # Our formats begin with ASCII, so a zero byte gives away UTF-16 that has no mark.
    if len(start) >= 2 and (start[0] == 0) != (start[1] == 0):
        return "utf-16-be" if start[0] == 0 else "utf-16-le", errors
    return "utf-8-sig", _OR_WINDOWS_1252


def read_text(path: Path) -> str:
    """The file's text, with every line ended by a line feed alone."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from error
    if len(raw) > MAX_TEXT_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_TEXT_BYTES >> 20} MiB")
    try:
        text = raw.decode(*detect_encoding(raw))
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: not a text file; save it as UTF-8") from error
    if "\0" in text:
        raise InputError(f"{path}: not a text file; save it as UTF-8")
    # Old DOS editors end a file with Ctrl-Z.
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
