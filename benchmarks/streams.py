"""Outlets for the benchmarks: `streams.py NAME COUNT CHANNELS RATE`, until its input ends.

Channel 0 counts samples, so that a loss is found exactly.
"""

import sys
import threading
import time

import numpy as np

from whackamole import lsl

if __name__ == "__main__":
    name, (count, channels, rate) = sys.argv[1], map(int, sys.argv[2:])
    names = [f"{name}-{number}" for number in range(count)]
    outlets = [
        lsl.StreamOutlet(
            lsl.StreamInfo(one, "EEG", channels, rate, "float32", one), max_buffered=30
        )
        for one in names
    ]
    size = rate // 64
    chunk = np.random.default_rng(0).normal(0, 20, (size, channels)).astype(np.float32)
    waiter = threading.Thread(target=sys.stdin.read, daemon=True)
    waiter.start()
    start, sent = lsl.local_clock(), 0
    while waiter.is_alive():
        time.sleep(max(0.0, start + (sent + size) / rate - lsl.local_clock()))
        chunk[:, 0] = np.arange(sent, sent + size)
        sent += size
        for outlet in outlets:
            outlet.push_chunk(chunk, start + (sent - 1) / rate)
