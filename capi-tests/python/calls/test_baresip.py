"""A SIP call from baresip, answered by our SDP, and carried by `rtp_send` and `rtp_record`."""

import os
import socket
import time
from collections import Counter
from pathlib import Path

from .phone import HOST, Call, bound_socket, incoming_call, running
from .sdp import Sdp, endpoint
from .tones import PATIENCE_SECONDS, clean_seconds, read_growing_wav, wait_for, write_tones
from .witness import Witness

MEDIA_PORT, RECORDER_PORT = 6000, 6002
PHONES_TONES, OUR_TONES = [440, 1200], [700, 1900]
# RTCP's packet types stand where RTP has its marker and payload type (RFC 5761 §4).
RTCP_TYPES, SENDER_REPORT = range(192, 224), 200
RTP_HEADER_SIZE = 12
KEY = 7


def example(name: str) -> Path:
    return Path(os.environ["FERROPUS_EXAMPLES"]) / name


def kind(datagram: bytes) -> int:
    return datagram[1] if datagram[1] in RTCP_TYPES else datagram[1] & 0x7F


def collect(call: Call, media: socket.socket, theirs: Sdp) -> list[bytes]:
    """What the phone sends to our one port, until that has had three seconds of Opus, a key press and a report."""
    opus, events = int(theirs["payload-type"]), int(theirs["telephone-event-payload-type"])
    datagrams: list[bytes] = []
    counts: Counter[int] = Counter()
    while counts[opus] < 150 or not counts[events] or not counts[SENDER_REPORT]:
        assert len(datagrams) < 50 * PATIENCE_SECONDS, counts
        datagrams.append(media.recv(65536))
        counts[kind(datagrams[-1])] += 1
        if len(datagrams) == 50:
            call.press(str(KEY))
    assert {datagram[RTP_HEADER_SIZE] for datagram in datagrams if kind(datagram) == events} == {KEY}
    return datagrams


def wait_for_tones(folder: Path, pattern: str, pitches: list[int], seconds: int) -> None:
    recording = wait_for(pattern, lambda: next(folder.glob(pattern), None))
    wait_for(f"the tones in {pattern}", lambda: clean_seconds(read_growing_wav(recording, 2), pitches) >= seconds)


def record(datagrams: list[bytes], theirs: Sdp, folder: Path) -> None:
    """`rtp_record` must find the phone's tones in them, among the key presses and reports."""
    values = {"payload-type": theirs["payload-type"], "stereo": "1"}
    (folder / "recorder.sdp").write_text(str(endpoint(RECORDER_PORT, values)))
    with running([example("rtp_record"), "recorder.sdp", "heard.wav"], folder), bound_socket(0) as network:
        wait_for("the recorder's port", lambda: f":{RECORDER_PORT:04X} " in Path("/proc/net/udp").read_text())
        for datagram in datagrams:
            network.sendto(datagram, (HOST, RECORDER_PORT))
            time.sleep(0.002)
        wait_for_tones(folder, "heard.wav", PHONES_TONES, 1)


def test_a_call_carries_audio_both_ways(witness: Witness, tmp_path: Path) -> None:
    write_tones(tmp_path / "microphone.wav", PHONES_TONES, PATIENCE_SECONDS)
    write_tones(tmp_path / "ours.wav", OUR_TONES, PATIENCE_SECONDS)
    ours = endpoint(MEDIA_PORT, {"stereo": "1", "sprop-stereo": "1", "rtcp-mux": "1", "telephone-event": "1"})
    with bound_socket(MEDIA_PORT) as media, incoming_call(tmp_path, witness.environment()) as call:
        theirs = ours.peer(call.offer)
        call.accept(ours.answer(call.offer))
        (tmp_path / "theirs.sdp").write_text(call.offer)
        with running([example("rtp_send"), "ours.wav", "theirs.sdp"], tmp_path):
            datagrams = collect(call, media, theirs)
            wait_for_tones(tmp_path, "dump-*-dec.wav", OUR_TONES, 2)
    record(datagrams, theirs, tmp_path)
    assert witness.functions_used() == {"opus_encode", "opus_decode"}
