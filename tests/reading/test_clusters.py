"""A d-wave plaquette in mean field, whose Green function is that of BCS theory at each momentum."""

import json

import numpy as np
import pytest

import maxentaux as mx
from maxentaux.cli import main
from maxentaux.reading.load import load_job
from tests.reading import poles
from tests.reading.poles import BETA, usable_functions

OMEGA = poles.frequencies(30)
X = np.array([[0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0]])
Y = np.fliplr(np.eye(4))
HOPPING = 0.2 * np.eye(4) - X - Y + 0.3 * X @ Y
PAIRING = 0.25 * (X - Y)
WHOLE = np.linalg.inv(1j * OMEGA[:, None, None] * np.eye(8) - np.block([[HOPPING, PAIRING], [PAIRING, -HOPPING]]))
COMPONENTS = {"00": WHOLE[:, 0, 0], "01": WHOLE[:, 0, 1], "11": WHOLE[:, 0, 2], "pphi": WHOLE[:, 0, 5].real}
COMPONENTS["mphi"] = -COMPONENTS["pphi"]
LINKS = {"links": "0 1 2 1; 1 0 1 2; 2 1 0 1; 1 2 1 0", "anomalous_links": ". 3 . -3; 3 . -3 .; . -3 . 3; -3 . 3 ."}
MOMENTA = {"K=0,0": (1, 1), "K=pi,0": (-1, 1), "K=0,pi": (1, -1), "K=pi,pi": (-1, -1)}


def bcs(word):
    x, y = MOMENTA[word]
    return poles.g_iw(OMEGA, **poles.bcs(xi=0.2 - x - y + 0.3 * x * y, gap=0.25 * (x - y)))


def columns(path, components=None):
    values = np.column_stack(list((components or COMPONENTS).values())[:4])
    return poles.save(path, OMEGA, values.view(float))


@pytest.fixture
def folder(tmp_path):
    content = {name: {"beta": BETA, "real": list(g.real), "imag": list(g.imag)} for name, g in COMPONENTS.items()}
    (tmp_path / "green3.json").write_text(json.dumps(content))
    (tmp_path / "self.json").write_text(json.dumps({"10": content, "9": {"00": content["01"]}}))
    normal = np.array(["00", "01", "11"])[(X + Y + 2 * X @ Y).astype(int)]
    (tmp_path / "LinkN.json").write_text(json.dumps(normal.tolist(), indent=1))
    (tmp_path / "LinkA.json").write_text(
        json.dumps(np.array(["empty", "pphi", "mphi"])[(X + 2 * Y).astype(int)].tolist())
    )
    return tmp_path


def test_json_gives_a_nambu_matrix_at_each_momentum(folder):
    entries = usable_functions(folder / "green3.json")
    assert [entry.momentum.label for entry in entries] == ["(0, 0)", "(π, 0)", "(0, π)", "(π, π)"]
    for entry in entries:
        data = mx.load(entry.source)
        np.testing.assert_allclose(data.values, bcs(entry.part), atol=1e-13)
        assert data.structure.nambu and not data.structure.self_energy
    assert not mx.load(entries[0].source).values[:, 0, 1].any()
    job = load_job(f"{folder}/green3.json:sites")
    np.testing.assert_allclose(job.data.values, WHOLE, atol=1e-13)
    assert [file.name for file in job.files] == ["green3.json", "LinkN.json", "LinkA.json"]


def test_bundle_lists_its_last_iteration(folder):
    assert [entry.part for entry in usable_functions(folder / "self.json")] == [f"10/{word}" for word in MOMENTA]
    assert mx.load(f"{folder}/self.json:10/K=π,0").structure.self_energy


def test_json_without_links_or_cut_short(folder):
    (folder / "LinkN.json").unlink()
    assert [entry.part for entry in usable_functions(folder / "green3.json")] == list(COMPONENTS)
    with pytest.raises(mx.InputError, match=r"no LinkN\.json"):
        mx.load(f"{folder}/green3.json:K=pi,0")
    (folder / "cut.json").write_text((folder / "green3.json").read_text()[:-50])
    with pytest.raises(mx.InputError, match=r"cut\.json:00: Line 1, column \d+.*truncated"):
        mx.load(f"{folder}/cut.json:00")


def test_columns_with_links_carry_their_errors(tmp_path):
    data = mx.load(f"{columns(tmp_path / 'g.dat')}:K=pi,0", error=0.01, **LINKS)
    np.testing.assert_allclose(data.values, bcs("K=pi,0"), atol=1e-13)
    # G(π, 0) = G₀₀ − G₀₂, and F(π, 0) = −2 F₀₁.
    np.testing.assert_allclose(data.error[0].real, [[0.01 * np.sqrt(2), 0.02], [0.02, 0.01 * np.sqrt(2)]])


