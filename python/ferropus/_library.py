"""Standing in for libopus under other Python packages."""

import os

from . import _native

# The names under which bindings look for it.
NAMES = ("opus", "libopus", "libopus-0")


def library_path() -> str:
    """A shared library with all the functions of libopus 1.6.1, for ctypes or cffi to load.

    It is this package's native module, so only a Python process can load it.
    """
    return os.path.abspath(_native.__file__)


def use_as_libopus() -> None:
    """Makes this process find `library_path()` wherever it looks for libopus from now on.

    Call it before importing a package that takes no path, such as opuslib or PyOgg. It replaces
    `ctypes.util.find_library`, and C libraries that are loaded later, such as libopusfile, get our functions too.
    """
    # Importing ctypes.util takes milliseconds that most programs need not spend.
    import ctypes.util

    path = library_path()
    search = ctypes.util.find_library
    if getattr(search, "__module__", None) == __name__:
        return

    def find_library(name: str) -> str | None:
        return path if name in NAMES else search(name)

    ctypes.CDLL(path, mode=ctypes.RTLD_GLOBAL)
    ctypes.util.find_library = find_library
