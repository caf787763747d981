import os
import signal
import sys
import time
import traceback
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import emulink as el

QUICK = {"kind": "gp", "quiet": True}


@el.model(height=(4, 48), outputs=["speed"])
def fall(height, gravity=9.81):
    return (2 * gravity * height) ** 0.5


@el.model(area=(1, 2), outputs=["drag"], cost=2)
def air(speed, area):
    return {"drag": 0.3 * area * speed**2}


@el.model(x=(0, 1), outputs=["y"])
def broken(x):
    return x / 0


@el.model(x=(0, 1), outputs=["y"])
def fatal(x):
    os._exit(1)


def assert_right(em):
    assert em.function("drag", inputs=["height", "area"])([25, 1.5]) == pytest.approx(0.45 * 19.62 * 25, rel=0.01)


def test_functions_are_linked_by_name_and_a_store_is_resumed(tmp_path):
    network = el.Network(fall, air, inputs={"height": el.Normal(25, 5)})
    assert_right(network.design(budget=36, store=tmp_path, **QUICK))
    first = pd.read_csv(tmp_path / "air.csv")
    again = el.Network(fall, air)
    again.design(runs=20, store=tmp_path, **QUICK)
    again.design(runs=21, store=tmp_path, **QUICK)
    second = pd.read_csv(tmp_path / "air.csv")
    assert len(second) == len(again.runs["air"]) == 21
    pd.testing.assert_frame_equal(second[: len(first)], first)


def test_runs_are_asked_for_and_told():
    network = el.Network(el.Model("fall", {"height": (4, 48)}, "speed"))
    for _ in range(2):
        todo = network.suggest(5)
        network.add_runs("fall", todo.assign(speed=fall(todo.height), who="me"))
    assert network.fit().function()(25) == pytest.approx(fall(25), rel=0.001)
    assert network.runs["fall"].height.nunique() == 10
    with pytest.raises(el.InputError, match="no column 'speed'"):
        network.add_runs("fall", todo)


def test_whole_columns_classes_and_fields_reach_a_function():
    sizes = []

    @el.model(x=(0, 1), soil=["clay", "sand"], outputs={"f": {"size": 3}, "y": None}, vectorized=True)
    def many(x, soil):
        sizes.append(len(x))
        return np.outer(x, [1, 2, 3]), x + (soil == "sand")

    @el.model(n={"type": "integer", "range": (1, 3)}, outputs="z")
    def total(f, n):
        return f[:n].sum()

    runs = el.Network(many, total).run(count=8, jobs=4)
    np.testing.assert_allclose(runs.y, runs.x + (runs.soil == "sand"))
    np.testing.assert_allclose(runs.z, runs.x * runs.n * (runs.n + 1) / 2)
    assert max(sizes) > 1


def test_a_simulator_may_call_an_emulator_and_a_goal_is_named(em):
    f = em.function("y")
    bowl = el.model(x=(0.1, 0.9), outputs="z")(lambda x: -f([x, 0.5]))
    assert el.Network(bowl).design(12, minimize="z", **QUICK).best.x[0] == pytest.approx(np.pi / 6, abs=0.01)


@pytest.mark.parametrize("stored", [False, True])
def test_a_failed_run_is_a_warning_and_is_kept(stored, tmp_path):
    network = el.Network(el.model(x=(0, 1), outputs="y")(lambda x: x if x < 0.8 else [][0]))
    with pytest.warns(el.EmulinkWarning, match="IndexError"):
        network.design(10, store=tmp_path if stored else None, **QUICK)
    runs = network.runs["y"]
    assert list(runs.y.isna()) == list(runs.x >= 0.8)


@pytest.mark.parametrize("pool", [None, ThreadPoolExecutor, ProcessPoolExecutor])
def test_a_broken_simulator_raises_its_own_exception(pool):
    executor = pool and pool(2)
    with pytest.raises(ZeroDivisionError) as caught:
        el.Network(broken).design(10, executor=executor, **QUICK)
    assert "return x / 0" in "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize("stored", [False, True])
def test_ctrl_c_keeps_finished_runs(stored, tmp_path):
    made = []

    @el.model(x=(0, 1), outputs="y")
    def slow(x):
        made.append(x)
        if len(made) == 7:
            signal.raise_signal(signal.SIGINT)
        return x**2

    network, store = el.Network(slow), tmp_path if stored else None
    with pytest.raises(KeyboardInterrupt):
        network.design(12, store=store, **QUICK)
    assert list(network.runs["slow"].x) == made[:6]
    resumed = el.Network(slow) if stored else network
    assert list(resumed.design(12, store=store, **QUICK).runs["slow"].x) == made[:6] + made[7:]


def test_a_pool_of_processes_makes_the_runs_and_its_own_failure_is_no_failed_run():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert_right(el.Network(fall, air).design(12, executor=pool, **QUICK))
        network = el.Network(fatal)
        with pytest.raises(BrokenProcessPool):
            network.design(5, executor=pool, **QUICK)
    assert network.runs == {}


def test_dask_makes_every_run_though_a_worker_is_lost(tmp_path):
    @el.model(x=(0, 1), outputs=["y", "worker"])
    def remote(x):
        try:
            (tmp_path / "lost").mkdir()
        except FileExistsError:
            time.sleep(0.05)
            return x**2, os.getpid()
        os._exit(1)

    with LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster, Client(cluster) as client:
        runs = el.Network(remote).design(12, executor=client.get_executor(), **QUICK).runs["remote"]
    assert (tmp_path / "lost").exists()
    assert len(runs) == 12
    assert list(runs.y) == list(runs.x**2)
    assert os.getpid() not in set(runs.worker)


@pytest.mark.parametrize("through_executor", [False, True])
def test_a_network_file_runs_its_own_command(through_executor, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.py").write_text("import os, sys; print(float(sys.argv[1]) * int(os.environ.get('GAIN', 3)))")
    (tmp_path / "n.yaml").write_text(
        "models: {m: {inputs: {x: [0, 1]}, outputs: [y],"
        f" simulator: {{command: ['{sys.executable}', s.py, '{{x}}']}}}}}}"
    )
    network = el.Network.read("n.yaml")
    network.add_runs("m", {"x": [0.123], "y": [0.246]})
    monkeypatch.setenv("GAIN", "2")
    network.design(6, executor=ThreadPoolExecutor(2) if through_executor else None, **QUICK)
    runs = pd.read_csv("m.csv")
    assert (len(runs), runs.x[0]) == (6, 0.123)
    np.testing.assert_allclose(runs.y, 2 * runs.x)