def test_sites_in_another_order(tmp_path):
    source = f"{columns(tmp_path / 'g.dat')}:K=pi,pi"
    by_rows = [[0, 1, 1, 2], [1, 0, 2, 1], [1, 2, 0, 1], [2, 1, 1, 0]]
    with pytest.raises(mx.InputError, match="--sites"):
        mx.load(source, links=by_rows)
    data = mx.load(source, links=by_rows, sites="0 0; 1 0; 0 1; 1 1")
    np.testing.assert_allclose(data.values, bcs("K=pi,pi")[:, 0, 0])


def test_fitted_tail_is_left_out_and_coupling_is_said(tmp_path):
    path = columns(tmp_path / "g.dat", COMPONENTS | {"01": np.where(OMEGA[20] > OMEGA, COMPONENTS["01"], 0)})
    data = mx.load(f"{path}:K=0,0", links="0 1 2 1; 1 0 1 .; 2 1 0 1; 1 . 1 0")
    assert len(data.values) == 20
    assert any("couples to other momenta" in note for note in data.notes)
    assert not any("couples" in note for note in mx.load(f"{path}:K=0,0", **LINKS).notes)


def test_star_is_the_conjugate(tmp_path):
    path = columns(tmp_path / "g.dat", COMPONENTS | {"pphi": COMPONENTS["pphi"] * (1 + 0.1j)})
    data = mx.load(f"{path}:K=pi", links="0 1; 1 0", anomalous_links=". 3; 3* .")
    np.testing.assert_allclose(data.values[:, 0, 1], -COMPONENTS["pphi"])


@pytest.mark.parametrize("basis", ["0.5 -0.5 -0.5 0.5", "[[0.5, -0.5, -0.5, 0.5]]", "u.npy", "u.txt"])
def test_basis_applies_to_the_whole_nambu_matrix(tmp_path, monkeypatch, basis):
    monkeypatch.chdir(tmp_path)
    np.save("u.npy", [0.5, -0.5, -0.5, 0.5])
    np.savetxt("u.txt", [[0.5 + 0j, -0.5, -0.5, 0.5]])
    np.savez("run.npz", g=WHOLE[:, :4, :4], f=WHOLE[:, :4, 4:], wn=OMEGA)
    data = load_job("run.npz:g", anomalous="run.npz:f", basis=basis).data
    np.testing.assert_allclose(data.values, bcs("K=pi,0"), atol=1e-13)


def test_level_turns_a_self_energy_into_its_green_function(tmp_path):
    sigma = 0.4 + 0.5 / (1j * OMEGA - 1)
    path = poles.save(tmp_path / "sigma.dat", OMEGA, sigma.real, sigma.imag)
    np.testing.assert_allclose(mx.load(path, level="-0.3").values, 1 / (1j * OMEGA + 0.3 - sigma))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"links": "0 1; 1"}, r"lengths \[1, 2\]"),
        ({"links": "0 1 2; 1 0 2"}, "2×3"),
        ({"links": ". 1; 1 0"}, "diagonal empty"),
        ({"links": "0 9; 9 0"}, "no function '9'"),
        ({"links": "LinkN.json"}, "no such file"),
        ({"links": "0 1; 1 0", "anomalous_links": "3"}, "2 sites"),
        ({"links": "0 1; 1 0", "sites": "0; 1; 2"}, "3 rows"),
        ({"links": "0 1; 1 0", "basis": "1 x"}, "neither a number nor a file"),
        ({"anomalous_links": "3"}, "--links"),
        ({"sites": "0; 1"}, "does not apply"),
    ],
)
def test_refusals(tmp_path, options, cause):
    with pytest.raises(mx.InputError, match=cause):
        mx.load(f"{columns(tmp_path / 'g.dat')}:sites", **options)


def test_command_finds_the_order_parameter_at_the_antinode(folder):
    assert main(["run", f"{folder}/green3.json:K=pi,0", "--error", "1e-4", "--fast", "-o", str(folder / "out")]) == 0
    spectrum = mx.load_result(folder / "out" / "result.h5")
    energy = np.hypot(0.1, 0.5)
    expected = 0.5 / (2 * energy) * np.tanh(BETA * energy / 2)
    assert abs(mx.cumulative_order_parameter(spectrum, np.inf)) == pytest.approx(expected, rel=0.01)
    assert (folder / "out" / "order_parameter.dat").exists()


def test_a_green_function_from_a_level_is_not_continued_as_a_self_energy(folder, capsys):
    assert (
        main(["run", f"{folder}/self.json:10/K=0,0", "--level", "1", "--self-energy", "-o", str(folder / "out")]) == 1
    )
    assert "Leave out --self-energy" in capsys.readouterr().err
