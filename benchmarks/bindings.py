"""Times em.function for the bindings benchmark, and prints the seconds as one line of JSON."""

import json
import sys
import timeit

import numpy as np

import emulink


def main(path: str, points: int) -> None:
    emulator = emulink.load(path)
    serial, parallel = emulator.function(threads=1), emulator.function()
    batch = np.random.default_rng(1).random((points, len(serial.inputs)))
    point = batch[0]
    timeit.timeit(lambda: serial(point), number=20_000)
    seconds = {
        "call": min(timeit.repeat(lambda: serial(point), number=2000, repeat=7)) / 2000,
        "serial": min(timeit.repeat(lambda: serial(batch), number=1, repeat=5)),
        "parallel": min(timeit.repeat(lambda: parallel(batch), number=1, repeat=5)),
    }
    print(json.dumps(seconds))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
