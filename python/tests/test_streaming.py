import errno
import io
import itertools
import os

import numpy as np
import pytest
from material import Stream, decoded, encoded, snr, tones

import ferropus


class Flaky(io.BytesIO):
    """Raises in its call number `failing`."""

    def __init__(self, data, failing, error):
        super().__init__(data)
        self.calls = 0
        self.failing = failing
        self.error = error

    def count(self):
        self.calls += 1
        if self.calls == self.failing:
            raise self.error

    def read(self, size):
        self.count()
        return super().read(size)

    def seek(self, *where):
        self.count()
        return super().seek(*where)

    def write(self, data):
        self.count()
        return super().write(data[:500])


@pytest.mark.parametrize("rate", [48000, 44100])
def test_blocks_and_seeks(song, rate):
    whole = decoded(song, rate=rate)
    with ferropus.OggReader(song, rate=rate) as reader:
        assert (reader.rate, reader.channels, reader.frames, reader.seekable()) == (rate, 2, len(whole), True)
        blocks = list(reader.blocks(1234))
        assert {len(block) for block in blocks[:-1]} == {1234}
        assert np.array_equal(np.concatenate(blocks), whole)
        assert reader.read().shape == (0, 2)
        for where, position in [((7,), 7), ((100_000, io.SEEK_CUR), 100_057), ((-50, io.SEEK_END), len(whole) - 50)]:
            assert reader.seek(*where) == position
            assert snr(whole[position : position + 50], reader.read(50)) > 70
            assert reader.tell() == position + 50
        with pytest.raises(ValueError, match="outside"):
            reader.seek(1, io.SEEK_END)
    with pytest.raises(ValueError, match="closed"):
        reader.read()
    with pytest.raises(io.UnsupportedOperation):
        ferropus.OggReader(Stream(song)).seek(0)


def test_any_exception_of_a_source_reaches_the_caller_and_loses_nothing(song):
    whole = decoded(song)
    for failing in itertools.count(1):
        file = Flaky(song, failing, KeyboardInterrupt())
        reader = None
        try:
            reader = ferropus.OggReader(file)
            reader.read()
        except KeyboardInterrupt as error:
            assert error is file.error
            assert reader is None or np.array_equal(reader.read(), whole)
        else:
            break
    assert file.calls == failing - 1 > 10


def test_a_source_that_would_block_is_not_taken_to_have_ended(song):
    source, sink = os.pipe()
    os.set_blocking(source, False)
    with open(source, "rb") as file, open(sink, "wb", buffering=0) as pipe:
        pipe.write(song[:50000])
        reader = ferropus.OggReader(file)
        with pytest.raises(BlockingIOError):
            reader.read()
        pipe.write(song[50000:])
        pipe.close()
        assert np.array_equal(reader.read(), decoded(song))


def test_a_live_stream_is_heard_while_it_is_written():
    pcm = tones(9600)
    source, sink = os.pipe()
    with (
        open(source, "rb") as heard,
        open(sink, "wb") as sent,
        ferropus.OggWriter(sent, 48000, 1, page_delay=0) as live,
    ):
        live.write(pcm)
        assert snr(pcm[:8000], ferropus.OggReader(heard).read(8000)) > 20


def test_pieces_of_any_size_and_kind(tmp_path):
    pcm = (tones(44100, 44100, 2) * 32768).astype(np.int16)
    with ferropus.OggWriter(tmp_path / "a.opus", 44100, 2) as writer:
        for piece in [pcm[:0], pcm[:1], pcm[1:5000].tobytes()]:
            writer.write(piece)
        for bad, text in [(pcm.T, r"pcm\.T"), (pcm.ravel(), "reshape"), (b"abc", "whole"), ([[0, np.nan]], "nan")]:
            with pytest.raises(ValueError, match=text):
                writer.write(bad)
        writer.write(pcm[5000:])
    assert writer.closed and writer.frames == 44100
    assert np.array_equal(decoded(tmp_path / "a.opus"), decoded(encoded(pcm, 44100)))
    with pytest.raises(ValueError, match="closed"):
        writer.write(pcm)


def test_a_recording_is_ended_whatever_happens(tmp_path):
    path = tmp_path / "a.opus"
    with pytest.raises(KeyboardInterrupt), ferropus.OggWriter(path, 48000, 1) as writer:
        writer.write(tones(1001))
        raise KeyboardInterrupt
    with pytest.raises(ValueError, match="bitrate"):
        ferropus.OggWriter(path, 48000, 1, bitrate=1)
    assert len(decoded(path)) == 1001
    ferropus.OggWriter(path, 48000, 1).write(tones(77))
    assert len(decoded(path)) == 77


