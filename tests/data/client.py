"""A heads-up ACPC client that always calls, with flaws on request: client.py [FLAW...] HOST PORT.

It knows the order of play in hold'em (and in Leduc with the flaw `leduc`), and no other rule.
"""

import os
import re
import socket
import subprocess
import sys
import time

*flaws, host, port = sys.argv[1:]
print("started", os.getpid(), flush=True)
if "tell" in flaws:
    print(sys.argv, dict(os.environ), os.getpgrp() == os.getpid(), flush=True)
if "child" in flaws:
    sleeper = "import signal, time; signal.signal(signal.SIGTERM, signal.SIG_IGN); time.sleep(120)"
    print("started", subprocess.Popen([sys.executable, "-S", "-c", sleeper]).pid, flush=True)
if "detach" in flaws and not os.fork():  # a daemon, with nothing to tell whose it is
    os.setsid()
    if not os.fork():
        print("started", os.getpid(), flush=True)
        os.closerange(0, 3)
        os.execve("/bin/sleep", ["sleep", "120"], {})
    os._exit(0)
if "dead" in flaws:
    sys.exit("no licence")
if "absent" in flaws:
    time.sleep(120)

link = socket.create_connection((host, int(port)))
link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
if "late" in flaws:
    time.sleep(1.2)
if "preface" in flaws:
    link.sendall(b"# my bot\r\n")
link.sendall(b"HELLO\r\n" if "rude" in flaws else b"VERSION:2.0.0\r\n")


def lines():
    if "packets" in flaws:  # takes a packet for a whole number of lines
        while packet := link.recv(4096):
            yield from packet.decode().splitlines()
    else:
        yield from (line.decode().strip() for line in link.makefile("rb"))


for line in lines():
    if not line or (line[0] in "#;" and "comments" not in flaws):
        continue
    _, position, hand, betting, cards = line.split(":")
    rounds = betting.split("/")
    actions = re.findall(r"[fc]|r\d*", rounds[-1])
    first = int(len(rounds) == 1 and "leduc" not in flaws)
    over = betting.endswith("f") or all(cards.split("/")[0].split("|"))
    if over or (first + len(actions)) % 2 != int(position):
        if "eager" in flaws:
            link.sendall(f"{line}:c\r\n".encode())
        continue
    if int(hand) >= 3:
        if "crash" in flaws:
            raise RuntimeError("<b>boom</b>")
        if "hang" in flaws:
            time.sleep(120)
        while "flood" in flaws:
            print("x" * 100_000)
        while "babble" in flaws:
            link.sendall(b"# hm\r\n" * 1000)
    if "slow" in flaws:
        time.sleep(0.01)
    action = "f" if "fold" in flaws else "r1" if "small" in flaws else "c"
    reply = f"{line[:-1] if 'garble' in flaws else line}:{action}"
    before = " " * ("indent" in flaws) + f"# {'.' * 5000}\r\n" * ("essay" in flaws)
    after = "" if "unended" in flaws else "\r\n" * (1 + ("blank" in flaws))
    link.sendall(f"{before}{reply}{after}".encode())
