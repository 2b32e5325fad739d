import json
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from hypothesis import settings

from yocplib import data
from yocplib.cli import main

settings.register_profile("quick", max_examples=40, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def reference():
    return lambda name: pd.read_csv(Path(__file__).with_name("reference") / f"{name}.csv")


@pytest.fixture(scope="session")
def samples():
    return Path(__file__).with_name("samples")


@pytest.fixture(scope="session")
def shipped():
    return data.load()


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
