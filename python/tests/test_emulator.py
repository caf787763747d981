import io
import json

import numpy as np
import pandas as pd
import pytest
from conftest import command, wave, waves
from matplotlib import pyplot

import emulink as el

POINTS = pd.DataFrame({"b": [0.5, 0.7], "a": [0.3, 0.6], "note": [object(), "x"]}, index=["p", "q"])


def test_predictions_keep_the_index_and_are_near_the_truth(em):
    predicted = em.predict(POINTS)
    assert list(predicted) == ["y_mean", "y_sd", "y_lower", "y_upper"]
    pd.testing.assert_series_equal(predicted.y_mean, wave(POINTS.a, POINTS.b), check_names=False, atol=1e-3)
    assert (em.predict(POINTS, level=0.5).y_upper < predicted.y_upper).all()
    for same in ({"a": 0.3, "b": 0.5}, np.array([0.3, 0.5]), [[0.3, 0.5]], POINTS.loc["p", ["a", "b"]]):
        assert em.predict(same).y_mean[0] == predicted.y_mean["p"]
    assert em.predict(POINTS[:0]).empty


def test_draws_have_the_predicted_mean(em):
    draws = em.sample(POINTS, draws=200)
    assert len(draws) == 400
    np.testing.assert_allclose(draws.groupby("point").y.mean(), em.predict(POINTS).y_mean, atol=1e-4)


def test_the_command_gives_the_same_numbers_and_opens_the_same_files(tmp_path):
    runs = waves(15)
    runs.to_csv(tmp_path / "runs.csv", index=False)
    command("fit", "runs.csv", "--outputs", "y", "--seed", "3", "-o", "theirs.emulink", cwd=tmp_path)
    ours = el.fit(runs.to_dict("list"), "y", seed=3)
    ours.save(tmp_path / "ours.emulink")
    POINTS[["a", "b"]].to_csv(tmp_path / "points.csv", index=False)
    expected = ours.predict(POINTS).to_numpy()

    printed = command("predict", "ours.emulink", "points.csv", cwd=tmp_path)
    np.testing.assert_array_equal(pd.read_csv(io.StringIO(printed), float_precision="round_trip").iloc[:, 2:], expected)
    np.testing.assert_array_equal(el.load(tmp_path / "theirs.emulink").predict(tmp_path / "points.csv"), expected)
    np.testing.assert_array_equal(el.fit(tmp_path / "runs.csv", "y", seed=3).predict(POINTS), expected)
    shares = json.loads(command("sensitivity", "ours.emulink", "--json", cwd=tmp_path))["outputs"]["y"]
    assert list(ours.sensitivity().table["total"]) == [shares["a"]["total"], shares["b"]["total"]]


def test_every_kind_of_column_is_fitted_and_drawn():
    runs = waves(40).assign(id=range(40), soil=pd.Categorical(["clay", "$x^$"] * 20))
    runs = runs.assign(y=runs.y + (runs.soil == "clay"), wet=runs.a > 0.5, f_1=runs.a, f_2=runs.a + runs.b)
    with pytest.warns(el.EmulinkWarning, match="'id' is left out"):
        em = el.fit(runs, ["y", "wet"], field="f", bounds={"y": (0, np.inf)}, kind="gp")
    assert em.inputs == ["a", "b", "soil"]
    at = em.predict({"a": 0.8, "b": 0.5, "soil": "clay"}).iloc[0]
    assert (at.y_mean, at.f_2_mean) == pytest.approx((wave(0.8, 0.5) + 1, 1.3), abs=0.01)
    assert at.wet_class == "True"
    assert em.function("f", at={"soil": "clay"})([0.8, 0.5]) == pytest.approx([0.8, 1.3], abs=0.01)
    assert em.calibrate({"f": ([0.4, 1.0], 0.01)}, draws=500).draws.b.mean() == pytest.approx(0.6, abs=0.01)
    for axes, count in ((em.plot("y"), 3), (em.plot("wet"), 3), (em.validate(runs).plot(), 3)):
        assert len(axes) == count
        axes[0].figure.canvas.draw()
    assert len(em.plot("f").lines[0].get_xdata()) == 2
    pyplot.close("all")


def test_a_slice_is_drawn_on_the_given_axes(em):
    _, ax = pyplot.subplots()
    assert em.plot("y", along="a", at={"b": 0.9}, ax=ax) is ax
    x, y = ax.lines[0].get_data()
    np.testing.assert_allclose(y, wave(np.asarray(x), 0.9), atol=0.01)


