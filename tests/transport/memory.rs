//! How much memory is taken, and what happens when there is none.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::{self, Cursor, Read};

use opus::ogg::{self, Cause, Edit, Error, Format, MAX_TAGS_BYTES, Paging, Picture, Reader, Tags, Unseekable, Writer};
use opus::rtp::sdp::Session;
use opus::rtp::{Packetizer, Receiver, ReceiverSettings, StreamStart, storage};

use crate::audio::*;
use crate::pages::{CONTINUES, Page, join, split};

thread_local! {
    /// The bytes that this thread holds, and the most that it has held.
    static HELD: Cell<(isize, isize)> = const { Cell::new((0, 0)) };
    /// Counts down to the allocation that fails.
    static FAILING: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn count(change: isize) {
    let (now, most) = HELD.get();
    HELD.set((now + change, most.max(now + change)));
}

// SAFETY: it is the system's allocator, which may fail.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if FAILING.replace(FAILING.get().saturating_sub(1)) == 1 {
            return std::ptr::null_mut();
        }
        count(layout.size() as isize);
        // SAFETY: the requirements are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        // SAFETY: the requirements are the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// The most bytes that `work` holds at once.
fn peak(work: impl FnOnce()) -> usize {
    HELD.set((0, 0));
    work();
    HELD.get().1 as usize
}

/// Fails each allocation of `work` in turn. An abort would end the test run.
fn fail_each_allocation(work: impl Fn() -> ogg::Result<()>) {
    work().unwrap();
    for nth in 1.. {
        FAILING.set(nth);
        let outcome = work();
        if FAILING.replace(0) > 0 {
            return assert!(outcome.is_ok() && nth > 3);
        }
        assert_eq!(codec_error(outcome), opus::Error::OutOfMemory, "{nth}");
    }
}

/// A file in which the packet that begins on page `first` goes on for `len` bytes.
fn with_endless_packet(first: usize, len: usize) -> Vec<u8> {
    let pages = split(&numbered_file([7], paging(1)));
    let mut file = join(&pages[..first]);
    let crc = crc::Crc::<u32, crc::Table<16>>::new(&crc::Algorithm { xorout: 0, ..crc::CRC_32_CKSUM });
    let body = [&b"OpusTags\0\0\0\0\0\0\0\0"[..], &[0; 65_009]].concat();
    let mut page = Page { flags: 0, granule: -1, serial: 1, sequence: 0, lacing: vec![255; 255], body }.bytes();
    for sequence in (first as u32..).take(len.div_ceil(65_025)) {
        page[18..26].copy_from_slice(&u64::from(sequence).to_le_bytes());
        let sum = crc.checksum(&page);
        page[22..26].copy_from_slice(&sum.to_le_bytes());
        file.extend_from_slice(&page);
        page[5] = CONTINUES;
    }
    file
}

#[test]
fn the_limits_refuse_before_the_memory_is_taken() {
    let huge = with_endless_packet(1, MAX_TAGS_BYTES + 1);
    assert!(peak(|| assert_eq!(cause(Reader::new(Cursor::new(&huge))), Cause::TagsTooLarge)) < 4 << 20);
    // A stream cannot be measured first, but it is stopped at the limit.
    assert_eq!(cause(Reader::new(Unseekable(huge.chain(io::repeat(0))))), Cause::TagsTooLarge);
    let endless = with_endless_packet(2, 10 << 20);
    assert!(peak(|| assert!(open(&endless).next_packet().unwrap().is_none())) < 300 << 10);
    let claims = b"OpusTags\0\0\0\0\xFF\xFF\xFF\x0F\xFF\xFF\xFF\x0F";
    assert_eq!(peak(|| assert_eq!(cause(Tags::parse(claims)), Cause::BadTags)), 0);
    let description = vec![b'a'; 2 << 20];
    assert_eq!(peak(|| assert_eq!(cause(Session::parse(&description)), Cause::SdpTooLarge)), 0);
}

#[test]
fn memory_does_not_grow_with_the_length() {
    let [short, long] = [500, 50_000].map(|packets| {
        let file = numbered_file(vec![100; packets], Paging::default());
        peak(|| {
            let mut reader = open(&file);
            while reader.read(&mut [0i16; 960]).unwrap() > 0 {}
        })
    });
    assert_eq!(short, long);
    let [short, long] = [2, 10].map(|seconds| {
        let pcm = vec![0i16; seconds * 44_100];
        peak(|| {
            let mut writer = Writer::new(io::sink(), &Format::new(44_100, 1), &titled(""), Paging::default()).unwrap();
            pcm.chunks(44_100).for_each(|second| writer.write(second).unwrap());
        })
    });
    assert!(long < short + 4096, "{short} {long}");
}

