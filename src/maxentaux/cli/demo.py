"""`maxentaux demo`: continuations whose answer is known, from noisy data to figures."""

import io
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from maxentaux.cli.options import Force, as_argument, command_line
from maxentaux.cli.terminal import interruptible
from maxentaux.writing.atomic import check_folder, write_file

if TYPE_CHECKING:
    from maxentaux.data.types import MatsubaraData
    from maxentaux.estimate import Estimate
    from maxentaux.models import Model
    from maxentaux.spectrum import Spectrum

app = typer.Typer(help="Run an example whose answer is known, and draw the result beside it.", no_args_is_help=True)

# ────────────────────────────────────────
# The options that the demos share.

Noise = Annotated[float, typer.Option(help="Relative Gaussian noise on the Matsubara data.")]
Seed = Annotated[int, typer.Option(help="Seed of the noise.")]
Method = Annotated[str, typer.Option(help="matrix, auxiliary (the MaxEntAux recipe) or auxiliary-symmetric.")]
Output = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Folder for the figures and the data.")]


# ────────────────────────────────────────
# What a demo leaves: figures, its data, a comparison with the answer, and a command to try.


def data_table(data: "MatsubaraData", *elements: tuple[int, int]) -> bytes:
    """The frequency, then the real part, the imaginary part and any error of each element."""
    import numpy as np

    columns = [data.frequencies]
    names = ["omega_n"]
    for row, column in elements:
        values = data.values[:, row, column]
        columns += [values.real, values.imag]
        names += ["re", "im"]
        if data.error is not None:
            columns.append(data.error[:, row, column])
            names.append("err")
    buffer = io.BytesIO()
    np.savetxt(buffer, np.column_stack(columns), fmt="% .12e", header=" ".join(names))
    return buffer.getvalue()


def print_comparison(*rows: "tuple[str, Estimate | None, Estimate | None]") -> None:
    """Each row is a label, the continued value and the exact one."""
    typer.echo(f"\n  {'':22}{'continued':26}exact")
    for label, found, exact in rows:
        assert found is not None and exact is not None
        typer.echo(f"  {label:22}{found:<26}{exact.value:.6g}")
    typer.echo()


def write_files(folder: Path, contents: Mapping[str, bytes], force: bool, next_command: str) -> None:
    for name, content in contents.items():
        write_file(folder / name, content, force=force)
    typer.echo(f"Wrote {', '.join(contents)} in {folder}. To continue these data yourself:\n  {next_command}")


# ────────────────────────────────────────
# `maxentaux demo lead`: the gap function and the order parameter, beside Eliashberg theory.

_LEAD_FILES = ("input-gap.png", "gap.png", "order-parameter.png", "g.dat", "f.dat")


@app.command()
@interruptible()
def lead(
    noise: Noise = 1e-4,
    seed: Seed = 0,
    method: Method = "auxiliary",
    output: Output = Path("lead-demo"),
    force: Force = False,
) -> None:
    """The test of the MaxEntAux paper: find the frequencies that pair and depair in a model of lead.

    Solves the Eliashberg equations, adds noise to G and F, continues them, and draws three figures.

    Example: maxentaux demo lead --noise 1e-3 -o noisy-lead
    """
    import maxentaux as mx
    from maxentaux.report.demo_figures import continued_gap, input_gap, order_parameter
    from maxentaux.report.figure import image

    check_folder(output, _LEAD_FILES, force)
    model = mx.models.lead(noise, seed)
    solution = mx.models.lead_eliashberg()
    spectrum = mx.maxent(model.data, method=method)
    found = mx.pairing(spectrum)
    exact = mx.pairing(model.exact)

    title = f"A model of lead: noise {noise:g}, {method} method"
    contents = {
        "input-gap.png": image(input_gap(solution)),
        "gap.png": image(continued_gap(solution, spectrum, title)),
        "order-parameter.png": image(order_parameter(model.exact, spectrum, found, title)),
        "g.dat": data_table(model.data, (0, 0)),
        "f.dat": data_table(model.data, (0, 1)),
    }

    typer.echo(f"{title}. Energies are in units of 4.4 meV.")
    print_comparison(
        ("peak of I(ω)", found.peak_position, exact.peak_position),
        ("its height", found.peak_height, exact.peak_height),
        ("depairing weight", found.depairing_weight, exact.depairing_weight),
        ("order parameter", found.order_parameter, exact.order_parameter),
    )
    typer.echo(found.verdict)
    command = command_line("run", [str(output / "g.dat")], {"anomalous": output / "f.dat"}, output / "result")
    write_files(output, contents, force, command)


# ────────────────────────────────────────
# `maxentaux demo thermoelectric`: transport coefficients, beside those of the exact bubble.

_THERMOELECTRIC_FILES = ("transport.png", "currents.dat")
_ELEMENTS = ((0, 0), (0, 1), (1, 0), (1, 1))


