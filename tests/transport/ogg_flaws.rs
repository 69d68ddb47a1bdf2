//! Reading files that break the format without losing audio, and files that grow.

use std::cell::Cell;
use std::io::{self, Cursor, Read, Seek, SeekFrom};

use fastrand::Rng;
use opus::encoder::Bitrate;
use opus::ogg::{Error, Flaw, Format, Paging, Reader, Unseekable, Writer};

use crate::audio::*;
use crate::pages::{CONTINUES, LAST, Page, Watched, edited, join, split};

fn flaws<R>(reader: &Reader<R>) -> Vec<Flaw> {
    Flaw::ALL.iter().copied().filter(|&flaw| reader.forgiven(flaw) > 0).collect()
}

fn renumber(pages: &mut [Page]) {
    pages.iter_mut().zip(0..).for_each(|(page, at)| page.sequence = at);
}

fn shift(pages: &mut [Page], samples: i64) {
    pages.iter_mut().for_each(|page| page.granule += samples);
}

/// Moves the first `segments` of the page `at` to the end of the one before.
fn move_back(pages: &mut [Page], at: usize, segments: usize) {
    let lacing: Vec<u8> = pages[at].lacing.drain(..segments).collect();
    let body: Vec<u8> = pages[at].body.drain(..lacing.iter().map(|&len| usize::from(len)).sum::<usize>()).collect();
    pages[at - 1].lacing.extend(lacing);
    pages[at - 1].body.extend(body);
}

type Edit = fn(&mut Vec<Page>);

/// For a file of six pages of audio, of which the last is trimmed.
const FLAWS: &[(&[Flaw], Edit)] = &[
    (&[], |pages| shift(&mut pages[2..], 123_456)),
    (&[Flaw::FirstGranule], |pages| shift(&mut pages[2..], -8)),
    (&[Flaw::FirstGranule], |pages| shift(&mut pages[2..], 1 - 9600)),
    (&[Flaw::FirstGranule], |pages| shift(&mut pages[2..], -1_000_000)),
    (&[Flaw::FirstGranule], |pages| pages[2].granule = -1),
    (&[Flaw::Granule, Flaw::FirstGranule], |pages| pages[2].granule -= 8),
    (&[Flaw::Granule], |pages| shift(&mut pages[4..], -24)),
    (&[Flaw::Granule], |pages| shift(&mut pages[4..], -959)),
    (&[Flaw::Granule], |pages| shift(&mut pages[4..], -19_200)),
    (&[Flaw::Granule], |pages| shift(&mut pages[4..], 4000)),
    (&[Flaw::Granule], |pages| shift(&mut pages[4..], 1 << 50)),
    (&[Flaw::Granule], |pages| pages[4].granule = -1),
    (&[Flaw::Granule], |pages| pages[4].granule = 100),
    (&[Flaw::Granule], |pages| pages[4].granule = i64::MAX),
    (&[Flaw::Granule], |pages| pages[4].granule = i64::MIN),
    (&[Flaw::Header], |pages| pages[0].granule = 1),
    (&[Flaw::Header], |pages| pages[1].granule = 960),
    (&[Flaw::Header], |pages| {
        let segments = pages[2].lacing.len();
        move_back(pages, 2, segments);
        pages[1].granule = pages.remove(2).granule;
        renumber(pages);
    }),
    (&[Flaw::Header], |pages| {
        let again = [0, 1].map(|at| Page { flags: 0, ..pages[at].clone() });
        pages.splice(4..4, again);
        renumber(pages);
    }),
    (&[Flaw::Tags], |pages| _ = pages.remove(1)),
    (&[Flaw::Tags], |pages| {
        pages.remove(1);
        renumber(pages);
    }),
    (&[Flaw::Tags], |pages| pages[1].body[4] = b't'),
    (&[Flaw::Tags], |pages| pages[1].body[11] = 0xFF),
    (&[Flaw::Framing], |pages| pages.insert(4, pages[4].clone())),
    (&[Flaw::Framing], |pages| pages.iter_mut().for_each(|page| page.sequence = 0)),
    (&[Flaw::Framing], |pages| pages[4..].iter_mut().for_each(|page| page.sequence += 70)),
    (&[Flaw::Framing], |pages| pages[7].lacing.push(0)),
    (&[Flaw::Framing], |pages| {
        assert_eq!(pages[4].lacing[0], 255);
        move_back(pages, 4, 1);
    }),
    (&[], |pages| {
        move_back(pages, 4, 1);
        pages[4].flags = CONTINUES;
    }),
    (&[], |pages| pages[2..].iter_mut().for_each(|page| page.flags = LAST)),
];

