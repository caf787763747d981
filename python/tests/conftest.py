import signal
import subprocess
import sys

import matplotlib
import numpy as np
import pandas as pd
import pytest

import emulink as el

matplotlib.use("Agg")

# A job that a shell starts in the background ignores Ctrl-C, which some tests send.
signal.signal(signal.SIGINT, signal.default_int_handler)


def wave(a, b):
    return np.sin(3 * a) + b**2


def waves(count, seed=1):
    table = pd.DataFrame(np.random.default_rng(seed).random((count, 2)), columns=["a", "b"])
    return table.assign(y=wave(table.a, table.b))


def command(*words, cwd):
    line = [sys.executable, "-m", "emulink", *words]
    return subprocess.run(line, cwd=cwd, check=True, capture_output=True, text=True).stdout


@pytest.fixture(scope="session")
def em():
    return el.fit(waves(40), outputs=["y"], kind="gp")
