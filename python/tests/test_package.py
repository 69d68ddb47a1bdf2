"""The installed package, and other packages on its library."""

import ctypes
import re
from importlib.metadata import distribution
from pathlib import Path

import pytest
from material import run_python, shared

import ferropus

HERE = Path(__file__).parent


def test_first_use():
    assert "works" in run_python(HERE / "first_use.py").stdout


def test_the_examples_of_the_manual(song, tmp_path, monkeypatch):
    examples = re.findall(r"```python\n(.*?)```", (HERE.parent / "python.md").read_text(), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    Path("song.opus").write_bytes(song)
    names = {}
    exec("".join(examples), names)
    assert names["clip"].shape == (8000,)
    assert ferropus.info("copy.opus").duration == 5
    assert ferropus.packets.extensions(names["tagged"])[0].data == b"E0hello"


def test_the_wheel_is_for_any_python_and_an_old_glibc_and_has_its_types():
    installed = distribution("ferropus")
    assert "Tag: cp310-abi3-manylinux_2_17_" in installed.read_text("WHEEL")
    assert {"py.typed", "_native.pyi", "LICENSE"} <= {file.name for file in installed.files}


def test_the_library_has_every_function_of_libopus():
    library = ctypes.CDLL(ferropus.library_path())
    names = (shared(".") / "symbols.txt").read_text().split()
    assert len(names) == 105
    assert [name for name in names if not hasattr(library, name)] == []


@pytest.mark.parametrize("name", ["discord", "opuslib", "pyogg", "nothing"])
def test_other_bindings_code_through_it(name):
    run_python(HERE / "bindings.py", name)