#[test]
fn what_costs_no_audio_is_counted_and_changes_nothing() {
    let plain = {
        let mut writer = Writer::new(Vec::new(), &Format::new(48_000, 2), &titled("flawed"), paging(1)).unwrap();
        // So that packets have two segments.
        writer.encoder_mut().set_bitrate(Bitrate::PerSecond(128_000)).unwrap();
        writer.encoder_mut().streams_mut().for_each(|stream| stream.set_vbr(false));
        writer.write(&glide(48_000, 2, 56_000)).unwrap();
        writer.finish().unwrap();
        writer.into_inner()
    };
    let want = decode(&plain);
    for (index, &(counted, edit)) in FLAWS.iter().enumerate() {
        let flawed = edited(&plain, edit);
        let (mut reader, mut stream) = (open(&flawed), Reader::new(Unseekable(&flawed[..])).unwrap());
        assert_eq!(reader.duration(), Some(56_000), "{index}");
        assert!(read_on(&mut reader) == (want.clone(), vec![]) && read_all(&mut stream) == want, "{index}");
        assert_eq!((flaws(&reader), reader.position()), (counted.into(), 56_000), "{index}");
        assert!(Flaw::ALL.iter().all(|&flaw| reader.forgiven(flaw) == stream.forgiven(flaw)), "{index}");
        for position in [55_000, 0, 41_234, 30_000] {
            reader.seek(position as u64).unwrap();
            assert!(snr_db(&want[2 * position..], &read_all(&mut reader)) > 60.0, "{index} {position}");
        }
        let chain = [&flawed[..], &plain, &flawed].concat();
        assert_eq!((open(&chain).duration(), decode(&chain).len()), (Some(3 * 56_000), 3 * want.len()), "{index}");
    }
}

#[test]
fn junk_is_counted_and_damaged_tags_are_no_gap() {
    let pages = split(&file(1, 30_000, 1));
    let junk = [b"ID3", &join(&pages[..3])[..], b"Og", &join(&pages[3..]), b"TAG"].concat();
    let mut reader = open(&junk);
    assert_eq!((read_all(&mut reader).len(), reader.forgiven(Flaw::Junk)), (30_000, 3));

    let mut damaged = join(&pages);
    damaged[90] ^= 1;
    let mut reader = open(&damaged);
    assert_eq!((read_all(&mut reader).len(), flaws(&reader)), (30_000, vec![Flaw::Tags]));
    let with_audio = [&damaged[..100], &join(&pages[3..])].concat();
    assert_eq!(read_on(&mut open(&with_audio)).1, ["Gap { samples: 0 }"]);
}

#[test]
fn the_whole_comments_of_a_malformed_header_are_kept() {
    let cut = b"OpusTags\x01\0\0\0v\x03\0\0\0\x03\0\0\0A=1\x09\0\0\0B=2";
    let file = edited(&file(1, 900, 1), |pages| pages[1].set_packets(&[cut]));
    let reader = open(&file);
    assert_eq!((reader.tags().vendor(), reader.tags().comments().collect()), (&b"v"[..], vec![&b"A=1"[..]]));
}

#[test]
fn granule_positions_that_count_something_else_trim_no_word() {
    for per_packet in [0, 1, 320] {
        let file = edited(&numbered_file([100; 50], paging(1)), |pages| {
            pages[2..].iter_mut().for_each(|page| page.granule = page.granule / 960 * per_packet);
        });
        assert_eq!((open(&file).duration(), decode(&file).len()), (Some(48_000), 48_000));
    }
}

#[test]
fn a_pause_and_damage_keep_their_length_among_wrong_granule_positions() {
    let file = edited(&numbered_file([100; 80], paging(1)), |pages| {
        shift(&mut pages[3..], 30 * 48_000);
        shift(&mut pages[5..], -5000);
        pages.remove(7);
    });
    let mut reader = open(&file);
    assert_eq!(reader.duration(), Some(30 * 48_000 + 80 * 960));
    assert_eq!(read_on(&mut reader).1, ["Gap { samples: 1440000 }", "Gap { samples: 9600 }"]);
    assert_eq!(Some(reader.position()), reader.duration());
}

const PACKETS: u64 = 20_000;

/// A numbered file of 2 MB, with `edit` made to its 400 pages of audio.
fn long_file(edit: impl FnOnce(&mut [Page])) -> Vec<u8> {
    let plain = numbered_file(vec![100; PACKETS as usize], Paging { serial: 1, page_delay: 48_000 });
    edited(&plain, |pages| edit(&mut pages[2..]))
}

/// Each seek in a chain of [`long_file`] must land on its sample.
fn check_seeks<R: Read + Seek>(reader: &mut Reader<R>, links: u64, mut after_each: impl FnMut()) {
    assert_eq!(reader.duration(), Some(links * PACKETS * 960));
    let mut rng = Rng::with_seed(3);
    for position in (0..100).map(|_| rng.u64(..links * PACKETS * 960)) {
        reader.seek(position).unwrap();
        let mut next = || reader.next_packet().unwrap().map(|it| (number_of(it.data), it.keep, it.position));
        let (number, keep, told) = std::iter::from_fn(&mut next).find(|(_, keep, _)| !keep.is_empty()).unwrap();
        assert_eq!((number * 960 + keep.start as u64, told), (position % (PACKETS * 960), position));
        after_each();
    }
}

