"""Round trips to `pregao serve`, idle and at 2,000 orders a second: `python -m tests.benchmarks.fix`."""

import random
import re
import selectors
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from exchange.fix.codec import framed, stamp
from tests.commands import write

CLIENTS, RATE, SECONDS = 4, 2000, 60
SCENARIO = (
    'start = 10:30:00\n[[stock]]\nsymbol = "PETR4"\nclose = 20.00\naverage_quantity = 30_000_000\n'
    + "".join(
        f'[[login]]\ncomp_id = "D{each}"\npassword = "p{each}"\naccount = "D{each}"\n'
        for each in range(CLIENTS)
    )
)
FIRST_ANSWER = re.compile(rb"\x0111=(\d+)\x0117=\d+\x01150=([08])\x01")


class Load:
    """One order in ten crosses the spread. The rest are IOC too, or rest away from the market."""

    def __init__(self, port):
        self.peers = [socket.create_connection(("127.0.0.1", port)) for _ in range(CLIENTS)]
        self.selector, self.draw = selectors.DefaultSelector(), random.Random(1)
        self.sequences, self.unread = Counter(), dict.fromkeys(self.peers, b"")
        self.sent, self.answers, self.spans, self.refused, self.fills = [], Counter(), [], 0, 0
        for place, peer in enumerate(self.peers):
            peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self.selector.register(peer, selectors.EVENT_READ)
            self.send(place, "A", f"98=0|108=30|554=p{place}|")
            peer.recv(999)

    def send(self, place, kind, body):
        self.sequences[place] += 1
        head = f"35={kind}|49=D{place}|56=PREGAO|34={self.sequences[place]}|52={stamp(time.time())}|"
        self.peers[place].sendall(framed((head + body).replace("|", "\x01")))

    def order(self, due):
        number, side, luck = len(self.sent), self.draw.choice((1, 2)), self.draw.random()
        price = 20 + (0.8 if luck < 0.1 else -self.draw.randint(100, 150) / 100) * (3 - 2 * side)
        self.sent.append(due)
        terms = f"54={side}|38=100|40=2|44={price:.2f}|59={3 if luck < 0.8 else 0}"
        self.send(number % CLIENTS, "D", f"11={number}|55=PETR4|{terms}|60={stamp(time.time())}|")

    def read(self, wait):
        for key, _ in self.selector.select(wait):
            whole, _, self.unread[key.fileobj] = (
                self.unread[key.fileobj] + key.fileobj.recv(1 << 20)
            ).rpartition(b"\x0110=")
            self.fills += whole.count(b"\x01150=F")
            for number, kind in FIRST_ANSWER.findall(whole):
                self.answers[int(number)] += 1
                self.refused += kind == b"8"
                self.spans.append(1000 * (time.perf_counter() - self.sent[int(number)]))

    def drain(self):
        deadline = time.perf_counter() + 30
        while len(self.answers) < len(self.sent) and time.perf_counter() < deadline:
            self.read(0.1)

    def tell(self, title):
        cuts = statistics.quantiles(self.spans, n=100)
        print(
            f"{title}: median {cuts[49]:.1f} ms, 99% under {cuts[98]:.0f} ms, slowest "
            f"{max(self.spans):.0f} ms"
        )
        self.spans = []


def measure(port, seconds):
    load = Load(port)
    for _ in range(500):
        load.order(time.perf_counter())
        load.drain()
    load.tell("one order at a time")
    start = time.perf_counter()
    for number in range(RATE * seconds):
        # Timed from when it was due, so that a backlog cannot hide.
        while (wait := start + number / RATE - time.perf_counter()) > 0:
            load.read(wait)
        load.order(start + number / RATE)
    load.drain()
    load.tell(f"{RATE * seconds:,} orders in {time.perf_counter() - start:.1f} s")
    once = sum(count == 1 for count in load.answers.values())
    print(f"{once:,} of {len(load.sent):,} answered once; {load.refused:,} refused, {load.fills:,} fills")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        files = [write(Path(name), "fix.toml", SCENARIO), "--save", Path(name) / "fix.pregao"]
        with subprocess.Popen(
            [sys.executable, "-m", "terminal", "serve", "--port", "0", *files],
            stderr=subprocess.PIPE,
            text=True,
        ) as server:
            try:
                port = next(
                    found[1] for line in server.stderr if (found := re.search(r"127.0.0.1:(\d+)", line))
                )
                measure(int(port), int(sys.argv[1]) if sys.argv[1:] else SECONDS)
            finally:
                server.terminate()
                server.stderr.read()
