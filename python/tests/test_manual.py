"""Runs the manual's Python and R as they are written, and sets the two packages side by side."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from conftest import waves

import emulink as el

ROOT = Path(__file__).parents[2]
needs_r = pytest.mark.skipif(shutil.which("Rscript") is None, reason="R is not installed")


def run(language, code, folder):
    script = folder / f"page.{language}"
    script.write_text(code, encoding="utf-8")
    program = sys.executable if language == "python" else "Rscript"
    ended = subprocess.run([program, script], cwd=folder, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    waves(20).to_csv(tmp_path / "runs.csv", index=False)
    waves(5, seed=2)[["a", "b"]].to_csv(tmp_path / "points.csv", index=False)
    return tmp_path


@pytest.mark.parametrize(
    ("page", "language"),
    [
        ("README.md", "python"),
        ("docs/python.md", "python"),
        pytest.param("README.md", "r", marks=needs_r),
        pytest.param("docs/r.md", "r", marks=needs_r),
        pytest.param("docs/dgpsi.md", "r", marks=needs_r),
    ],
)
def test_a_page_runs_from_top_to_bottom(page, language, folder):
    blocks = re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.S | re.M)
    assert blocks
    run(language, "\n".join(blocks), folder)


@needs_r
def test_r_gives_the_same_numbers_and_opens_the_same_files(folder):
    network = el.Network(el.model(x=(1, 2), outputs="y")(lambda x: 1 / x))
    ours = [el.fit(folder / "runs.csv", "y", seed=3), network.design(9, seed=3, quiet=True)]
    ours[0].save(folder / "python.emulink")
    printed = run(
        "r",
        """
        library(emulink)
        write_emulator(emulate(y ~ ., "runs.csv", seed = 3), "r.emulink")
        net <- em_network(em_model(function(x) 1 / x, list(x = 1:2), "y"))
        write_emulator(em_design(net, 9, seed = 3), "design.emulink")
        cat(sprintf("%.17g", t(predict(read_emulator("python.emulink"), "points.csv"))))
        """,
        folder,
    )
    expected = ours[0].predict(folder / "points.csv")
    np.testing.assert_array_equal(list(map(float, printed.split())), expected.to_numpy().ravel())
    np.testing.assert_array_equal(el.load(folder / "r.emulink").predict(folder / "points.csv"), expected)
    np.testing.assert_array_equal(el.load(folder / "design.emulink").predict({"x": 1.3}), ours[1].predict({"x": 1.3}))


def test_the_packages_have_one_version():
    assert f"Version: {el.__version__}\n" in (ROOT / "r/DESCRIPTION").read_text()
