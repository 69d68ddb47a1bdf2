//! Tags, pictures, and rewriting them.

use std::fs;

use opus::ogg::{Cause, Edit, Error, Gain, Picture, Tags, replace_file, rewrite, rewrite_file};

use crate::audio::*;
use crate::pages::{Page, edited, multiplexed, split};

fn packet(comments: &[&[u8]], rest: &[u8]) -> Vec<u8> {
    let counted = |text: &&[u8]| [&(text.len() as u32).to_le_bytes(), *text].concat();
    let list: Vec<u8> = comments.iter().flat_map(counted).collect();
    [&b"OpusTags\x02\0\0\0me"[..], &(comments.len() as u32).to_le_bytes(), &list, rest].concat()
}

fn cover() -> Picture {
    let data = (0..200_000).map(|at| (at % 251) as u8).collect();
    Picture {
        kind: 3,
        media_type: b"image/png".into(),
        description: "Ümschlag".into(),
        width: 3,
        height: 4,
        depth: 24,
        colors: 0,
        data,
    }
}

fn rewritten(file: &[u8], edit: Edit) -> Vec<u8> {
    let mut out = Vec::new();
    rewrite(file, &mut out, &edit).unwrap();
    out
}

#[test]
fn what_a_file_holds_is_kept_byte_for_byte() {
    let comments: [&[u8]; 6] = [b"Artist=A=B", b"", b"no name", b"TITLE=caf\xE9", b"ARTIST=\0two\r\n", b"ARTISTS=no"];
    let mut tags = Tags::parse(&packet(&comments, b"\x01binary")).unwrap();
    assert_eq!(tags.to_packet().unwrap(), packet(&comments, b"\x01binary"));
    assert!(tags.values("artist").eq([&b"A=B"[..], b"\0two\r\n"]));
    assert_eq!(
        (tags.vendor(), tags.get("Title").as_deref(), tags.get("no name")),
        (&b"me"[..], Some("caf\u{FFFD}"), None)
    );
    assert_eq!(tags.remove("ARTIST"), 2);
    tags.set("title", "né").unwrap();
    assert_eq!(
        tags.to_packet().unwrap(),
        packet(&[b"", b"no name", b"ARTISTS=no", "title=né".as_bytes()], b"\x01binary")
    );
    assert_eq!(Tags::parse(&packet(&[b"R128_ALBUM_GAIN=-573 \r"], &[])).unwrap().album_gain(), Some(-573));
    assert_eq!(Tags::parse(&packet(&[], &[0, 1, 1])).unwrap().binary(), []);
}

#[test]
fn bad_comments_are_refused_and_change_nothing() {
    let mut tags = titled("kept");
    assert_eq!(["", "A=B", "TÍTULO", "A\n"].map(|name| cause(tags.add(name, "x"))), [Cause::BadComment; 4]);
    assert_eq!(
        ["", "1.5", "32768", " 1", "0000001"].map(|gain| cause(tags.set("R128_TRACK_GAIN", gain))),
        [Cause::BadGainTag; 5]
    );
    assert_eq!(codec_error(tags.set_binary(&[2])), opus::Error::BadArgument);
    assert_eq!(tags, titled("kept"));
    ["-32768", "+00012"].into_iter().try_for_each(|gain| tags.add("R128_TRACK_GAIN", gain)).unwrap();
    assert_eq!((tags.len(), tags.track_gain(), tags.album_gain()), (2, Some(12), None));
}

#[test]
fn pictures_come_back_and_a_bad_one_hides_no_other() {
    let mut tags = titled("covers");
    tags.add("metadata_block_picture", "AAAAAwAAAP8=").unwrap();
    tags.add_picture(&cover()).unwrap();
    // As `base64` wraps it, and without the padding.
    tags.add("METADATA_BLOCK_PICTURE", "AAAABAAAAAMtLT4AAAAAAAAAAAAAAAAAAAAAAAAA\r\nAAAAAAJoaQ").unwrap();
    let mut pictures = tags.pictures();
    assert_eq!(cause(pictures.next().unwrap()), Cause::BadPicture);
    let link = Picture { kind: 4, media_type: b"-->".into(), data: b"hi".into(), ..Picture::default() };
    assert_eq!(pictures.map(Result::unwrap).collect::<Vec<_>>(), [cover(), link]);
}

