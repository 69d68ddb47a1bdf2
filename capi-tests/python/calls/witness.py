"""Leading a client to our library, and proving that it coded its audio there."""

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[3]


def our_library() -> Path:
    return Path(os.environ["FERROPUS_LIB"])


def build_witness(folder: Path) -> Path:
    library, source = folder / "witness.so", ROOT / "capi-tests/c/call_witness.c"
    flags = ["-shared", "-fPIC", "-O2", "-Wall", "-Wextra", "-Werror", f"-I{ROOT / 'include'}"]
    subprocess.run(["cc", *flags, "-o", library, source, "-ldl"], check=True)
    return library


@dataclass
class Witness:
    library: Path
    log: Path

    def environment(self) -> dict[str, str]:
        """The client finds our library by its name alone, as it would if that were installed."""
        search_path = str(our_library().parent)
        return {
            **os.environ,
            "LD_LIBRARY_PATH": search_path,
            "LD_PRELOAD": str(self.library),
            "WITNESS_LOG": str(self.log),
        }

    def functions_used(self) -> set[str]:
        """Those that have coded audio, which must all have been ours."""
        lines = [line.split("\t") for line in self.log.read_text().splitlines()]
        assert all(our_library().samefile(file) and "ferropus" in version for _, file, version in lines), lines
        return {function for function, _, _ in lines}