def test_the_answers_are_the_known_ones():
    plane = el.Model("plane", formula={"y": "a + 2 * b"})
    em = el.Network(plane, inputs={"a": el.Normal(0, 1), "b": el.Normal(0, 1).within(-6, 6)}).fit()
    spread = em.propagate(above={"y": 0})
    assert spread.table.loc["y", "sd"] == pytest.approx(5**0.5, rel=0.01)
    assert spread.chances.chance[0] == pytest.approx(0.5, abs=0.01)
    indices = em.sensitivity()
    assert list(indices.table["first"]) == pytest.approx([0.2, 0.8], abs=0.01)
    posterior = em.calibrate({"y": (1, 1)}, fix={"b": 0})
    assert posterior.draws.a.mean() == pytest.approx(0.5, abs=0.05)
    twice = {"output": ["y", "y"], "value": [1, 1]}
    known = em.calibrate(twice, fix={"b": 0}, covariance={"y": [[1.5, 0.5], [0.5, 1.5]]})
    assert (known.draws.a.mean(), known.draws.a.var()) == pytest.approx((0.5, 0.5), abs=0.05)
    learnt = em.calibrate(twice | {"value": [0.9, 1.1]}, fix={"b": 0}, noise={"y": "fit"}, discrepancy={"y": "fit"})
    assert list(learnt.errors.index) == ["y_noise_sd", "y_discrepancy_constant_sd"]
    match = em.history_match({"output": ["y"], "value": [0], "sd": [5**0.5 / 3]})
    assert match.not_ruled_out == pytest.approx(0.683, abs=0.01)
    for answer in (spread, indices, posterior, match):
        assert np.ravel(answer.plot())[0].has_data()
    pyplot.close("all")


def test_the_best_point_keeps_its_bounds(em):
    best = em.optimize("y", maximize=True, at_most={"b": 0.5})
    assert best.inputs == pytest.approx({"a": np.pi / 6, "b": 0.5}, abs=0.005)
    assert len(best.plot()) == 2


def test_renamed_emulators_link(em):
    twice = el.link(em, em.rename(a="y", b="c", y="z"))
    assert twice.function("z")([0.1, 0.2, 0.3]) == pytest.approx(wave(wave(0.1, 0.2), 0.3), abs=0.005)


def test_the_view_and_the_report_give_the_verdict_and_keep_names_as_text(tmp_path):
    em = el.fit(waves(20).rename(columns={"a": "<b>, --a"}), "y", kind="gp")
    em.report(tmp_path / "r.html")
    for page in (em._repr_html_(), (tmp_path / "r.html").read_text(encoding="utf-8")):
        assert "can be trusted" in page
        assert "&lt;b&gt;, --a" in page
    assert em.describe()["models"]["y"]["runs"] == len(em.runs["y"]) == 20


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda em: el.fit(waves(9), "z"), "no column 'z'"),
        (lambda em: el.fit(waves(9), "y", kernal="matern52"), "Did you mean 'kernel'"),
        (lambda em: el.fit({"a": [1, 2], "y": [1]}, "y"), "one length"),
        (lambda em: el.fit({"a": [0.1, 0.2, "oops"], "y": [1, 2, 3]}, "y"), "'oops' is not a number"),
        (lambda em: el.fit({"a": [1, np.nan, 3], "y": [1, 2, 3]}, "y"), "row 2"),
        (lambda em: el.fit(np.eye(3), np.ones(3)), "EmulinkRegressor"),
        (lambda em: el.fit({"a": [1, 2], "f": np.eye(2)}, "f"), "f_1, f_2"),
        (lambda em: em.predict([[1, 2, 3]]), "a column for each of a, b"),
        (lambda em: el.load("nowhere.emulink"), "nowhere.emulink"),
        (lambda em: em.save("no/such/folder/m.emulink"), "folder does not exist"),
        (lambda em: em.predict({"a": [1]}), "no column 'b'"),
        (lambda em: em.predict(POINTS, level=95), "95"),
        (lambda em: em.function("y")([1, 2, 3]), "2 numbers"),
        (lambda em: em.function("y")([1, np.nan]), "'b'"),
        (lambda em: em.function("y", inputs=["a"]), "either in 'inputs'"),
        (lambda em: em.plot("y", along="c"), "'c' is not"),
        (lambda em: em.calibrate({"y": 1.0}), "value, sd"),
        (lambda em: el.Network(wave), "@emulink.model"),
        (lambda em: el.Network(el.model(a=(1, 0), outputs="y")(lambda a: a)), "^[^<]*'a'"),
    ],
)
def test_bad_input_is_a_value_error_that_names_the_cause(em, call, cause):
    with pytest.raises(ValueError, match=cause):
        call(em)


def test_a_series_is_fixed_by_step_and_a_formula_keeps_its_bounds():
    store = el.Model("store", formula={"n": "0.5 * s + q"})
    last = el.Model("last", formula={"spill": "n_2 - 1"}, outputs={"spill": {"bounds": (0, None), "unit": "m"}})
    steps = {"count": 2, "carry": {"s": "n"}, "series": ["q"]}
    em = el.Network(store, last, inputs={"s": 0, "q": (0, 1)}, steps=steps).fit()
    assert em.predict({"s": [0, 0], "q_1": [0, 1], "q_2": [0, 1]})["spill_mean"].tolist() == pytest.approx([0, 0.5])
    best = em.optimize("spill", maximize=True, fix={"q_1": 0.5}, count=0)
    assert best.inputs == pytest.approx({"s": 0, "q_1": 0.5, "q_2": 1})


def test_a_network_has_an_estimate_and_a_weak_place(em):
    check = el.link(em, em.rename(a="y", b="c", y="z")).validate()
    assert check.network.trust["z"] == check.trust
    assert 0 < check.network.weak_share["z"] <= 1
    assert em.validate().network is None
