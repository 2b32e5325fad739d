"""The commands for experimenters: infer and convert."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ..errors import InputError
from .common import Extrapolate, Json, Outputs, Plot, show

Column = Annotated[str | None, Option(help="A column's name, or its number counted from 1.")]
Mass = Annotated[float | None, Option(help="A particle's mass in kg, for the sound speed.")]
Permittivity = Annotated[float, Option(help="Of the medium, relative to the vacuum's.")]
REGION = "rectangle:x0,y0,x1,y1 or circle:x,y,radius or periodic:x0,y0,x1,y1, in the file's units."


def infer(
    file: Annotated[Path, Argument(help="A table of positions, an .xlsx file or a LAMMPS dump.")],
    kappa: Annotated[float | None, Option(help="κ = d/λ, if it is known.")] = None,
    x: Column = None,
    y: Column = None,
    frame: Column = None,
    sheet: Annotated[str | None, Option(help="The sheet of an .xlsx file.")] = None,
    frames: Annotated[str | None, Option(help="first:last, both included.")] = None,
    region: Annotated[str | None, Option(help=REGION)] = None,
    scale: Annotated[float | None, Option(help="Metres per unit of the positions.")] = None,
    temperature: Annotated[float | None, Option(help="In kelvin, for laboratory units.")] = None,
    mass: Mass = None,
    permittivity: Permittivity = 1.0,
    output: Annotated[Path | None, Option(help="Write g(r) and its fit to this CSV file.")] = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Γ and κ from tracked particle positions."""
    from .. import measure

    outputs = Outputs(output, plot, (file,))
    result = measure.infer(
        file,
        kappa,
        x=x,
        y=y,
        frame=frame,
        sheet=sheet,
        frames=frames,
        region=region,
        scale=scale,
        temperature=temperature,
        mass=mass,
        permittivity=permittivity,
    )
    for note in result.notes:
        print(f"read: {note}", file=sys.stderr)
    show(result.summary | ({"warnings": "; ".join(result.warnings)} if json else {}), json)
    outputs.write(result)


def convert(
    temperature: Annotated[float, Option(help="In kelvin.")],
    d: Annotated[float | None, Option(help="The Wigner-Seitz radius in metres.")] = None,
    density: Annotated[float | None, Option(help="Particles per m², in place of --d.")] = None,
    charge: Annotated[float | None, Option(help="In elementary charges.")] = None,
    screening_length: Annotated[float | None, Option(help="In metres.")] = None,
    gamma: Annotated[float | None, Option(help="Γ, to go the other way.")] = None,
    kappa: Annotated[float | None, Option(help="κ, to go the other way.")] = None,
    mass: Mass = None,
    permittivity: Permittivity = 1.0,
    extrapolate: Extrapolate = False,
    json: Json = False,
) -> None:
    """From laboratory values to (Γ, κ), or back."""
    from .. import units

    given: dict[str, Any] = {
        "d": units.radius(d, density),
        "temperature": temperature,
        "permittivity": permittivity,
    }
    if charge is not None and screening_length is not None and gamma is None and kappa is None:
        result = units.reduced_state(charge=charge, screening_length=screening_length, **given)
    elif gamma is not None and kappa is not None and charge is None and screening_length is None:
        result = units.laboratory(
            gamma=gamma, kappa=kappa, mass=mass, extrapolate=extrapolate, **given
        )
    else:
        raise InputError("give either --charge and --screening-length, or --gamma and --kappa")
    show(result.summary, json)
