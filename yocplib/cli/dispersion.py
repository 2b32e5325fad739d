"""The `waves` command."""

from pathlib import Path
from typing import Annotated

from typer import Option

from .common import (
    Extrapolate,
    Json,
    Outputs,
    Plot,
    Potential,
    Screening,
    Strength,
    show,
    table_file,
    yukawa_state,
)


def waves(
    gamma: Strength = None,
    kappa: Screening = None,
    potential: Potential = None,
    angle: Annotated[
        float, Option(help="The wave's direction in a crystal, in degrees from a neighbour.")
    ] = 0.0,
    phase: Annotated[
        str | None, Option(help="liquid or crystal, in place of the stable phase.")
    ] = None,
    output: Annotated[
        Path | None, Option(help="Write k, omega_l and omega_t to this CSV file.")
    ] = None,
    plot: Plot = None,
    extrapolate: Extrapolate = False,
    json: Json = False,
) -> None:
    """Dispersion, sound speeds and the Einstein frequency, in units of d and ω_p."""
    from .. import dispersion
    from ..eos.phases import warn_near_melting

    outputs = Outputs(output, plot, (table_file(potential),))
    result = dispersion.waves(
        gamma=gamma,
        kappa=kappa,
        potential=potential,
        angle=angle,
        phase=phase,
        extrapolate=extrapolate,
    )
    warn_near_melting(*yukawa_state(result.summary))
    show(result.summary, json)
    outputs.write(result)