@app.command()
@interruptible()
def thermoelectric(
    noise: Noise = 1e-4,
    seed: Seed = 0,
    method: Method = "matrix",
    output: Output = Path("thermoelectric-demo"),
    force: Force = False,
) -> None:
    """Conductivity, Seebeck coefficient and thermal conductivity of a model whose L₁₂(ω) changes sign.

    Example: maxentaux demo thermoelectric --method auxiliary
    """
    import maxentaux as mx
    from maxentaux.report.demo_figures import transport_coefficients
    from maxentaux.report.figure import image

    check_folder(output, _THERMOELECTRIC_FILES, force)
    model = mx.models.thermoelectric(noise, seed)
    spectrum = mx.maxent(model.data, method=method)
    found = mx.transport(spectrum)
    exact = mx.transport(model.exact)

    title = f"A doped Mott insulator: noise {noise:g}, {method} method"
    contents = {
        "transport.png": image(transport_coefficients(model.exact, spectrum, title)),
        "currents.dat": data_table(model.data, *_ELEMENTS),
    }

    typer.echo(f"{title}. The dc values are:")
    print_comparison(
        ("conductivity", found.conductivity, exact.conductivity),
        ("L₁₂", found.thermoelectric, exact.thermoelectric),
        ("Seebeck coefficient", found.seebeck, exact.seebeck),
        ("thermal conductivity", found.thermal_conductivity, exact.thermal_conductivity),
    )
    roles_of_an_element = "re,im,err" if noise else "re,im"
    roles = ",".join(["x", *(roles_of_an_element for _ in _ELEMENTS)])
    options = {"columns": roles, "kind": "transport"}
    write_files(
        output, contents, force, command_line("run", [str(output / "currents.dat")], options, output / "result")
    )


# ────────────────────────────────────────
# `maxentaux demo dwave`: maps along a path through the Brillouin zone, beside the exact ones.

_DWAVE_FILES = ("dwave.png", "dwave.npz")


@app.command()
@interruptible()
def dwave(
    noise: Noise = 1e-4,
    seed: Annotated[int, typer.Option(help="Seed of the noise.", min=0)] = 0,
    method: Method = "matrix",
    steps: Annotated[int, typer.Option(help="Momenta on each of the four legs of the path.", min=1)] = 20,
    output: Output = Path("dwave-demo"),
    force: Force = False,
) -> None:
    """Maps of A(k, ω) and A₁₂(k, ω) for a d-wave superconductor, whose A₁₂ changes sign across the node.

    Example: maxentaux demo dwave --noise 1e-3 -o noisy-dwave
    """
    import maxentaux as mx
    from maxentaux.report.demo_figures import dwave_maps
    from maxentaux.report.figure import image

    check_folder(output, _DWAVE_FILES, force)
    momenta, ticks = mx.models.dwave_path(steps)
    first_seed = seed * len(momenta)  # so that no two momenta of any two seeds share their noise
    models = [mx.models.dwave(k, noise, first_seed + index) for index, k in enumerate(momenta)]
    spectra = mx.maxent_many([model.data for model in models], progress=True, method=method)

    title = f"A d-wave superconductor: noise {noise:g}, {method} method"
    contents = {
        "dwave.png": image(dwave_maps([model.exact for model in models], spectra, ticks, title)),
        "dwave.npz": _stacks(models),
    }

    typer.echo(f"{title}. The weight of A₁₂ at ω > 0 has the sign of the gap.")
    _print_weights(models, spectra, ticks)
    archive = as_argument(output / "dwave.npz")
    labels = ",".join(f"{index}={label}" for index, label in ticks.items())
    options = {"anomalous": f"{archive}:f", "ticks": labels}
    write_files(output, contents, force, command_line("batch", [f"{archive}:g"], options, output / "batch"))


def _print_weights(models: "list[Model]", spectra: "list[Spectrum]", ticks: dict[int, str]) -> None:
    """∫A₁₂ dω over ω > 0, at the labelled momenta on the Fermi surface."""
    typer.echo(f"\n  {'':18}{'continued':22}exact")
    _, *on_the_fermi_surface, _ = ticks
    for index in on_the_fermi_surface:
        found = spectra[index].weight(low=0)
        exact = models[index].exact.weight(low=0)
        continued = replace(found, value=found.value[0, 1], error=found.error[0, 1])
        typer.echo(f"  {ticks[index]:18}{continued:< 22}{exact.value[0, 1].real: z.4f}")
    typer.echo()


def _stacks(models: "list[Model]") -> bytes:
    """G and F with one row a momentum, and beside them what the readers look for."""
    import numpy as np

    values = np.array([model.data.values for model in models])
    arrays: dict[str, Any] = {
        "g": values[:, :, 0, 0],
        "f": values[:, :, 0, 1].real,
        "beta": models[0].data.beta,
        "wn": models[0].data.frequencies,
    }
    # The model gives F the errors of G, and none to either if there is no noise.
    errors = [model.data.error[:, 0, 0] for model in models if model.data.error is not None]
    if errors:
        arrays["g_error"] = np.array(errors)
        arrays["f_error"] = np.array(errors)
    archive = io.BytesIO()
    np.savez(archive, **arrays)
    return archive.getvalue()