def test_a_sink_that_fails_or_takes_little_loses_nothing():
    pcm = tones(60000)
    for failing in [1, 5, 14]:
        file = Flaky(b"", failing, OSError(errno.ENOSPC, "full"))
        writer = ferropus.OggWriter(file, 48000, 1, vbr=False, bitrate=48000)
        with pytest.raises(OSError, match="full"):
            writer.write(pcm)
            writer.close()
        writer.close()
        assert snr(pcm, decoded(file.getvalue())) > 20


@pytest.mark.parametrize("buffering", [0, 1000])
def test_a_sink_that_would_block_loses_nothing(buffering):
    pcm = tones(200_000)
    source, sink = os.pipe()
    os.set_blocking(sink, False)
    with open(source, "rb", buffering=0) as pipe:
        with (
            open(sink, "wb", buffering) as file,
            ferropus.OggWriter(file, 48000, 1, bitrate=200_000, vbr=False) as live,
        ):
            with pytest.raises(BlockingIOError):
                live.write(pcm)
            first = pipe.read(1 << 20)
        assert snr(pcm, decoded(first + pipe.read())) > 25


def test_settings_and_tags_change_on_the_way():
    pcm = tones(96000)
    file = io.BytesIO()
    with ferropus.OggWriter(file, 48000, 1, tags={"TITLE": "One"}, vbr=False, bitrate=64000) as writer:
        writer.write(pcm[:48000])
        writer.flush()
        assert 46000 < ferropus.info(file.getvalue()).frames <= 48000
        writer.chain({"TITLE": "Two"})
        writer.configure(bitrate=96000)
        with pytest.raises(ValueError, match="complexity"):
            writer.configure(bitrate=8000, complexity=99)
        writer.write(pcm[48000:])
    assert {len(packet.data) for packet in ferropus.read_packets(file.getvalue())} == {160, 240}
    assert snr(pcm, decoded(file.getvalue())) > 25
    with ferropus.OggReader(Stream(file.getvalue())) as reader:
        assert [(reader.link, reader.tags["title"]) for _ in reader.blocks(48000)] == [(0, ["One"]), (1, ["Two"])]


@pytest.mark.parametrize("size", [37, 5000, 10**6])
def test_bytes_are_decoded_as_they_come(song, size):
    decoder = ferropus.OggStreamDecoder(rate=16000, mono=True)
    assert decoder.feed(b"") == [] and decoder.rate is None
    heard = [audio for at in range(0, len(song), size) for audio in decoder.feed(song[at : at + size])]
    assert sum(map(len, heard)) > 79900
    assert np.array_equal(np.concatenate(heard + decoder.finish()), decoded(song, rate=16000, mono=True))
    assert (decoder.rate, decoder.channels, decoder.tags) == (16000, 1, {})


def test_a_fed_stream_that_is_wrong(song):
    with pytest.raises(TypeError, match="dtype"):
        ferropus.OggStreamDecoder(dtype="uint8")
    with pytest.raises(ferropus.FormatError):
        ferropus.OggStreamDecoder().finish()
    decoder = ferropus.OggStreamDecoder()
    decoder.feed(song[:30000])
    with pytest.warns(ferropus.DamageWarning):
        decoder.finish()


def test_packets_are_copied_without_coding(song):
    packets = list(ferropus.read_packets(song))
    assert [packet.position for packet in packets] == [0, *itertools.accumulate(p.keep for p in packets[:-1])]
    file = io.BytesIO()
    with ferropus.OggPacketWriter(file, 2, pre_skip=packets[0].skip) as writer:
        for packet in packets:
            writer.write(packet.data)
        with pytest.raises(ferropus.PacketError):
            writer.write(b"")
        writer.close(end_trim=packets[-1].frames - packets[-1].keep)
    assert np.array_equal(decoded(file.getvalue()), decoded(song))


def test_a_gap_between_packets_keeps_its_time():
    file = io.BytesIO()
    with ferropus.OggPacketWriter(file, 1) as writer:
        writer.write(b"\xf8\xff\xfe")
        writer.fill_gap(4800)
        with pytest.raises(ValueError, match="multiple of 120"):
            writer.fill_gap(100)
    assert len(decoded(file.getvalue())) == 960 + 4800