/// The audio that waits for threads is all in memory that the caller's thread takes.
/// Both files are long enough for whole runs, which grow shorter near the end.
#[test]
fn memory_does_not_grow_with_the_length_on_threads() {
    let [short, long] = [31_000, 70_000].map(|packets| {
        let file = numbered_file(vec![7; packets], Paging::default());
        peak(|| open(&file).read_all::<i16>(2, |block| block.audio.map(drop)).unwrap())
    });
    assert!(long < short + short / 50, "{short} {long}");
    let [short, long] = [460, 1000].map(|seconds| {
        peak(|| {
            let mut writer = Writer::new(io::sink(), &Format::new(8000, 1), &titled(""), Paging::default()).unwrap();
            writer.encoder_mut().streams_mut().for_each(|stream| stream.set_forced_mode(Some(opus::Mode::Celt)));
            writer.set_threads(2).unwrap();
            (0..seconds).for_each(|_| writer.write(&[0i16; 8000]).unwrap());
        })
    });
    assert!(long < short + short / 50, "{short} {long}");
}

#[test]
fn running_out_of_memory_is_an_error_when_reading_and_editing() {
    let chain = [file(1, 2000, 1), file(3, 2000, 2)].concat();
    fail_each_allocation(|| {
        let mut reader = Reader::new(Cursor::new(&chain))?;
        while reader.read(&mut [0i16; 3000])? > 0 {}
        reader.seek(100)
    });
    let picture = Picture { data: vec![1; 100], ..Picture::default() };
    fail_each_allocation(|| {
        let mut tags = Tags::new()?;
        tags.add("R128_TRACK_GAIN", "5")?;
        tags.add_picture(&picture)?;
        tags.pictures().try_for_each(|picture| picture.map(drop))?;
        ogg::rewrite(&chain[..], io::sink(), &Edit { link: None, tags: Some(&tags), output_gain: Some(1) })
    });
}

#[test]
fn a_reader_that_ran_out_of_memory_goes_on_with_all_the_audio() {
    let source = file(2, 30_000, 1);
    for nth in 1..8 {
        let (mut reader, mut pcm, mut total) = (open(&source), [0i16; 2000], 0);
        FAILING.set(nth);
        while let outcome @ (Ok(1..) | Err(Error::Codec(opus::Error::OutOfMemory))) = reader.read(&mut pcm) {
            total += outcome.unwrap_or(0);
        }
        FAILING.set(0);
        assert_eq!(total, 30_000);
    }
}

#[test]
fn running_out_of_memory_is_an_error_when_writing() {
    for (family, channels) in [(opus::multistream::Family::Surround, 3), (opus::multistream::Family::Projection, 4)] {
        let pcm = glide(44_100, channels, 1000);
        fail_each_allocation(|| {
            let (tags, format) = (Tags::new()?, Format { family, ..Format::new(44_100, channels) });
            let mut writer = Writer::new(io::sink(), &format, &tags, paging(1))?;
            writer.write(&pcm)?;
            writer.chain(&tags)?;
            writer.finish()
        });
    }
}

#[test]
fn running_out_of_memory_is_an_error_in_a_session() {
    let offer = "m=audio 9 RTP/AVP 96\na=rtpmap:96 opus/48000/2\na=fmtp:96 extensions=33;ext33-a=b\n\
        a=ssrc:1 fmtp:96 sprop-stereo=1";
    fail_each_allocation(|| Session::parse(offer)?.answer(offer).map(drop));
    fail_each_allocation(|| {
        let mut packetizer = Packetizer::new(96, StreamStart { ssrc: 1, sequence: 2, timestamp: 3 })?;
        let (mut receiver, mut datagram) = (Receiver::new(&ReceiverSettings::default())?, [0; 15]);
        for _ in 0..20 {
            packetizer.packetize(&SILENCE, &mut datagram)?;
            receiver.push(&datagram)?;
            receiver.read(&mut [0i16; 1920])?;
        }
        Ok(())
    });
    let source = file(1, 2000, 1);
    fail_each_allocation(|| {
        let mut stored = Cursor::new([0; 4000]);
        let playback = storage::from_ogg(Cursor::new(&source), &mut stored)?;
        storage::to_ogg(Cursor::new(&stored.get_ref()[..stored.position() as usize]), io::sink(), Some(playback))
    });
}

#[test]
fn an_adaptive_receiver_plays_without_allocating() {
    fail_each_allocation(|| Receiver::new(&ReceiverSettings::default())?.set_adaptive(0..=48_000));
    let mut receiver = Receiver::new(&ReceiverSettings::default()).unwrap();
    receiver.set_adaptive(0..=48_000).unwrap();
    for burst in 0..10 {
        (0..20).for_each(|index| _ = receiver.push(&crate::rtp::nth(20 * burst + index)).unwrap());
        FAILING.set(1);
        (0..20).for_each(|_| _ = receiver.play(&mut [0i16; 1920]).unwrap());
        assert_eq!(FAILING.replace(0), 1);
    }
}

#[test]
fn a_running_receiver_takes_no_more_memory() {
    let mut packetizer = Packetizer::new(96, StreamStart::random()).unwrap();
    let (mut receiver, mut datagram) = (Receiver::new(&ReceiverSettings::default()).unwrap(), [0; 15]);
    let mut run = || {
        for _ in 0..100 {
            packetizer.packetize(&SILENCE, &mut datagram).unwrap();
            receiver.push(&datagram).unwrap();
            receiver.play(&mut [0i16; 1920]).unwrap();
        }
    };
    run();
    assert_eq!(peak(run), 0);
}
