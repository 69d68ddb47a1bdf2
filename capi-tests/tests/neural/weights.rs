//! Weights from a blob, in a library that has none inside.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::sync::OnceLock;

use capi_tests::program::{Prefix, make};
use capi_tests::sys::*;
use capi_tests::{Library, Rng, files};

use crate::support::*;

const MODELS: [&str; 8] =
    ["pitchdnn", "fargan", "plcmodel", "rdovaeenc", "rdovaedec", "lacelayers", "nolacelayers", "bbwenetlayers"];

/// An entry of libopus's lists of its weights.
#[repr(C)]
struct Array {
    name: *const c_char,
    kind: c_int,
    size: c_int,
    data: *const u8,
}

/// The records of each of the [`MODELS`].
fn records() -> &'static [Vec<Vec<u8>>; 8] {
    static RECORDS: OnceLock<[Vec<Vec<u8>>; 8]> = OnceLock::new();
    // SAFETY: each symbol is a list that ends in an entry without a name.
    RECORDS.get_or_init(|| {
        MODELS.map(|model| unsafe {
            let list = libopus().function::<*const Array>(&format!("{model}_arrays"));
            let arrays = (0..).map(|index| &*list.add(index)).take_while(|array| !array.name.is_null());
            arrays.map(|array| record(array)).collect()
        })
    })
}

/// # Safety
/// Its pointers are valid.
unsafe fn record(array: &Array) -> Vec<u8> {
    let padded = (array.size as usize).next_multiple_of(64);
    let mut record =
        [b"DNNw", [0, array.kind, array.size, padded as c_int].map(c_int::to_ne_bytes).as_flattened()].concat();
    // SAFETY: as required above.
    unsafe {
        record.extend(CStr::from_ptr(array.name).to_bytes());
        record.resize(64, 0);
        record.extend(std::slice::from_raw_parts(array.data, array.size as usize));
    }
    record.resize(64 + padded, 0);
    record
}

fn blob_of(models: &[Vec<Vec<u8>>]) -> Vec<u8> {
    models.concat().concat()
}

pub fn blob() -> Vec<u8> {
    blob_of(records())
}

fn bare() -> &'static Library {
    static LIBRARY: OnceLock<&Library> = OnceLock::new();
    LIBRARY.get_or_init(|| Library::open("ferropus without weights", &Prefix::neural_without_weights().library()))
}

/// Gives `blob` to a `state` of that `kind`.
fn give(library: &Library, kind: &str, state: *mut c_void, blob: &[u8]) -> c_int {
    // SAFETY: all these functions have that type, and the request has its arguments.
    unsafe {
        let ctl =
            library.function::<unsafe extern "C" fn(*mut c_void, c_int, ...) -> c_int>(&format!("opus_{kind}_ctl"));
        ctl(state, OPUS_SET_DNN_BLOB_REQUEST, blob.as_ptr(), blob.len() as c_int)
    }
}

/// A call with DRED, NoLACE and losses, whose states have each been given the `blobs`. Also their answers to those.
fn call(library: &'static Library, blobs: &[&[u8]]) -> (Vec<f32>, Vec<[c_int; 3]>) {
    let mut encoder = encoder(library, (16_000, 1), 32_000).with(&WITH_DRED);
    let mut decoder = decoder(library, (16_000, 1), 7);
    let mut dred = Dred::new(library);
    let states = [("encoder", encoder.pointer), ("decoder", decoder.pointer), ("dred_decoder", dred.decoder.cast())];
    let answers = blobs.iter().map(|blob| states.map(|(kind, state)| give(library, kind, state, blob))).collect();
    let packets = encoder.encode_all(&voice(16_000, 1), 320);
    let has_dred = dred.parse(&packets[0].bytes, 320, 16_000) != Err(OPUS_UNIMPLEMENTED);
    (play(&mut decoder, &packets, 320, has_dred.then_some(&mut dred)), answers)
}

