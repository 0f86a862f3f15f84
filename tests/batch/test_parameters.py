import math

import pytest

from corrlab.batch._parameters import load_yaml, parse_value
from corrlab.cli import main


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["eric_wage"], "Did you mean 'eric_wages'"),
        (["eric_wages", "-p", "epss", "1"], "Did you mean 'eps'"),
        (["eric_wages", "-p", "eps", "wide"], "must be a number"),
        (["eric_wages", "-p", "quick", "7"], "true or false"),
        (["eric_wages", "-p", "output_dir", "x"], "--out"),
        (["your_table", "-p", "data_path", "absent.csv"], "no file absent.csv"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(tmp_path, capsys, arguments, message):
    assert main(["reproduce", *arguments, "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "default", "value"),
    [
        *(
            (word, None, word)
            for word in ("no", "On", "#id", "a #b", "1:30", "2020-01-01", "1_0", "*x", "@a")
        ),
        ("010", None, 10),
        ("0o10", 1, 8),
        ("1e-3", 1, 0.001),
        ("-.inf", 1, -math.inf),
        ("None", 1, None),
        ("'010'", None, "010"),
        ("[no, 010, 1:30, false]", [], ["no", 10, "1:30", False]),
        ("eps: [1e-1]", {}, {"eps": [0.1]}),
        ("no", True, False),
        ("10_000", 1, 10_000),
    ],
)
def test_values_follow_yaml_1_2(text, default, value):
    assert parse_value("name", text, default) == value
    assert type(parse_value("name", text, default)) is type(value)


def test_grids_follow_yaml_1_2():
    assert load_yaml("on: [no, 010, 1:30, ~]", "a grid") == {"on": ["no", 10, "1:30", None]}
