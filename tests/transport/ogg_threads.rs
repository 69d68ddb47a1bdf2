//! Writing and reading on several threads.

use std::cell::Cell;
use std::io::Cursor;

use opus::FrameDuration;
use opus::encoder::Bitrate;
use opus::ogg::{Cause, Error, Format, Head, Output, PacketWriter, Paging, Reader, Tags, Unseekable, Writer};

use crate::audio::*;
use crate::pages::{Watched, edited};

const RATE: usize = 8000;

/// A mono writer at 8 kHz that is cheap to run.
fn writer(threads: usize) -> Writer<Vec<u8>> {
    let mut writer = Writer::new(Vec::new(), &Format::new(RATE as u32, 1), &titled("first"), paging(1)).unwrap();
    writer.encoder_mut().set_bitrate(Bitrate::PerSecond(24_000)).unwrap();
    for stream in writer.encoder_mut().streams_mut() {
        stream.set_complexity(0).unwrap();
        stream.set_forced_mode(Some(opus::Mode::Celt));
    }
    writer.set_threads(threads).unwrap();
    writer
}

fn finish(mut writer: Writer<Vec<u8>>) -> Vec<u8> {
    writer.finish().unwrap();
    writer.into_inner()
}

#[test]
fn the_bytes_depend_neither_on_the_number_of_threads_nor_on_the_pieces_of_input() {
    let pcm = glide(RATE as u32, 1, 480 * RATE + 7);
    let code = |threads, piece| {
        let mut writer = writer(threads);
        for (index, part) in pcm.chunks(190 * RATE + 33).enumerate() {
            part.chunks(piece).for_each(|piece| writer.write(piece).unwrap());
            match index {
                0 => writer.chain(&titled("second")).unwrap(),
                _ => writer.encoder_mut().streams_mut().for_each(|it| it.set_frame_duration(Some(FrameDuration::Ms60))),
            }
            // A copy takes the work in hand with it.
            if threads == 3 {
                writer = writer.clone();
            }
        }
        finish(writer)
    };
    let (one, two) = (code(1, 4096), code(2, 4096));
    assert!(two != one && two == code(3, 77) && two == code(usize::MAX, pcm.len()));
    let lengths = |file| open(file).links().iter().map(|link| link.samples).collect::<Vec<_>>();
    assert_eq!(lengths(&one), lengths(&two));
    let (strictly, errors) = read_on(&mut Reader::new_strict(Cursor::new(&two)).unwrap());
    assert_eq!((strictly.len(), errors), (6 * pcm.len(), vec![]));
}

#[test]
fn a_flush_codes_what_waits_and_short_stretches_are_coded_as_by_one_thread() {
    let pcm = glide(RATE as u32, 1, 5 * RATE);
    let [one, two] = [1, 2].map(|threads| {
        let (mut writer, mut sizes) = (writer(threads), Vec::new());
        for threads in [threads, 1, threads] {
            writer.set_threads(threads).unwrap();
            writer.write(&pcm).unwrap();
            writer.flush().unwrap();
            sizes.push(writer.get_mut().len());
            writer.write(&pcm).unwrap();
        }
        (sizes, finish(writer))
    });
    assert!(one == two);
    assert_eq!(codec_error(writer(1).set_threads(0)), opus::Error::BadArgument);
}

/// A stereo link of so many times the same 2 s, which is quicker than coding them all.
fn looped(times: usize, serial: u32, mut between: impl FnMut(usize, &mut PacketWriter<Vec<u8>>)) -> Vec<u8> {
    let source = file(2, 96_000, 1);
    let mut head = Head::new(opus::Channels::Stereo);
    (head.pre_skip, head.output_gain) = (312, 8 * 256);
    let paging = Paging { serial, page_delay: 48_000 };
    let mut writer = PacketWriter::new(Vec::new(), &head, &Tags::default(), paging).unwrap();
    for time in 0..times {
        between(time, &mut writer);
        let mut reader = open(&source);
        while let Some(packet) = reader.next_packet().unwrap() {
            writer.write(packet.data).unwrap();
        }
    }
    writer.finish(100).unwrap();
    writer.into_inner()
}

/// The audio, and each block's place with its length or its error.
type Blocks = (Vec<i16>, Vec<(u64, usize, Result<usize, String>)>);