#[test]
fn a_blob_gives_what_weights_inside_do_and_only_to_the_states_that_get_it() {
    let (inside, answers) = call(ours(), &[&blob()]);
    assert_eq!(answers, [[OPUS_UNIMPLEMENTED; 3]]);
    let (given, answers) = call(bare(), &[&[&[0], &blob()[..]].concat()[1..]]);
    assert_eq!(answers, [[OPUS_OK; 3]]);
    assert!(given == inside);

    let packets = encoder(bare(), (16_000, 1), 32_000).with(&WITH_DRED).encode_all(&voice(16_000, 1), 320);
    assert!(packets.iter().all(|packet| packet.bytes[0] & 3 == 0));
    let [usual, best] =
        [0, 10].map(|complexity| play(&mut decoder(bare(), (16_000, 1), complexity), &packets, 320, None));
    assert!(usual == best);
    assert_eq!(Dred::new(bare()).parse(&packets[0].bytes, 320, 16_000), Err(OPUS_UNIMPLEMENTED));
}

#[test]
fn each_state_needs_only_its_own_models() {
    let [pitch, fargan, plc, dred_encoder, ..] = records().clone();
    let blobs = [blob_of(&records()[..7]), blob_of(&[pitch.clone(), dred_encoder]), blob_of(&[pitch, fargan, plc])];
    let (_, answers) = call(bare(), &blobs.each_ref().map(Vec::as_slice));
    assert_eq!(answers, [[OPUS_OK; 3], [OPUS_OK, OPUS_BAD_ARG, OPUS_BAD_ARG], [OPUS_BAD_ARG, OPUS_OK, OPUS_BAD_ARG]]);
}

#[test]
fn a_short_or_damaged_blob_is_refused_and_changes_nothing() {
    let mut random = Rng::with_seed(3);
    let records = records().concat();
    let is_used = |record: &Vec<u8>| record[20..64].windows(5).any(|name| name == b"_int8" || name == b"scale");
    let used: Vec<usize> = (0..records.len()).filter(|&index| is_used(&records[index])).collect();
    let mut blobs = vec![blob(), Vec::new(), vec![0; 64]];
    for round in 0..35 {
        let mut records = records.clone();
        let index = *random.choice(&used).unwrap();
        let record = &mut records[index];
        match round % 7 {
            0 => record[64 + random.usize(..32)] ^= 1 << random.u8(..8),
            // The magic and the version; then the two sizes.
            1 => record[random.usize(..8)] ^= 1,
            2 => record[random.usize(12..20)] ^= 0x80,
            3 => record[20..64].fill(b'x'),
            4 => drop(records.remove(index)),
            5 => records.truncate(index + 1),
            _ => drop((record.truncate(random.usize(1..record.len())), records.truncate(index + 1))),
        }
        blobs.push(records.concat());
    }
    let (played, answers) = call(bare(), &blobs.iter().map(Vec::as_slice).collect::<Vec<_>>());
    assert_eq!(answers[1..], vec![[OPUS_BAD_ARG; 3]; blobs.len() - 1]);
    assert!(played == call(bare(), &[&blobs[0]]).0);
}

#[test]
fn a_build_says_what_is_wrong_with_its_weights() {
    let folder = tempfile::tempdir().unwrap();
    let mut damaged = blob();
    damaged[100] ^= 1;
    std::fs::write(folder.path().join("damaged blob"), damaged).unwrap();
    for (path, words) in [("damaged blob", "Pitch is damaged"), ("", "dnn/pitchdnn_data.c"), ("none", "No such file")] {
        let weights = format!("WEIGHTS={}", folder.path().join(path).display());
        let target = files::target_dir().join("neural/units");
        let mut build = make();
        build.args(["PROFILE=dev", &weights]).env("CARGO_TARGET_DIR", target).env("CARGO_PROFILE_DEV_OPT_LEVEL", "0");
        let output = build.output().unwrap();
        let printed = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success() && printed.contains(words), "{printed}");
    }
}