#[test]
fn a_long_file_is_read_through_at_the_start_only_if_it_shows_cause() {
    type LongEdit = fn(&mut [Page]);
    let cases: [(bool, LongEdit); 6] = [
        (false, |_| {}),
        (false, |pages| shift(pages, -14_400)),
        (true, |pages| shift(&mut pages[250..], -24)),
        (true, |pages| (50..400).step_by(50).for_each(|at| shift(&mut pages[at..], -959))),
        (true, |pages| shift(&mut pages[300..], -300 * 48_000)),
        (true, |pages| pages.iter_mut().for_each(|page| page.granule /= 3)),
    ];
    for (index, (is_read_through, edit)) in cases.into_iter().enumerate() {
        let chain = long_file(edit).repeat(2);
        let (bytes_read, failing) = (&Cell::new(0), &Cell::new(0));
        let source = Watched { data: Cursor::new(&chain), chunk: usize::MAX, bytes_read, failing };
        let mut reader = Reader::new(source).unwrap();
        assert_eq!(bytes_read.take() >= chain.len(), is_read_through, "{index}");
        check_seeks(&mut reader, 2, || assert!(bytes_read.take() < 300_000, "{index}"));
    }
}

#[test]
fn a_shift_that_opening_cannot_see_is_found_by_reading_or_by_a_survey() {
    let chain = long_file(|pages| shift(&mut pages[200..], -9600)).repeat(2);
    let mut reader = open(&chain);
    assert_eq!(reader.duration(), Some(2 * (PACKETS * 960 - 9600)));
    for number in 0..2 * PACKETS {
        assert_eq!(reader.next_packet().unwrap().unwrap().position, number * 960);
        assert!(reader.duration() >= Some(reader.position()));
    }
    check_seeks(&mut reader, 2, || {});

    let mut reader = open(&chain);
    reader.seek(5000).unwrap();
    reader.survey().unwrap();
    assert_eq!(reader.position(), 5000);
    check_seeks(&mut reader, 2, || {});
}

/// The first `len` bytes of a file.
struct Growing<'a> {
    file: &'a [u8],
    len: &'a Cell<usize>,
    offset: u64,
}

impl Growing<'_> {
    fn with<T>(&mut self, action: impl FnOnce(&mut Cursor<&[u8]>) -> T) -> T {
        let mut cursor = Cursor::new(&self.file[..self.len.get().min(self.file.len())]);
        cursor.set_position(self.offset);
        let outcome = action(&mut cursor);
        self.offset = cursor.position();
        outcome
    }
}

impl Read for Growing<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.with(|cursor| cursor.read(buffer))
    }
}

impl Seek for Growing<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.with(|cursor| cursor.seek(to))
    }
}

#[test]
fn a_growing_file_gives_all_its_audio_wherever_reading_catches_up() {
    /// Only the first end, at which the file may as well have been cut off, is reported.
    fn follow<R: Read + Seek>(reader: &mut Reader<R>, len: &Cell<usize>, step: usize, total: usize) -> Vec<f32> {
        let (mut all, errors) = read_on(reader);
        assert!(errors.len() <= 1 && errors.iter().all(|error| error == "Gap { samples: 0 }"), "{errors:?}");
        while len.get() < total {
            len.set(len.get() + step);
            all.extend(read_all(reader));
        }
        assert_eq!(reader.position(), all.len() as u64);
        all
    }
    let chain = [file(1, 40_000, 1), file(1, 30_000, 2)].concat();
    let (want, headers) = (decode(&chain), join(&split(&chain)[..2]).len());
    for (first, step) in [(headers, 1), (headers + 3, 13), (3000, 1000), (5000, 4096)] {
        let len = &Cell::new(first);
        let mut stream = Reader::new(Unseekable(Growing { file: &chain, len, offset: 0 })).unwrap();
        assert!(follow(&mut stream, len, step, chain.len()) == want, "{step}");
        assert!(flaws(&stream) == [Flaw::Unfinished] || step > 1);

        len.set(first);
        let mut reader = Reader::new(Growing { file: &chain, len, offset: 0 }).unwrap();
        assert!(follow(&mut reader, len, step, chain.len()) == want, "{step}");
        assert_eq!((reader.duration(), reader.links().len()), (Some(70_000), 2));
        reader.seek(35_000).unwrap();
        assert!(snr_db(&want[35_000..], &read_all(&mut reader)) > 60.0);
    }
}

#[test]
fn a_page_that_is_cut_short_near_the_end_does_not_hide_those_behind_it() {
    let pages = split(&numbered_file([[1000; 10], [7; 10], [7; 10]].concat(), paging(1)));
    let file = [&join(&pages[..3])[..300], &join(&pages[3..])].concat();
    let mut reader = open(&file);
    assert!(matches!(reader.next_packet(), Err(Error::Gap { .. })));
    assert_eq!(read_all(&mut reader).len(), 20 * 960);
}
