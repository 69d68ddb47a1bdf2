//! Reading files that are damaged, cut short or invalid.

use std::io::Cursor;

use opus::ogg::{Cause, Error, MAX_LINKS, Paging, Reader, Unseekable};

use crate::audio::*;
use crate::pages::{CONTINUES, LAST, Page, edited, join, split};

/// The number and position of each packet of a numbered file, with the errors among them.
fn events(file: &[u8]) -> Vec<Result<(u64, u64), String>> {
    let all = strict_events(file);
    assert_eq!(events_of(open(file)), all, "a forgiving reader differs");
    all
}

fn strict_events(file: &[u8]) -> Vec<Result<(u64, u64), String>> {
    events_of(Reader::new_strict(Cursor::new(file)).unwrap())
}

fn events_of(mut reader: Reader<Cursor<&[u8]>>) -> Vec<Result<(u64, u64), String>> {
    let mut all = Vec::new();
    while let Some(next) = reader.next_packet().transpose() {
        all.push(
            next.map(|packet| (number_of(packet.data), packet.position / 960)).map_err(|error| format!("{error:?}")),
        );
    }
    all
}

/// The events of the packets in `parts`, each in its right place, with `error` after the first part.
fn around(parts: [std::ops::Range<u64>; 2], error: &str) -> Vec<Result<(u64, u64), String>> {
    let [before, after] = parts.map(|part| part.map(|number| Ok((number, number))));
    before.chain([Err(error.into())]).chain(after).collect()
}

/// Five pages of ten packets.
fn fifty() -> Vec<u8> {
    numbered_file([100; 50], paging(1))
}

#[test]
fn damage_is_reported_with_its_length_and_the_rest_stays_in_place() {
    let (mut flipped, offset) = (fifty(), join(&split(&fifty())[..4]).len());
    flipped[offset + 500] ^= 1;
    let cut = [&fifty()[..offset + 30], &fifty()[offset + 700..]].concat();
    for damaged in [flipped, cut, edited(&fifty(), |pages| _ = pages.remove(4))] {
        assert_eq!(events(&damaged), around([0..20, 30..50], "Gap { samples: 9600 }"));
        let mut reader = open(&damaged);
        reader.seek(25 * 960).unwrap();
        let (pcm, errors) = read_on(&mut reader);
        assert_eq!((pcm.len(), errors), (20 * 960, vec!["Gap { samples: 4800 }".into()]));
    }
}

#[test]
fn junk_and_repeated_pages_that_cost_no_audio_are_passed_over() {
    let pages = split(&fifty());
    let junk = [join(&pages[..4]), b"OggS\0OggOggS".repeat(999), vec![0; 70_000], join(&pages[3..])].concat();
    assert_eq!(events(&junk), events(&fifty()));
}

#[test]
fn a_file_cut_anywhere_gives_its_whole_pages() {
    let (whole, pages) = (fifty(), split(&fifty()));
    let ends: Vec<usize> = (2..=pages.len()).map(|count| join(&pages[..count]).len()).collect();
    for len in 0..whole.len() {
        let Some(complete) = ends.iter().rposition(|&end| end <= len) else {
            assert!(matches!(cause(Reader::new(Cursor::new(&whole[..len]))), Cause::NotOpus | Cause::MissingTags));
            continue;
        };
        let mut want = around([0..10 * complete as u64, 0..0], "Gap { samples: 0 }");
        want.truncate(want.len() - usize::from(ends.contains(&len)));
        assert_eq!((open(&whole[..len]).duration(), events(&whole[..len])), (Some(9600 * complete as u64), want));
    }
}

#[test]
fn a_bad_or_oversized_packet_is_a_gap_of_its_own() {
    let mut oversized = [&SILENCE[..], &[0; 61_438]].concat();
    opus::packet::pad(&mut oversized, 3).unwrap();
    for bad in [&[][..], &[0xFB, 0], &[0xFB, 0x41, 9], &oversized] {
        let damaged = edited(&fifty(), |pages| {
            let body = pages[3].body.clone();
            let mut packets: Vec<&[u8]> = body.chunks(100).collect();
            packets[4] = bad;
            pages[3].set_packets(&packets);
        });
        assert_eq!(events(&damaged), around([0..14, 15..50], "Gap { samples: 960 }"));
    }
}

#[test]
fn a_packet_whose_start_is_missing_is_dropped() {
    let joined_late = edited(&fifty(), |pages| {
        pages.drain(2..4);
        pages[2].flags = CONTINUES;
    });
    assert_eq!(events(&joined_late), (21..50).map(|number| Ok((number, number - 21))).collect::<Vec<_>>());
    let marked = edited(&fifty(), |pages| pages[4].flags = CONTINUES);
    assert_eq!(events(&marked), around([0..20, 21..50], "Gap { samples: 960 }"));
}

#[test]
fn damaged_tags_do_not_cost_the_audio() {
    let mut damaged = fifty();
    damaged[90] ^= 1;
    assert!(open(&damaged).tags().is_empty());
    assert_eq!(strict_events(&damaged), around([0..0, 0..50], "Gap { samples: 0 }"));
}

#[test]
fn a_wrong_granule_position_in_the_middle_is_named_by_a_strict_reader_and_costs_no_audio() {
    for granule in [-1, -77, 100, 1 << 62] {
        let found = strict_events(&edited(&fifty(), |pages| pages[4].granule = granule));
        assert!(found.iter().flatten().map(|packet| packet.0).eq(0..50), "{granule}");
        assert!(found.contains(&Err("Refused(BadGranule)".into())), "{granule}");
        assert_eq!(found.last(), Some(&Ok((49, 49))));
    }
}

