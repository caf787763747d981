"""The life of the child process."""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from conftest import waves

import emulink as el
from emulink._process import pool


def kill_engines():
    for engine in list(pool.living):
        engine.process.kill()
        engine.process.wait()


def test_a_pickle_works_in_a_new_process(em, tmp_path):
    (tmp_path / "saved").write_bytes(pickle.dumps((em, em.function("y"))))
    script = "import pickle; em, f = pickle.load(open('saved', 'rb')); print(f([0.3, 0.5]), em.function()([0.3, 0.5]))"
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path)
    assert list(map(float, printed.split())) == [em.function("y")([0.3, 0.5])] * 2


def test_threads_get_their_own_answers(em):
    f, points = em.function("y"), np.random.default_rng(1).random((2000, 2))
    with ThreadPoolExecutor(8) as threads:
        np.testing.assert_allclose(list(threads.map(f, points)), f(points), atol=1e-9)
        np.testing.assert_allclose([one.y_mean[0] for one in threads.map(em.predict, points[:40])], f(points[:40]))


def test_a_dead_engine_is_started_again(em):
    f = em.function("y")
    before = f([0.3, 0.5])
    kill_engines()
    assert f([0.3, 0.5]) == before
    kill_engines()
    assert em.predict({"a": 0.3, "b": 0.5}).y_mean[0] == pytest.approx(before)


@pytest.mark.parametrize("stored", [False, True])
def test_a_design_outlives_its_engine_with_every_run(stored, tmp_path):
    made = []

    @el.model(x=(0, 1), outputs="y")
    def killer(x):
        made.append(x)
        if len(made) == 4:
            kill_engines()
        return x

    em = el.Network(killer).design(8, store=tmp_path if stored else None, kind="gp", quiet=True)
    assert list(em.runs["killer"].x) == made


@pytest.mark.skipif(sys.platform == "win32", reason="a process cannot send itself Ctrl-C there")
def test_ctrl_c_stops_a_fit_and_the_next_call_works(em):
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        el.fit(waves(300), "y", kind="dgp", iterations=100_000)
    assert em.function("y")([0, 0]) == pytest.approx(0, abs=0.05)


def test_no_engine_outlives_a_parent_that_is_killed_in_a_fit():
    script = (
        "import emulink as el, numpy as np; x = np.linspace(0, 1, 300); el.fit({'x': x[:5], 'y': x[:5]}, 'y');"
        "print(flush=True); el.fit({'x': x, 'y': np.sin(9 * x)}, 'y', kind='dgp', iterations=100_000)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        time.sleep(0.5)
        engines = psutil.Process(parent.pid).children(recursive=True)
        parent.kill()

    def is_alive(engine):
        try:
            return engine.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 60
    while any(map(is_alive, engines)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert engines
    assert not any(map(is_alive, engines))


def test_a_missing_engine_is_named(monkeypatch):
    pool.close_idle()
    monkeypatch.setenv("EMULINK_ENGINE", "no-such-engine")
    with pytest.raises(el.EngineError, match="no-such-engine"):
        el.fit(waves(5), "y")


def test_the_installed_command_can_be_named_as_the_engine(monkeypatch):
    monkeypatch.setenv("EMULINK_ENGINE", shutil.which("emulink"))
    assert subprocess.check_output(["emulink", "--version"], text=True, timeout=60).strip() == el.__version__
