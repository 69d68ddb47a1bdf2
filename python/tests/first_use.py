"""What a new installation must be able to do. It needs nothing but the package."""

import ctypes
import io

import numpy as np

import ferropus

tone = 0.5 * np.sin(np.arange(22050) * 0.06)
file = io.BytesIO()
ferropus.write(file, tone, 44100, bitrate=96000)
pcm, rate = ferropus.read(file.getvalue(), rate="original")
assert (pcm.shape, rate) == (tone.shape, 44100)
assert np.std(pcm - tone) < 0.02

library = ctypes.CDLL(ferropus.library_path())
library.opus_get_version_string.restype = ctypes.c_char_p
assert library.opus_get_version_string().decode() == f"libopus 1.6.1-ferropus-{ferropus.__version__}"
assert "site-packages" in ferropus.library_path()
print("ferropus", ferropus.__version__, "works in", ferropus.__path__[0])
