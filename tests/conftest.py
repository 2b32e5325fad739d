import json
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from hypothesis import settings

from yocplib import data
from yocplib.cli import main
from yocplib.potential import potential_of

settings.register_profile("quick", max_examples=40, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def reference():
    return lambda name: pd.read_csv(Path(__file__).with_name("reference") / f"{name}.csv")


@pytest.fixture(params=["dipoles", "steep", "mild_mixture", "strong_mixture", "dipole_mixture"])
def independent(request, reference):
    """Another code's run of a potential: that `potential`, its numbers, and each pair's curves."""
    row = reference("potentials").set_index("name").loc[request.param]
    mixture = (
        {"charges": (1, row.charge), "shares": (1 - row.share, row.share)} if row.share else {}
    )
    shape = "yukawa" if row.power == 1 else f"power:{row.power}"
    potential = potential_of(row.gamma, row.kappa, shape, **mixture)
    rows = reference("potentials_rdf").query("name == @request.param").groupby("pair")
    curves = {potential.curves().get(f"_{pair}", ()): curve for pair, curve in rows}
    return SimpleNamespace(potential=potential, curves=curves, **row)


@pytest.fixture(scope="session")
def samples():
    return Path(__file__).with_name("samples")


@pytest.fixture(scope="session")
def shipped():
    return data.load()


@pytest.fixture(scope="session")
def others():
    """The shipped runs of other potentials and of mixtures."""
    return data.load(data.OTHER_POTENTIALS)


@pytest.fixture
def yocp(capsys):
    """Runs a command line, whose words may be strings to split or paths."""

    def run(*parts):
        words = [
            w for part in parts for w in (part.split() if isinstance(part, str) else [str(part)])
        ]
        status = main(words)
        out, err = capsys.readouterr()
        values = json.loads(out) if "--json" in words and out else None
        return SimpleNamespace(status=status, out=out, err=err, json=values)

    return run