fn blocks<R: std::io::Read + std::io::Seek>(
    reader: &mut Reader<R>,
    threads: usize,
    into: &mut Blocks,
) -> Option<Error> {
    let outcome = reader.read_all(threads, |block| {
        let audio = block.audio.inspect(|pcm| into.0.extend_from_slice(pcm));
        let summary = audio.map(|pcm| pcm.len() / block.channels).map_err(|error| format!("{error:?}"));
        into.1.push((block.position, block.link, summary));
        Ok(())
    });
    outcome.err()
}

fn all_blocks(file: &[u8], threads: usize) -> Blocks {
    let (mut reader, mut all) = (open(file), Blocks::default());
    reader.set_output(Output::Stereo);
    assert!(blocks(&mut reader, threads, &mut all).is_none());
    assert_eq!(Some(reader.position()), reader.duration());
    all
}

#[track_caller]
fn assert_alike(want: &[i16], got: &[i16]) {
    assert_eq!(want.len(), got.len());
    assert!(want.iter().zip(got).all(|(want, got)| want.abs_diff(*got) <= 1));
}

#[test]
fn threads_read_what_one_does_through_links_damage_and_concealment() {
    let concealed = looped(65, 1, |time, writer| writer.fill_gap(if time == 44 { 48_000 } else { 0 }).unwrap());
    let damaged = edited(&looped(32, 2, |_, _| {}), |pages| _ = pages.remove(52));
    let invalid = edited(&file(1, 900, 3), |pages| pages[0].body[9] = 0);
    let chain = [concealed, file(6, 5000, 4), damaged, invalid, file(1, 1, 5)].concat();
    let one = all_blocks(&chain, 1);
    let errors: Vec<_> = one.1.iter().filter_map(|block| block.2.clone().err()).collect();
    assert_eq!(errors, ["Gap { samples: 48000 }", "Refused(ChannelCount)"]);
    let two = all_blocks(&chain, 2);
    assert_eq!(one.1, two.1);
    assert_alike(&one.0, &two.0);
    assert!(two == all_blocks(&chain, 7));

    let (mut stream, mut streamed) = (Reader::new(Unseekable(&chain[..])).unwrap(), Blocks::default());
    stream.set_output(Output::Stereo);
    assert!(blocks(&mut stream, 2, &mut streamed).is_none() && streamed == one);
}

#[test]
fn reading_on_threads_starts_anywhere_and_goes_on_after_any_error() {
    let file = looped(50, 1, |_, _| {});
    let want = all_blocks(&file, 1).0;
    for threads in [1, 2] {
        let (bytes_read, failing) = (&Cell::new(0), &Cell::new(0));
        let mut reader = Reader::new(Watched { data: Cursor::new(&file), chunk: 9000, bytes_read, failing }).unwrap();
        let mut got = (vec![0; 200], vec![]);
        assert_eq!(reader.read(&mut got.0).unwrap(), 100);
        failing.set(file.len() / 9000 / 2);
        assert!(matches!(blocks(&mut reader, threads, &mut got), Some(Error::Io(_))));
        assert!(got.0.len() > want.len() / 3);
        let stopped = reader.read_all(threads, |block| {
            got.0.extend_from_slice(block.audio?);
            if block.position > 55 * 48_000 { Err(Cause::NotStorable.into()) } else { Ok(()) }
        });
        assert_eq!((cause(stopped), reader.position()), (Cause::NotStorable, got.0.len() as u64 / 2));
        let stop = got.0.len();
        assert!(blocks(&mut reader, threads, &mut got).is_none());
        // Several threads go on as after a seek, where soft clipping starts afresh.
        let settled = stop + if threads > 1 { 2 * 960 } else { 0 };
        assert_alike(&want[..stop], &got.0[..stop]);
        assert_alike(&want[settled..], &got.0[settled..]);
        let [want, got] =
            [&want, &got.0].map(|pcm| pcm[stop..][..2 * 960].iter().map(|&x| x.into()).collect::<Vec<f32>>());
        assert!(snr_db(&want, &got) > 50.0, "{}", snr_db(&want, &got));
    }
    assert_eq!(codec_error(open(&file).read_all::<f32>(0, |_| Ok(()))), opus::Error::BadArgument);
}

#[test]
fn a_caller_that_stops_at_each_error_meets_it_once() {
    let whole = looped(22, 1, |_, _| {});
    let mut reader = open(&whole[..whole.len() - 10]);
    let mut stop_at_errors = || reader.read_all::<i16>(2, |block| block.audio.map(drop));
    assert!(matches!(stop_at_errors(), Err(Error::Gap { samples: 0 })) && stop_at_errors().is_ok());
}
