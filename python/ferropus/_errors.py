"""What bad data raises. A bad argument is a plain TypeError or ValueError, and a fault of the system an OSError."""


class Error(Exception):
    """The base of this package's exceptions. `cause` names the rule that was broken, such as "NotOpus"."""

    def __init__(self, message: str, cause: str = "") -> None:
        super().__init__(message)
        self.cause = cause


class FormatError(Error, ValueError):
    """The source is not Ogg Opus, or its headers are invalid."""


class PacketError(Error, ValueError):
    """A packet is empty or malformed."""


class ChannelError(Error, ValueError):
    """The channels of a file cannot be given as they were asked for."""


class DamageError(Error, ValueError):
    """Audio is missing from a file: `frames` of it from `position`, at the rate of reading. 0 frames means unknown."""

    def __init__(self, message: str, cause: str = "", position: int = 0, frames: int = 0) -> None:
        super().__init__(message, cause)
        self.position = position
        self.frames = frames


class DamageWarning(DamageError, UserWarning):
    """Damage that reading has gone past."""
