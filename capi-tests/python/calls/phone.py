"""baresip, and as much of SIP as it takes to accept its call."""

import re
import socket
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .tones import PATIENCE_SECONDS

HOST = "127.0.0.1"
PHONE_PORT, OUR_PORT, KEYPAD_PORT = 5060, 5070, 5555

CONFIG = f"""
net_interface {HOST}
sip_listen {HOST}:{PHONE_PORT}
cons_listen {HOST}:{KEYPAD_PORT}
rtp_ports 20000-20100
rtcp_mux yes
audio_source aufile,microphone.wav
audio_player aubridge,speaker
audio_alert aubridge,bell
snd_path .
opus_bitrate 96000
module_path /usr/lib/baresip/modules
module cons.so
module g711.so
module opus.so
module aufile.so
module aubridge.so
module sndfile.so
module_app account.so
module_app menu.so
"""


@contextmanager
def running(command: list[str | Path], folder: Path, environment: dict[str, str] | None = None) -> Iterator[None]:
    with subprocess.Popen(command, cwd=folder, env=environment, stdin=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.kill()


def bound_socket(port: int) -> socket.socket:
    bound = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    bound.bind((HOST, port))
    bound.settimeout(PATIENCE_SECONDS)
    return bound


class Call:
    """It has rung, and waits for an answer."""

    def __init__(self, signalling: socket.socket) -> None:
        self.signalling = signalling
        invitation, self.phone = signalling.recvfrom(65536)
        assert invitation.startswith(b"INVITE ")
        self.headers, _, self.offer = invitation.decode().partition("\r\n\r\n")

    def accept(self, answer: str) -> None:
        repeated = re.findall(r"^(?:Via|From|To|Call-ID|CSeq):[^\r]*", self.headers, re.MULTILINE)
        lines = [line + ";tag=1" if line.startswith("To:") else line for line in repeated]
        lines += [
            f"Contact: <sip:us@{HOST}:{OUR_PORT}>",
            "Content-Type: application/sdp",
            f"Content-Length: {len(answer)}",
        ]
        self.signalling.sendto("\r\n".join(["SIP/2.0 200 OK", *lines, "", answer]).encode(), self.phone)
        # Until it is answered, the phone repeats its invitation.
        while (request := self.signalling.recv(65536)).startswith(b"INVITE "):
            pass
        assert request.startswith(b"ACK "), request

    def press(self, key: str) -> None:
        with bound_socket(0) as keypad:
            keypad.sendto(key.encode(), (HOST, KEYPAD_PORT))


@contextmanager
def incoming_call(folder: Path, environment: dict[str, str]) -> Iterator[Call]:
    """The phone sends `microphone.wav` of the folder, and writes what it decodes to `dump-*-dec.wav`."""
    (folder / "config").write_text(CONFIG)
    (folder / "accounts").write_text(f"<sip:phone@{HOST}>;regint=0\n")
    command: list[str | Path] = ["baresip", "-4", "-f", folder, "-e", f"/dial sip:us@{HOST}:{OUR_PORT}"]
    with bound_socket(OUR_PORT) as signalling, running(command, folder, environment):
        yield Call(signalling)
