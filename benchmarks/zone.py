"""Many functions on one mesh, a long Nambu function, and `maxentaux bands`.

    python -m benchmarks.zone [scalars] [matrices] [cores] [long] [bands]

`scalars` needs ana_cont; see `other_programs.py`. All need an idle machine.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import maxentaux as mx
from benchmarks import models
from benchmarks.harness import print_header, print_row
from benchmarks.large import ONE_CORE, timed
from benchmarks.other_programs import ana_cont

COUNT, BETA, FREQUENCIES, NOISE, WINDOW = 200, 30.0, 100, 1e-3, 8.0
COMMAND = "import sys; from maxentaux.cli import main; sys.exit(main())"
LONG_NAMBU = """
import numpy as np, maxentaux as mx
z = 1j * np.pi / 30 * (2 * np.arange(100_000) + 1)
damped = z + 0.3j
noise = 1e-4 * np.random.default_rng(0).standard_normal((3, len(z)))
g, f = (damped + 0.4) / (damped**2 - 0.41), (0.5 / (damped**2 - 0.41)).real
data = mx.nambu(mx.MatsubaraData(g + noise[0] + 1j * noise[1], 30), f + noise[2])
mx.maxent(data, method="{}").weight(0, 1)
"""


def momenta():
    return np.random.default_rng(0).uniform(0, np.pi, (COUNT, 2))


def scalar_zone():
    """A square lattice with the self-energy of a Fermi liquid."""
    z = 1j * np.pi / BETA * (2 * np.arange(FREQUENCIES) + 1)
    sigma = mx.models.fermi_liquid().exact.retarded(z)
    green = 1 / (z + sigma[-1].real + np.cos(momenta()).sum(axis=1)[:, None] - sigma)
    error = NOISE * abs(green)
    noisy = green + error * models.white_noise(np.random.default_rng(0), green.shape)
    return [mx.MatsubaraData(values, BETA, error=each) for values, each in zip(noisy, error, strict=True)]


def matrix_zone():
    return [mx.models.dwave(k, seed=seed).data for seed, k in enumerate(momenta())]


def in_own_process(code, *words, folder=None):
    """Seconds, and the peak memory in MB."""
    start = time.perf_counter()
    command = [sys.executable, "-c", code, *words]
    process = subprocess.Popen(command, cwd=folder, env=os.environ | ONE_CORE, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("The measured program failed.")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def in_turns(data, *works):
    """The seconds of each work. They take turns on tenths of the data, since the machine's speed drifts."""
    return np.sum([[timed(work, data[start::10])[0] for work in works] for start in range(10)], axis=0)


def on_one_core(data):
    return mx.maxent_many(data, workers=1)


def scalars():
    ours, with_errors, of_a_tenth = in_turns(
        scalar_zone(),
        on_one_core,
        lambda data: [each.weight() for each in on_one_core(data)],
        lambda data: [ana_cont(each, WINDOW, 1.0) for each in data[::10]],
    )
    for name, seconds in ((f"{COUNT} scalars on one core", ours), ("the same with errors", with_errors)):
        print_row(name, f"{seconds:.1f} s", f"{10 * of_a_tenth / seconds:.1f} times as fast as ana_cont")


def matrices():
    loop, many = in_turns(matrix_zone(), lambda data: [mx.maxent(each) for each in data], on_one_core)
    print_row(f"{COUNT} 2×2 on one core", f"{many:.1f} s", f"{loop / many:.2f} times as fast as a loop")


def cores():
    data = matrix_zone()
    one, _ = timed(lambda: [mx.maxent(each).weight() for each in data])  # workers draw the errors too
    two, _ = timed(mx.maxent_many, data, workers=2)
    print_row(f"{COUNT} 2×2 with errors on two cores", f"{two:.1f} s", f"{two / one:.2f} of the time on one")


def long():
    for method in ("matrix", "auxiliary"):
        seconds, memory = in_own_process(LONG_NAMBU.format(method))
        print_row(f"10⁵ Nambu frequencies with errors, {method} method", f"{seconds:.1f} s", f"{memory:.0f} MB")


def bands():
    """Three t₂g orbitals on a cubic lattice, each of which hops in its own plane."""
    vectors = [*np.eye(3, dtype=int), *-np.eye(3, dtype=int)]
    rows = [
        f"{' '.join(map(str, vector))} {m + 1} {n + 1} {-0.25 * (m == n and not vector[m]):.2f} 0.00\n"
        for vector in vectors
        for n, m in np.ndindex(3, 3)
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "cubic_hr.dat").write_text("cubic\n3\n6\n1 1 1 1 1 1\n" + "".join(rows))
        mx.save(mx.self_energy(mx.models.fermi_liquid().data), Path(folder, "sigma.h5"))
        words = ["bands", "sigma.h5", "--hamiltonian", "cubic_hr.dat", "--filling", "1", "-o", "out"]
        seconds, memory = in_own_process(COMMAND, *words, folder=folder)
    print_row("`maxentaux bands`, three orbitals with errors", f"{seconds:.1f} s", f"{memory:.0f} MB")


ROWS = {row.__name__: row for row in (scalars, matrices, cores, long, bands)}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rows", nargs="*", default=list(ROWS))
    print_header("work", "time", "compared, or memory")
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        mx.maxent(mx.models.dwave((0, 0)).data)  # imports
        for row in parser.parse_args().rows:
            ROWS[row]()


if __name__ == "__main__":
    main()
