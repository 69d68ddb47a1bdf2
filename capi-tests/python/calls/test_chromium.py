# mypy: allow-untyped-decorators
"""WebRTC calls within Chromium. Both ends take our answer to its offer, which has the callee's keys and ICE lines."""

import base64
import re
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import Page, sync_playwright

from .sdp import Sdp, endpoint
from .tones import AMPLITUDE, RATE, clean_seconds, wait_for
from .witness import Witness

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--allow-loopback-in-peer-connection",
    "--autoplay-policy=no-user-gesture-required",
    "--use-fake-device-for-media-stream",
    "--use-fake-ui-for-media-stream",
]
WEBRTC = {"protocol": "UDP/TLS/RTP/SAVPF", "strict-protocol": "1", "rtcp-mux": "1"}
STEREO = [440, 1200]
SURROUND = [440, 700, 1000, 100, 1500, 2100]


@pytest.fixture
def page(witness: Witness, tmp_path: Path) -> Iterator[Page]:
    chromium = shutil.which("chromium")
    assert chromium, "chromium is not on the PATH"
    (tmp_path / "call.html").write_text("<!doctype html><title>A call</title><body>")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=FLAGS, env=witness.environment()).new_page()
        page.goto((tmp_path / "call.html").as_uri())
        page.add_script_tag(path=Path(__file__).with_name("call.js"))
        yield page


def create_offer(page: Page, pitches: Sequence[int], video: bool = False) -> str:
    return str(page.evaluate("call.createOffer", {"pitches": pitches, "amplitude": AMPLITUDE, "video": video}))


def connect(page: Page, offer: str, values: dict[str, str]) -> Sdp:
    """Answers with those values, and returns what we have read of the offer."""
    callees = page.evaluate("call.ring", offer)
    transport = dict.fromkeys(re.findall(r"a=(?:ice-ufrag|ice-pwd|fingerprint|setup):.*", callees))
    ours = endpoint(9, values | {"attributes": "\n".join(transport)})
    addresses = page.evaluate("call.connect", ours.answer(offer))
    assert addresses and set(addresses) <= {"127.0.0.1", "[::1]"}
    return ours.peer(offer)


def hear(page: Page, pitches: Sequence[int]) -> None:
    heard = bytearray()

    def has_enough() -> bool:
        heard.extend(
            b"".join(map(base64.b64decode, page.evaluate("call.takeAudio", {"channels": len(pitches), "rate": RATE})))
        )
        return clean_seconds(np.frombuffer(bytes(heard), "<f4").astype(float).reshape(-1, len(pitches)), pitches) >= 2

    wait_for("two seconds of the tones", has_enough)


def test_a_stereo_call_follows_our_answer(page: Page, witness: Witness) -> None:
    offer = create_offer(page, STEREO, video=True)
    theirs = connect(page, offer, WEBRTC | {"stereo": "1", "telephone-event": "1", "bandwidth-tias": "56000"})
    assert (theirs["rtcp-mux"], theirs["telephone-event-rate"], theirs["useinbandfec"]) == ("1", "48000", "1")
    hear(page, STEREO)
    formats = ["audio/opus/48000", "audio/telephone-event/48000"]
    assert page.evaluate("call.sending()") == {"formats": formats, "bitrate": 56000, "dtmf": True}
    assert witness.functions_used() == {"opus_encode", "opus_decode"}


def test_red_is_sent_once_our_answer_keeps_it(page: Page, witness: Witness) -> None:
    connect(page, create_offer(page, [440, 440]), WEBRTC | {"red": "1"})
    hear(page, [440])
    sending = page.evaluate("call.sending()")
    assert (sending["formats"], sending["dtmf"]) == (["audio/red/48000", "audio/opus/48000"], False)
    assert witness.functions_used() == {"opus_encode", "opus_decode"}


def test_a_call_in_5_1_uses_multiopus(page: Page, witness: Witness) -> None:
    # Chromium has the format, but lists it only when a page writes it into the offer.
    fmtp = "channel_mapping=0,4,1,2,3,5;coupled_streams=2;num_streams=4;minptime"
    offer = create_offer(page, SURROUND).replace(" opus/48000/2", " multiopus/48000/6").replace("minptime", fmtp)
    theirs = connect(page, offer, WEBRTC | {"channels": "8"})
    assert theirs["channels"] == "6"
    hear(page, SURROUND)
    assert witness.functions_used() == {"opus_multistream_encode", "opus_multistream_decode"}
