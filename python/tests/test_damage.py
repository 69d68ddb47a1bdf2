"""Damaged and chained files: no audio is lost unnoticed."""

import numpy as np
import pytest
from material import Stream, decoded, encoded, page_starts, snr, tones, without_page

import ferropus


@pytest.mark.parametrize("options", [{}, {"rate": 16000}, {"threads": 2}])
def test_a_lost_page_becomes_silence_and_the_rest_stays_in_place(song, options):
    with pytest.warns(ferropus.DamageWarning, match="1.000 s of audio are missing") as reported:
        pcm, rate = ferropus.read(without_page(song * 5, 3), **options)
    (warning,) = reported
    assert warning.filename == __file__
    assert (warning.message.cause, warning.message.frames) == ("Gap", rate)
    assert not pcm[warning.message.position :][100 : rate - 100].any()
    whole = decoded(song * 5, **options)
    assert len(pcm) == len(whole)
    assert snr(whole[3 * rate :], pcm[3 * rate :]) > 55


def test_a_cut_file_gives_its_whole_pages(song, tmp_path):
    path = tmp_path / "cut.opus"
    path.write_bytes(song[: page_starts(song)[4] + 100])
    for source in [path, Stream(path.read_bytes())]:
        with pytest.warns(ferropus.DamageWarning, match="lost to damage") as reported:
            pcm = decoded(source)
        assert len(reported) == 1 and len(pcm) > 90000
        assert np.array_equal(pcm, decoded(song)[: len(pcm)])
    with pytest.raises(ferropus.DamageError, match="cut.opus: at 1.9"):
        ferropus.read(path, on_damage="raise")


def test_a_reader_goes_on_after_it_has_raised(song):
    damaged = without_page(song, 3)
    with pytest.warns(ferropus.DamageWarning):
        want = decoded(damaged)
    with ferropus.OggReader(damaged, on_damage="raise") as reader:
        with pytest.raises(ferropus.DamageError):
            reader.read()
        assert np.array_equal(np.concatenate([reader.read(10), reader.read()]), want)


def test_an_invalid_link_is_reported(song):
    with pytest.warns(ferropus.DamageWarning) as reported:
        pcm = decoded(song + without_page(encoded(tones(96000, channels=2)), 0) + song)
    assert len(pcm) == 480000
    assert [warning.message.position for warning in reported] == [240000]


def test_a_first_link_without_its_header_is_reported(song):
    for read, length in [(decoded, 240000), (lambda file: list(ferropus.read_packets(file)), 251)]:
        with pytest.warns(ferropus.DamageWarning, match="at 0.000 s, the page with the ID header") as reported:
            assert len(read(without_page(song, 0) + song)) == length
        assert len(reported) == 1


@pytest.mark.parametrize("offset", [0, 5, 26, 40])
def test_a_wrong_byte_in_any_page_is_reported_or_costs_no_audio(song, offset):
    chained = song + encoded(tones(100_000, channels=2))
    whole = decoded(chained)
    reported = 0
    for start in page_starts(chained):
        damaged = bytearray(chained)
        damaged[start + offset] ^= 0x10
        for source in [damaged, Stream(damaged)]:
            try:
                assert np.array_equal(decoded(source, on_damage="raise"), whole), start
            except (ferropus.DamageError, ferropus.FormatError):
                reported += 1
    assert reported >= 20


def test_links_are_joined(song):
    mono = encoded(tones(1001))
    want = np.concatenate([decoded(mono, stereo=True), decoded(song)])
    assert np.array_equal(decoded(mono + song), want)
    assert np.array_equal(decoded(Stream(mono + song), stereo=True), want)
    assert len(decoded(mono + song + mono, mono=True, rate=44100)) == 242002 * 44100 // 48000
    assert (ferropus.info(mono + song).channels, ferropus.info(mono + song).links) == (2, 2)


def test_links_that_do_not_fit_one_array_are_refused(song):
    mono = encoded(tones(1001))
    surround = encoded(tones(999, channels=6))
    for source in [Stream(mono + song), song + surround, surround + mono]:
        with ferropus.OggReader(source) as reader:
            for _ in range(2):
                with pytest.raises(ferropus.ChannelError, match="stereo=True"):
                    reader.read()
    assert decoded(song + surround + mono, stereo=True).shape == (242000, 2)
