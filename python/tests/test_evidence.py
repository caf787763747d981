import warnings

import numpy as np
import pytest
from conftest import waves

import emulink as el


@pytest.fixture(scope="module")
def brittle():
    runs = waves(50)
    return el.fit(runs.assign(y=runs.y.where(runs.a < 0.7)), outputs=["y"], kind="gp")


def test_tables_and_propagate_give_the_chance_of_failing(brittle):
    with pytest.warns(el.EmulinkWarning) as said:
        predicted = brittle.predict({"a": [0.2, 0.95], "b": [0.5, 0.5]})
    assert any("1 of 2 points lies where a run would probably fail" in str(one.message) for one in said)
    assert predicted.columns[-1].endswith("_fails")
    np.testing.assert_allclose(predicted.iloc[:, -1], [0, 1], atol=0.1)
    assert list(brittle.propagate(samples=1024).fails.values()) == pytest.approx([0.3], abs=0.05)


def test_a_function_keeps_its_shape_and_warns_once(brittle):
    function = brittle.function()
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        function([0.3, 0.5])
        assert not said
        first, second = function([[0.3, 4.0], [0.3, 0.5]]), function([[0.3, 4.0], [0.3, 0.5]])
    np.testing.assert_array_equal(first, second)
    assert first.shape == (2,)
    assert sum("'b' is 4, outside the range of its runs" in str(one.message) for one in said) == 1


@pytest.mark.parametrize(
    ("cell", "words"), [(lambda y: y + 1j, "real and imaginary parts"), (lambda y: np.array([y]), "is an array")]
)
def test_cells_that_are_not_one_real_number_are_refused(cell, words):
    runs = waves(10)
    with pytest.raises(el.InputError, match=words):
        el.fit(runs.assign(y=runs.y.map(cell)), outputs=["y"])
