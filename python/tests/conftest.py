import pytest
from material import encoded, tones


def pytest_configure(config):
    # Damage that a test does not expect must fail it.
    config.addinivalue_line("filterwarnings", "error")


@pytest.fixture(scope="session")
def song():
    """Five seconds of stereo, on a page a second."""
    return encoded(tones(5 * 48000, channels=2), bitrate=128000)
