"""Functions with a few poles, in closed form, for the tests of the readers."""

import numpy as np

from maxentaux.reading.load import survey

BETA = 12.5
ENERGIES = np.array([-1.3, 0.4, 2.1])
WEIGHTS = np.array([0.3, 0.5, 0.2])


def frequencies(count=40, beta=BETA, bosonic=False):
    return (2 * np.arange(count) + (not bosonic)) * np.pi / beta


def g_iw(omega, energies=ENERGIES, weights=WEIGHTS):
    return np.tensordot(1 / (1j * np.asarray(omega)[:, None] - energies), weights, 1)


def g_tau(tau, beta=BETA, energies=ENERGIES, weights=WEIGHTS):
    return np.tensordot(-np.exp(-np.outer(tau, energies) - np.logaddexp(0, -beta * energies)), weights, 1)


def g_legendre(count, beta=BETA, energies=ENERGIES):
    nodes, measure = np.polynomial.legendre.leggauss(200)
    tau = (nodes + 1) * beta / 2
    moments = np.polynomial.legendre.legvander(nodes, count - 1).T @ (measure * g_tau(tau, beta, energies))
    return np.sqrt(2 * np.arange(count) + 1) * moments * beta / 2


def chi_iw(nu, energy=1.1):
    return 1.4 * energy**2 / (energy**2 + np.asarray(nu) ** 2)


def chi_tau(tau, beta=BETA, energy=1.1):
    return 0.7 * energy * np.cosh(energy * (beta / 2 - tau)) / np.sinh(beta * energy / 2)


def bcs(xi=0.3, gap=0.5):
    """The poles of one Bogoliubov level and their 2×2 weights, for `g_iw` and `g_tau`."""
    energies, vectors = np.linalg.eigh([[xi, gap], [np.conj(gap), -xi]])
    return {"energies": energies, "weights": np.einsum("ik,jk->kij", vectors, vectors.conj())}


def save(path, *columns, **options):
    np.savetxt(path, np.column_stack(columns), **options)
    return path


def write_triqs(parent, name, values, mesh, beta=BETA, statistic="F", layout="new", **fields):
    """A Gf in the old (untagged mesh), middle (mesh/domain) or new layout of TRIQS."""
    group, key = parent.create_group(name), "Format" if layout == "new" else "TRIQS_HDF5_data_scheme"
    group.attrs[key] = np.bytes_(f"Gf{mesh}") if layout == "old" else "Gf"
    if np.iscomplexobj(values):
        group["data"] = np.stack([values.real, values.imag], axis=-1)
        group["data"].attrs["__complex__"] = "1"
    else:
        group["data"] = values
    node = group.create_group("mesh")
    if layout != "old":
        node.attrs[key] = f"Mesh{mesh}"
    domain = node if layout == "new" else node.create_group("domain")
    domain["beta"], domain["statistic"] = beta, statistic
    for field, value in fields.items():
        node[field] = value
    return group


def write_blocks(parent, name, blocks, names="group", **options):
    group = parent.create_group(name)
    group.attrs["Format"] = "BlockGf"
    if names == "group":
        for index, block in enumerate(blocks):
            group[f"block_names/{index}"] = block
    elif names == "dataset":
        group["block_names"] = np.array(list(blocks), dtype="S")
    else:
        group["indices"] = repr(list(blocks))
    for block, values in blocks.items():
        write_triqs(group, block, values, **options)
    return group


def both_signs(count=20, beta=BETA):
    return (2 * np.arange(-count, count) + 1) * np.pi / beta


def usable_functions(source, **options):
    return [entry for entry in survey(source, **options) if entry.obstacle is None]
