"""A dealer's two files: the log of hands, and the transactions that let a match go on."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from offtree.arena.dealer.referee import Referee
from offtree.game.logtext import LoggedHand, Transaction, parse_transaction
from offtree.game.protocol import MAX_LINE_BYTES
from offtree.support.errors import InputError, OfftreeError
from offtree.support.files import check_writable
from offtree.support.overwriting import Kind, require_replaceable


class MatchFiles:
    """Each line reaches the operating system as it is written, so a killed dealer loses none."""

    def __init__(self, log: BinaryIO | None, transactions: BinaryIO | None) -> None:
        self._log, self._transactions = log, transactions

    def action(self, transaction: Transaction) -> None:
        if self._transactions:
            _write(self._transactions, str(transaction))

    def hand(self, hand: LoggedHand) -> None:
        if self._log:
            _write(self._log, str(hand))

    def line(self, data: bytes) -> None:
        if self._log:
            _write_bytes(self._log, data)

    def note(self, text: str) -> None:
        if self._log:
            _write(self._log, text)

    def replay(self, referee: Referee) -> None:
        """Brings the referee to where the transactions end. A hand that the interruption kept
        out of the log is added to it."""
        if not self._transactions:
            return
        logged = ""
        for line in _whole_lines(self._log) if self._log else ():
            logged = line if line.startswith("STATE:") else logged
        caught_up = not logged
        for number, line in enumerate(_whole_lines(self._transactions), 1):
            try:
                hand = _replay_line(referee, line) if line else None
            except OfftreeError as error:
                raise InputError(f"{self._transactions.name}, line {number}: {error}") from None
            if hand is not None:
                if caught_up:
                    self.hand(hand)
                elif logged.startswith(f"STATE:{hand.hand_id}:"):
                    caught_up = logged == str(hand)
                referee.next_hand()
        if referee.hand_id and not caught_up:
            raise InputError(
                f"{self._transactions.name} does not lead to the last hand in the log; go on with "
                "the same game, seed, names and options as before"
            )


def _replay_line(referee: Referee, line: str) -> LoggedHand | None:
    transaction = parse_transaction(line)
    if transaction.hand_id != referee.hand_id:
        raise InputError(f"expected hand {referee.hand_id}, not {transaction.hand_id}")
    action, _ = referee.history.read_action(transaction.action_text)
    return referee.play(action, transaction.received - transaction.sent)


@contextmanager
def open_files(log: Path | None, transactions: Path | None, append: bool) -> Iterator[MatchFiles]:
    for path, kind in ((log, Kind.LOG), (transactions, None)):
        if path:
            require_replaceable(path, kind)
    with ExitStack() as stack:
        paths = (log, transactions)
        yield MatchFiles(*(stack.enter_context(_open(p, append)) if p else None for p in paths))


def _open(path: Path, append: bool) -> BinaryIO:
    check_writable(path)
    try:
        file = path.open("a+b" if append else "w+b", buffering=0)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None
    if append:  # a line that was cut off never counted, and would spoil the next one
        start = file.seek(max(file.seek(0, os.SEEK_END) - MAX_LINE_BYTES, 0))
        tail = file.read()
        if b"\n" in tail or start == 0:
            file.truncate(start + tail.rfind(b"\n") + 1)
    return file


def _whole_lines(file: BinaryIO) -> Iterator[str]:
    with Path(file.name).open(encoding="utf-8-sig", errors="replace") as text:
        while line := text.readline(2 * MAX_LINE_BYTES):
            yield line.strip()


def _write(file: BinaryIO, line: str) -> None:
    _write_bytes(file, f"{line}\n".encode())


def _write_bytes(file: BinaryIO, data: bytes) -> None:
    try:
        while data:
            data = data[file.write(data) :]
    except OSError as error:
        raise OfftreeError(f"{file.name}: cannot write it: {error.strerror}") from None
