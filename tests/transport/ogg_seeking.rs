//! Seeking.

use std::cell::Cell;
use std::io::Cursor;

use fastrand::Rng;
use opus::encoder::{Application, Bitrate};
use opus::ogg::{Error, Format, Output, Paging, Reader, Writer};

use crate::audio::*;
use crate::pages::{Watched, edited, multiplexed};

/// Seeks at random, and to each side of every join. The next 20 ms must be those of a straight decode: so close that a
/// shift of one sample, which leaves 25 dB at most, could not pass.
fn check_seeks(file: &[u8], count: usize, least_snr: f64) {
    let mut reader = open(file);
    reader.set_output(Output::Stereo);
    let straight = read_all(&mut reader);
    let (duration, mut rng) = (reader.duration().unwrap(), Rng::with_seed(5));
    assert_eq!(straight.len() as u64, 2 * duration);
    let joins: Vec<u64> = reader.links().iter().flat_map(|link| [link.start, link.start + link.samples - 1]).collect();
    for position in (0..count).map(|_| rng.u64(..duration)).chain(joins) {
        reader.seek(position).unwrap();
        assert_eq!(reader.position(), position);
        let want = &straight[2 * position as usize..];
        let (mut got, mut len) = (vec![0.0; want.len().min(1920)], 0);
        while len < got.len() {
            len += 2 * reader.read(&mut got[len..]).unwrap();
        }
        assert!(snr_db(&want[..len], &got) > least_snr, "{position}: {}", snr_db(&want[..len], &got));
        assert_eq!(reader.position(), position + len as u64 / 2);
    }
    reader.seek(duration).unwrap();
    assert_eq!(read_all(&mut reader), []);
}

#[test]
fn a_thousand_seeks_in_a_plain_file_land_on_the_sample() {
    check_seeks(&file(2, 20 * 48_000 + 17, 1), 1000, 60.0);
}

#[test]
fn a_thousand_seeks_in_a_chain_land_on_the_sample() {
    let late = edited(&file(1, 200_000, 3), |pages| pages[2..].iter_mut().for_each(|page| page.granule += 123_456));
    let resampled = encode(&Format::new(44_100, 2), 5, &glide(44_100, 2, 150_000));
    let parts = [
        file(2, 250_001, 1),
        file(1, 3, 2),
        late,
        multiplexed(&file(3, 90_000, 4), 5000),
        resampled.clone(),
        resampled,
    ];
    check_seeks(&parts.concat(), 1000, 60.0);
}

#[test]
fn seeks_in_speech_of_long_packets_land_on_the_sample() {
    let format = Format { application: Application::Voip, ..Format::new(16_000, 1) };
    let mut writer = Writer::new(Vec::new(), &format, &titled("speech"), Paging::default()).unwrap();
    writer.encoder_mut().set_bitrate(Bitrate::PerSecond(16_000)).unwrap();
    for stream in writer.encoder_mut().streams_mut() {
        stream.set_frame_duration(Some(opus::FrameDuration::Ms60));
        stream.set_forced_mode(Some(opus::Mode::Silk));
    }
    // Without noise, the pitch predictor would carry its state on for longer than any pre-roll.
    let mut rng = Rng::with_seed(1);
    writer.write(&syllables(5 * 16_000).iter().map(|x| x + 0.1 * (rng.f32() - 0.5)).collect::<Vec<_>>()).unwrap();
    writer.finish().unwrap();
    check_seeks(&writer.into_inner(), 100, 30.0);
}

#[test]
fn seeks_read_a_logarithmic_part_even_where_the_bitrate_misleads() {
    for packets in [5_000u64, 200_000] {
        // Nearly all of the bytes are in a tenth of the time.
        let size = |number| if number * 10 / packets == 3 { 1200 } else { 7 };
        let file = numbered_file((0..packets).map(size), Paging::default());
        let (bytes_read, failing) = (&Cell::new(0), &Cell::new(0));
        let mut reader =
            Reader::new(Watched { data: Cursor::new(&file), chunk: usize::MAX, bytes_read, failing }).unwrap();
        let (mut rng, steps) = (Rng::with_seed(2), (file.len() / 16_384).ilog2() as usize);
        for position in (0..300).map(|_| rng.u64(..packets * 960)) {
            bytes_read.set(0);
            reader.seek(position).unwrap();
            let (number, keep) =
                std::iter::from_fn(|| reader.next_packet().unwrap().map(|it| (number_of(it.data), it.keep)))
                    .find(|(_, keep)| !keep.is_empty())
                    .unwrap();
            assert_eq!(number * 960 + keep.start as u64, position);
            assert!(bytes_read.get() < (steps + 2) * 2 * 65_536, "{packets}: {}", bytes_read.get());
        }
    }
}

#[test]
fn after_a_failed_seek_reading_goes_on_where_it_was() {
    let chain = [1, 2].map(|serial| multiplexed(&file(1, 200_000, serial), 20_000)).concat();
    let (straight, mut failures) = (decode(&chain), 0);
    for nth in 1..30 {
        let (bytes_read, failing) = (&Cell::new(0), &Cell::new(0));
        let mut reader = Reader::new(Watched { data: Cursor::new(&chain), chunk: 2000, bytes_read, failing }).unwrap();
        reader.seek(1000).unwrap();
        assert_eq!(reader.read(&mut [0.0; 10]).unwrap(), 10);
        assert_eq!(codec_error(reader.seek(400_001)), opus::Error::BadArgument);
        failing.set(nth);
        if let Err(Error::Io(_)) = reader.seek(390_000) {
            assert_eq!((reader.position(), &read_all(&mut reader)[..]), (1010, &straight[1010..]));
            failures += 1;
        }
    }
    assert!(failures > 3);
}
