"""Files that are written as QUEST writes them."""

import numpy as np
import pytest

import maxentaux as mx
from tests.reading import poles
from tests.reading.poles import BETA, usable_functions

TAU = np.linspace(0, BETA, 31)
SITE = "0  0   0.0000   0.0000   0.0000"


def write(path, count=30):
    real = "{:10.5f}{:16.8E} +-{:16.8E}"
    both = "   {:10.5f}({:15.8E} +-{:15.8E})  +i (-0.1E-05 +- 0.2E-05)"
    blocks = [
        (f"Gfun         {SITE}", real, -poles.g_tau(TAU)),
        (f"SzSz         {SITE}", real, poles.chi_tau(TAU)),
        ("Gfun up      k=  2   pair=  1,  1", both, -poles.g_tau(TAU, energies=poles.ENERGIES + 1)),
        ("Gfun SelfEn k=  1   pair=  1,  1", both, TAU),
    ]
    with path.open("w") as file:
        for title, row, values in blocks:
            rows = [row.format(TAU[j], values[j], 1e-4) for j in range(count)]
            file.write("\n".join([f" {title}", *rows, 76 * "=", " \n"]))
    return path


@pytest.mark.parametrize("count", [30, 31])
def test_blocks_with_and_without_the_last_time(tmp_path, count):
    entries = usable_functions(write(tmp_path / "run.tdm.out", count))
    local = "0,0,0.0000,0.0000,0.0000"
    assert [entry.part for entry in entries] == [f"Gfun/{local}", f"SzSz/{local}", "Gfun_up/k=2/pair=1,1"]
    expected = [poles.g_tau(TAU), poles.chi_tau(TAU), poles.g_tau(TAU, energies=poles.ENERGIES + 1)]
    for entry, values, statistics in zip(entries, expected, ["fermion", "boson", "fermion"], strict=True):
        data = mx.load(entry.source)
        np.testing.assert_allclose([data.points, data.values], [TAU[:count], values[:count]], atol=1e-8)
        assert (data.beta, data.statistics, data.error[0]) == (BETA, statistics, 1e-4)


def test_damage_is_placed(tmp_path):
    path = write(tmp_path / "run.tdm.out")
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:50]))
    with pytest.raises(mx.InputError, match=r"block at line 34 .*truncated"):
        usable_functions(path)
    path.write_text("".join([*lines[:5], "   1.66667             NaN +- 0.1E-03\n", *lines[6:]]))
    with pytest.raises(mx.InputError, match="Line 6 "):
        usable_functions(path)