type Fault = (Cause, fn(&mut Vec<Page>));

fn set_head(pages: &mut [Page], channels: u8, rest: &[u8]) {
    let head = [&pages[0].body[..9], &[channels], &pages[0].body[10..18], rest].concat();
    pages[0].set_packets(&[&head]);
}

const FAULTS: &[Fault] = &[
    (Cause::Version, |pages| pages[0].body[8] = 16),
    (Cause::ShortHead, |pages| set_head(pages, 1, &[])),
    (Cause::ShortHead, |pages| set_head(pages, 2, &[1, 1, 1, 0])),
    (Cause::ShortHead, |pages| set_head(pages, 4, &[3, 2, 2, 0, 0, 0, 0])),
    (Cause::ChannelCount, |pages| set_head(pages, 0, &[0])),
    (Cause::ChannelCount, |pages| set_head(pages, 3, &[0])),
    (Cause::ChannelCount, |pages| set_head(pages, 9, &[1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0])),
    (Cause::ChannelCount, |pages| set_head(pages, 5, &[2, 1, 0, 0, 0, 0, 0, 0])),
    (Cause::Mapping, |pages| set_head(pages, 1, &[1, 0, 0, 255])),
    (Cause::Mapping, |pages| set_head(pages, 1, &[1, 1, 2, 0])),
    (Cause::Mapping, |pages| set_head(pages, 1, &[255, 1, 0, 1])),
    (Cause::Mapping, |pages| set_head(pages, 1, &[255, 200, 100, 0])),
    (Cause::HeaderPaging, |pages| pages[0].lacing.push(0)),
    (Cause::HeaderPaging, |pages| pages[1].lacing.push(0)),
    (Cause::HeaderGranule, |pages| pages[1].granule = 960),
    (Cause::MissingHead, |pages| _ = pages.remove(0)),
    (Cause::MissingTags, |pages| pages[1].body[4] = b't'),
    (Cause::MissingTags, |pages| pages.truncate(1)),
    (Cause::BadTags, |pages| pages[1].body[11] = 0xFF),
    (Cause::BadTags, |pages| pages[1].set_packets(&[b"OpusTags\0\0\0\0\xFF\xFF\xFF\xFF\0\0\0\0"])),
    (Cause::BadTags, |pages| pages[1].set_packets(&[b"OpusTags\0\0\0\0"])),
    (Cause::FirstGranule, |pages| pages[2].granule -= 1),
    (Cause::BadGranule, |pages| pages[2].granule = -5),
    (Cause::EndsInPreSkip, |pages| {
        pages.truncate(3);
        (pages[0].body[11], pages[2].flags, pages[2].granule) = (1, LAST, 255);
    }),
];

#[test]
fn an_invalid_stream_is_refused_for_its_cause() {
    for (index, &(want, edit)) in FAULTS.iter().enumerate() {
        let invalid = edited(&fifty(), edit);
        assert_eq!(cause(Reader::new_strict(Cursor::new(&invalid))), want, "{index}");
        let streamed = Reader::new_strict(Unseekable(&invalid[..])).and_then(|mut it| it.next_packet().map(drop));
        assert_eq!(cause(streamed), want, "{index}");
        // A forgiving reader gives the same cause, or every packet.
        match Reader::new(Cursor::new(&invalid[..])) {
            Ok(reader) => assert_eq!(events_of(reader).iter().flatten().count(), 10 * split(&invalid).len() - 20),
            refused => assert_eq!(cause(refused), want, "{index}"),
        }
    }
    assert_eq!(cause(Reader::new(Cursor::new(edited(&fifty(), |pages| pages[0].body[7] = b'x')))), Cause::NotOpus);
    let later_version = edited(&fifty(), |pages| {
        set_head(pages, 1, &[0, 1, 2, 3]);
        pages[0].body[8] = 15;
    });
    assert_eq!(events(&later_version), events(&fifty()));
}

#[test]
fn an_invalid_link_is_reported_and_the_next_is_read() {
    for (index, &(want, edit)) in FAULTS.iter().enumerate() {
        let invalid = edited(&numbered_file([100; 50], paging(2)), edit);
        if split(&invalid).len() == 1 {
            continue;
        }
        let is_forgiven = Reader::new(Cursor::new(&invalid)).is_ok();
        let chain = [fifty(), invalid, numbered_file([100; 5], paging(3))].concat();
        let mut expected = around([0..50, 0..0], &format!("Refused({want:?})"));
        expected.extend((0..5).map(|number| Ok((number, 50 + number))));
        let duration = Reader::new_strict(Cursor::new(&chain)).unwrap().duration();
        assert_eq!((duration, strict_events(&chain)), (Some(55 * 960), expected), "{index}");
        assert!(is_forgiven || events(&chain).len() == 56);
    }
}

#[test]
fn an_endless_source_without_opus_is_refused() {
    assert_eq!(cause(Reader::new(Unseekable(std::io::repeat(b'O')))), Cause::NotOpus);
    // Each of these claims to be a page of 32 KiB, which would make 75 GB to checksum.
    assert_eq!(cause(Reader::new(Cursor::new(b"OggS\0\xFF\xFF".repeat(3 << 20)))), Cause::NotOpus);
}

#[test]
fn the_number_of_links_is_limited() {
    let link = numbered_file([7], Paging { serial: 1, page_delay: 48_000 });
    assert_eq!(open(&link.repeat(MAX_LINKS)).duration(), Some(960 * MAX_LINKS as u64));
    assert!(matches!(Reader::new(Cursor::new(link.repeat(MAX_LINKS + 1))), Err(Error::Refused(Cause::TooManyLinks))));
}