#[test]
fn rewriting_leaves_all_but_the_headers_alone() {
    let source = [file(1, 20_000, 1), multiplexed(&file(2, 30_000, 2), 100), file(1, 900, 3)].concat();
    let mut tags = titled("new");
    tags.add_picture(&cover()).unwrap();
    tags.set_binary(b"\x03data").unwrap();
    let changed = rewritten(&source, Edit { link: Some(1), tags: Some(&tags), output_gain: None });
    let others = |file| {
        split(file)
            .into_iter()
            .filter(|page| page.serial != 2 || page.granule > 0)
            .map(|page| Page { sequence: 0, ..page })
    };
    assert!(others(&changed).eq(others(&source)));
    assert!(split(&changed).iter().filter(|page| page.serial == 2).zip(0..).all(|(page, at)| page.sequence == at));
    let mut reader = open(&changed);
    assert_eq!(read_all(&mut reader), decode(&source));
    reader.seek(20_000).unwrap();
    assert_eq!(reader.tags(), &tags);
    assert_eq!(rewritten(&changed, Edit { link: Some(1), tags: Some(&titled("2")), output_gain: None }), source);
    assert_eq!(
        codec_error(rewrite(&source[..], Vec::new(), &Edit { link: Some(3), ..Edit::default() })),
        opus::Error::BadArgument
    );

    let truncated = [b"junk", &source[..source.len() - 50]].concat();
    assert_eq!(rewritten(&truncated, Edit::default()), truncated);
}

#[test]
fn a_new_gain_moves_the_r128_tags_against_it() {
    let mut tags = titled("gain");
    tags.add("R128_TRACK_GAIN", "-300").unwrap();
    tags.add("R128_ALBUM_GAIN", "-32700").unwrap();
    let before = rewritten(&file(1, 3000, 1), Edit { tags: Some(&tags), ..Edit::default() });
    let after = rewritten(&before, Edit { output_gain: Some(256), ..Edit::default() });
    let [mut before, mut after] = [open(&before), open(&after)];
    assert_eq!(
        (after.head().output_gain, after.tags().track_gain(), after.tags().album_gain()),
        (256, Some(-556), None)
    );
    before.set_gain(Gain::Track);
    after.set_gain(Gain::Track);
    assert_eq!(read_all(&mut before), read_all(&mut after));
}

#[test]
fn a_failed_rewrite_leaves_the_file_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    let (path, tags) = (folder.path().join("a.opus"), titled("new"));
    let edit = Edit { tags: Some(&tags), ..Edit::default() };
    let bad_second_link = [file(1, 200_000, 1), edited(&file(1, 900, 2), |pages| pages[0].body[9] = 0)].concat();
    fs::write(&path, &bad_second_link).unwrap();
    assert_eq!(cause(rewrite_file(&path, &path, &edit)), Cause::ChannelCount);
    let disk_full = replace_file(&path, |_| rewrite(&bad_second_link[..10_000], &mut [0; 5000][..], &edit));
    assert!(matches!(disk_full, Err(Error::Io(_))));
    assert_eq!((fs::read(&path).unwrap(), fs::read_dir(&folder).unwrap().count()), (bad_second_link, 1));
}

#[cfg(unix)]
#[test]
fn rewriting_in_place_follows_a_link_and_keeps_the_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let (path, link) = (folder.path().join("a.opus"), folder.path().join("link"));
    fs::write(&path, file(1, 900, 1)).unwrap();
    fs::set_permissions(&path, PermissionsExt::from_mode(0o640)).unwrap();
    symlink("a.opus", &link).unwrap();
    rewrite_file(&link, &link, &Edit { tags: Some(&titled("new")), ..Edit::default() }).unwrap();
    assert_eq!(opus::ogg::Reader::open(&path).unwrap().tags(), &titled("new"));
    assert!(link.is_symlink() && fs::metadata(&path).unwrap().permissions().mode() & 0o777 == 0o640);
}

#[test]
fn a_value_by_its_number_is_that_of_counting_whatever_changes() {
    let names = ["a", "A", "a b", "AB", "_", "b"];
    let (mut tags, mut rng) = (titled("many"), fastrand::Rng::with_seed(1));
    for round in 0..600 {
        let name = rng.choice(names).unwrap();
        match round % 250 {
            249 => _ = tags.remove(name),
            _ => tags.add(name, &format!("={round}")).unwrap(),
        }
        for name in [name, "a=", "ab", "c", ""] {
            let index = rng.usize(..=tags.values(name).count() + 16);
            assert_eq!(tags.value(name, index), tags.values(name).nth(index), "{name} {index}");
        }
    }
    assert_eq!(tags, opus::ogg::Tags::parse(&tags.to_packet().unwrap()).unwrap());
}

/// Counting up to each would take hours.
#[test]
fn half_a_million_values_can_be_gone_through_from_both_ends() {
    const COUNT: usize = 500_000;
    let mut tags = titled("many");
    (0..COUNT).for_each(|index| tags.add("N", &index.to_string()).unwrap());
    for index in (0..COUNT / 2).flat_map(|index| [index, COUNT - 1 - index]) {
        assert_eq!(tags.value("n", index), Some(index.to_string().as_bytes()));
    }
}
