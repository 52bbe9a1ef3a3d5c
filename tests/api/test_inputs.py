import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ukbench

INPUTS = ukbench.Inputs({"load": stats.uniform(0, 10), "span": stats.uniform(0, 4)}, units={"load": "kN"})
FRAME = pd.DataFrame({"Span": [1, 2], "remark": ["a", "b"], "load [kN]": [5.0, 1.0]})
UNIFORM = [[0.5, 0.25], [0.1, 0.5]]


@pytest.mark.parametrize(
    "points",
    [FRAME, FRAME.to_dict("list"), FRAME.to_records(), [[5, 1], [1, 2]], pd.DataFrame([[5, 1], [1, 2]])],
    ids=["frame", "mapping", "records", "lists", "frame without names"],
)
def test_named_columns_are_matched_and_others_taken_in_order(points):
    assert INPUTS.to_uniform(points).tolist() == UNIFORM


@pytest.mark.parametrize("point", [FRAME.iloc[0], {"span": 1, "load": 5}, [5, 1]])
def test_one_point(point):
    assert INPUTS.to_uniform(point).tolist() == UNIFORM[:1]


@pytest.mark.parametrize(
    ("points", "message"),
    [
        (FRAME.drop(columns="Span"), "no column for 'span'"),
        (FRAME.rename(columns={"load [kN]": "load [N]"}), "'kN' is expected"),
        (FRAME.assign(Span=["1", "wide"]), "Column 'span'"),
        (FRAME.assign(Span=pd.array([1, None], dtype="Int64")), "'span' is nan in row 1"),
        (np.ma.masked_equal([[5, 1]], 1), "'span' is nan"),
        ({"load": [1, 2], "span": [1, 2, 3]}, "differ in length"),
    ],
)
def test_bad_points_raise_a_value_error(points, message):
    with pytest.raises(ValueError, match=message):
        INPUTS.to_uniform(points)


def test_from_yaml_gives_the_public_class(tmp_path):
    path = tmp_path / "inputs.yaml"
    path.write_text("inputs:\n  load: {distribution: uniform, lower: 0, upper: 10}\nfunction: absent.py:f\n")
    inputs = ukbench.Inputs.from_yaml(str(path))
    assert isinstance(inputs, ukbench.Inputs)
    assert inputs.to_physical(pd.Series([0.1, 0.5])).tolist() == [[1], [5]]
