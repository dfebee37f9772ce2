import csv
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import solver
from solver import SettingError, Settings

SETTINGS = Settings(n=8, length=6, t_end=0.2, initial="-sin(x)")
RESULTS = {
    "spectrum": lambda: solver.spectrum(SETTINGS),
    "dispersion": lambda: solver.dispersion(SETTINGS),
    "simulate": lambda: solver.simulate(SETTINGS, model="peregrine"),
    "map": lambda: solver.stability_map(SETTINGS, method="imex", points=3),
    "sweep": lambda: solver.sweep(SETTINGS, dts=[0.1], deltas=[0, 0.1]),
    "converge": lambda: solver.converge(SETTINGS, against="delta"),
}


@pytest.mark.parametrize("suffix", [".csv", ".npz"])
@pytest.mark.parametrize("name", RESULTS)
def test_an_export_reads_back_whole(name, suffix, tmp_path):
    result, path = RESULTS[name](), tmp_path / f"out{suffix}"
    result.save(path)
    settings, columns = solver.load(path)
    assert settings == result.settings
    assert list(columns) == list(result.columns())
    for key, column in result.columns().items():
        np.testing.assert_array_equal(columns[key], column)


def test_a_csv_opens_plainly_and_no_cell_is_a_spreadsheet_formula(tmp_path):
    result, path = solver.simulate(SETTINGS), tmp_path / "out.csv"
    result.save(path)
    frame = pd.read_csv(path)
    np.testing.assert_allclose(frame["u"], result.u, rtol=1e-14)
    assert frame["format_version"][0] == 1
    assert '"initial": "-sin(x)"' in frame["settings"][0]
    for row in csv.reader(path.read_text().splitlines()):
        assert all(np.isfinite(float(cell)) for cell in row if cell[:1] in list("=+-@"))


@pytest.mark.parametrize("suffix", [".csv", ".npz"])
def test_files_of_format_1_still_open(suffix):
    settings, columns = solver.load(Path(__file__).with_name("format-1").with_suffix(suffix))
    assert settings == SETTINGS
    np.testing.assert_allclose(columns["u"], solver.simulate(SETTINGS).u, atol=1e-12)


def test_an_interrupted_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def interrupted(file, _):
        file.write(b"half")
        raise KeyboardInterrupt

    path = tmp_path / "out.npz"
    path.write_text("old")
    monkeypatch.setattr(np, "save", interrupted)
    with pytest.raises(KeyboardInterrupt):
        solver.spectrum().save(path)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n", "not a file as"),
        ("", "not a file as"),
        ("format_version,settings\n9,{}\n", "newer"),
    ],
)
def test_a_foreign_file_is_refused(text, message, tmp_path):
    (tmp_path / "x.csv").write_text(text)
    with pytest.raises(SettingError, match=message):
        solver.load(tmp_path / "x.csv")
