# mypy: allow-untyped-decorators
"""The closed network, and the witness of which library a client uses."""

import json
import subprocess
from pathlib import Path

import pytest

from .witness import Witness, build_witness


@pytest.fixture(scope="session", autouse=True)
def only_loopback() -> None:
    links = json.loads(subprocess.check_output(["ip", "-json", "link", "show", "up"]))
    assert [link["ifname"] for link in links if link] == ["lo"], "run these with `make test-calls`"


@pytest.fixture(scope="session")
def witness_library(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return build_witness(tmp_path_factory.mktemp("witness"))


@pytest.fixture
def witness(witness_library: Path, tmp_path: Path) -> Witness:
    return Witness(witness_library, tmp_path / "witness.log")
