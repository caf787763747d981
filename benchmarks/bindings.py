"""Times em.function for the bindings benchmark: each line of input names a piece of work, and gets its seconds."""

import sys
import timeit

import numpy as np

import emulink

CALLS = 2000


def main(path: str, points: int) -> None:
    emulator = emulink.load(path)
    serial, parallel = emulator.function(threads=1), emulator.function()
    batch = np.random.default_rng(1).random((points, len(serial.inputs)))
    point = batch[0]
    for line in map(str.strip, sys.stdin):
        if line == "call":
            print(timeit.timeit(lambda: serial(point), number=CALLS) / CALLS, flush=True)
        else:
            print(timeit.timeit("f(x)", number=1, globals={"f": serial if line == "serial" else parallel, "x": batch}))
            sys.stdout.flush()


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
