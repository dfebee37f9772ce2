"""Whatever its name, a field has a column of its own."""

import numpy as np
import pytest

import solver
from solver.results.columns import field_columns


@pytest.mark.parametrize("suffix", [".csv", ".npz"])
@pytest.mark.parametrize("name", ["velocity", "file", "settings", "scheme"])
def test_every_field_is_exported(name, suffix, tmp_path):
    model = f"a_t + u_x = 0; u_t + {name}_x = 0; {name}_t + a_x = 0"
    result = solver.simulate(model=model, initial="gaussian", n=16, length=20, t_end=0.3)
    result.save(tmp_path / f"run{suffix}")
    settings, columns = solver.load(tmp_path / f"run{suffix}")
    assert settings == result.settings
    np.testing.assert_array_equal(list(columns.values()), [result.x, *result.fields])


def test_a_field_keeps_its_own_name_where_it_can():
    names = ("eta", "u", "velocity", "file", "settings")
    expected = ["u", "velocity_field", "velocity", "file", "settings_field"]
    assert list(field_columns(names, np.zeros((5, 2)))) == expected
