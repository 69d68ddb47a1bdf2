//! The requests of every kind of state, beside libopus.

use std::ffi::{CStr, c_int};
use std::ptr::null_mut;

use capi_tests::checks::encoder::APPLICATIONS;
use capi_tests::sys::*;
use capi_tests::{CustomMode, Decoder, Encoder, Library, Result, State, both, ours, reference, signal};

/// Both sides of every limit of every setting.
const VALUES: [c_int; 44] = [
    c_int::MIN,
    -32769,
    -32768,
    -1000,
    -2,
    -1,
    0,
    1,
    2,
    3,
    7,
    8,
    10,
    11,
    24,
    25,
    100,
    101,
    499,
    999,
    1000,
    1002,
    1003,
    1100,
    1101,
    1105,
    1106,
    2048,
    2049,
    2050,
    2051,
    2052,
    2053,
    3001,
    3002,
    3003,
    5000,
    5009,
    5010,
    32767,
    32768,
    64000,
    2000000,
    c_int::MAX,
];

/// Makes each request with each value, and reads everything back each time.
fn answers_as_libopus<F: Copy>(kind: &str, make: impl Fn(&Library) -> State<F>) {
    let setters = (4000..4062).step_by(2).filter(|&request| request != OPUS_SET_DNN_BLOB_REQUEST);
    for request in setters.chain([FERROPUS_SET_FORCE_MODE_REQUEST]) {
        let [mut found, mut wanted] = both().map(&make);
        for value in VALUES {
            assert_eq!(found.set(request, value), wanted.set(request, value), "{kind}: {request} with {value}");
            for getter in (4001..4062).step_by(2).chain([OPUS_PROJECTION_GET_DEMIXING_MATRIX_SIZE_REQUEST]) {
                assert_eq!(found.get(getter), wanted.get(getter), "{kind}: {getter} after {request} with {value}");
            }
        }
    }
}

#[test]
fn encoders_answer_as_libopus_does() {
    for (rate, channels) in [(8000, 1), (16000, 2), (48000, 1), (48000, 2)] {
        for application in APPLICATIONS {
            let kind = format!("{rate} Hz, {channels} channels, application {application}");
            answers_as_libopus(&kind, |library| Encoder::new(library, rate, channels, application).unwrap());
        }
    }
}

#[test]
fn decoders_answer_as_libopus_does() {
    for (rate, channels) in [(12000, 1), (48000, 2)] {
        answers_as_libopus("decoder", |library| Decoder::new(library, rate, channels).unwrap());
    }
}

#[test]
fn multistream_states_answer_as_libopus_does() {
    for (channels, family) in [(1, 0), (2, 0), (6, 1), (4, 2), (3, 255)] {
        let encoder = |library: &Library| Encoder::surround(library, 48000, channels, family).unwrap();
        answers_as_libopus(&format!("encoder of family {family}"), |library| encoder(library).0);
        answers_as_libopus("decoder", |library| Decoder::multistream(library, 24000, &encoder(library).1).unwrap());
    }
}

#[test]
fn projection_states_answer_as_libopus_does() {
    let encoder = |library: &Library| Encoder::projection(library, 48000, 6).unwrap();
    answers_as_libopus("encoder", |library| encoder(library).0);
    answers_as_libopus("decoder", |library| Decoder::projection(library, 48000, &encoder(library).1).unwrap());
}

#[test]
fn custom_states_answer_as_libopus_does() {
    let modes = both().map(|library| CustomMode::new(library, 44100, 256).unwrap());
    let mode = |library: &Library| &modes[usize::from(std::ptr::eq(library, reference()))];
    for channels in [1, 2] {
        answers_as_libopus("encoder", |library| mode(library).encoder(channels).unwrap());
        answers_as_libopus("decoder", |library| mode(library).decoder(channels).unwrap());
    }
}

#[test]
fn deep_redundancy_is_refused_as_libopus_refuses_it() {
    // SAFETY: every pointer is valid, or one that the default build of libopus does not use.
    let [found, wanted] = both().map(|library| unsafe {
        let (mut created, mut allocated, mut end, mut pcm) = (1, 1, 1, [0; 960]);
        let (dred_decoder, dred) =
            (library.opus_dred_decoder_create(&mut created), library.opus_dred_alloc(&mut allocated));
        let decoder = Decoder::new(library, 48000, 1).unwrap();
        let (state, out) = (decoder.pointer.cast(), pcm.as_mut_ptr());
        let blob = (OPUS_SET_DNN_BLOB_REQUEST, c"weights".as_ptr(), 7);
        let answers = [
            created,
            allocated,
            dred.is_null().into(),
            library.opus_dred_get_size(),
            library.opus_dred_decoder_get_size(),
            library.opus_dred_decoder_init(dred_decoder),
            library.opus_dred_decoder_ctl.as_ref().unwrap()(dred_decoder, blob.0, blob.1, blob.2),
            library.opus_decoder_ctl.as_ref().unwrap()(state, blob.0, blob.1, blob.2),
            library.opus_dred_parse(dred_decoder, dred, [0xF8].as_ptr(), 1, 960, 48000, &mut end, 0),
            end,
            library.opus_dred_process(dred_decoder, dred, dred),
            library.opus_decoder_dred_decode(state, dred, 0, out.cast(), 960),
            library.opus_decoder_dred_decode24(state, dred, 0, out, 960),
            library.opus_decoder_dred_decode_float(state, dred, 0, out.cast(), 960),
        ];
        library.opus_dred_free(dred);
        library.opus_dred_decoder_destroy(dred_decoder);
        answers
    });
    assert_eq!(found, wanted);
}

#[test]
fn the_texts_are_those_that_programs_look_for() {
    // SAFETY: both functions give static C strings.
    let text = |pointer| unsafe { CStr::from_ptr(pointer) }.to_str().unwrap();
    // SAFETY: it takes no argument.
    let version = text(unsafe { ours().opus_get_version_string() });
    assert!(version.starts_with("libopus 1.6.1-ferropus-") && !version.contains("-fixed"), "{version}");
    for code in -9..2 {
        // SAFETY: it takes any number.
        let [found, wanted] = both().map(|library| text(unsafe { library.opus_strerror(code) }));
        assert_eq!(found, wanted);
    }
}

#[test]
fn the_fixed_arity_functions_do_what_the_variadic_ones_do() {
    type Set = unsafe extern "C" fn(*mut libc::c_void, c_int, c_int) -> c_int;
    type Get = unsafe extern "C" fn(*mut libc::c_void, c_int, *mut c_int) -> c_int;
    fn check<F: Copy>(prefix: &str, state: Result<State<F>>) {
        let (mut state, mut value) = (state.unwrap(), 0);
        // SAFETY: these are the types in the header, and the state is of that kind.
        unsafe {
            let set: Set = ours().function(&format!("opus_{prefix}_ctl_set"));
            let get: Get = ours().function(&format!("opus_{prefix}_ctl_get"));
            assert_eq!(set(state.pointer, OPUS_SET_COMPLEXITY_REQUEST, 4), OPUS_OK);
            assert_eq!(set(state.pointer, OPUS_SET_COMPLEXITY_REQUEST, 11), OPUS_BAD_ARG);
            assert_eq!(get(state.pointer, OPUS_GET_COMPLEXITY_REQUEST, &mut value), OPUS_OK);
            assert_eq!(get(state.pointer, OPUS_GET_COMPLEXITY_REQUEST, null_mut()), OPUS_BAD_ARG);
            assert_eq!(set(state.pointer, OPUS_GET_COMPLEXITY_REQUEST, 8), OPUS_UNIMPLEMENTED);
            assert_eq!(get(state.pointer, OPUS_SET_COMPLEXITY_REQUEST, &mut value), OPUS_UNIMPLEMENTED);
        }
        assert_eq!((value, state.get(OPUS_GET_COMPLEXITY_REQUEST)), (4, Ok(4)), "{prefix}");
    }
    let (surround, layout) = Encoder::surround(ours(), 48000, 6, 1).unwrap();
    let (projection, matrix) = Encoder::projection(ours(), 48000, 4).unwrap();
    check("encoder", Encoder::new(ours(), 48000, 2, OPUS_APPLICATION_AUDIO));
    check("decoder", Decoder::new(ours(), 48000, 2));
    let mode = CustomMode::new(ours(), 44100, 256).unwrap();
    check("custom_decoder", mode.decoder(1));
    check("multistream_encoder", Ok(surround));
    check("multistream_decoder", Decoder::multistream(ours(), 48000, &layout));
    check("projection_encoder", Ok(projection));
    check("projection_decoder", Decoder::projection(ours(), 48000, &matrix));
}

/// libopusenc offers all that it has buffered, and turns prediction off where it joins two streams of a chain.
#[test]
fn a_set_frame_duration_decides_what_is_coded_of_a_long_offer() {
    let pcm = signal::music(48000, 2, 2.0);
    let settings =
        [(OPUS_SET_EXPERT_FRAME_DURATION_REQUEST, OPUS_FRAMESIZE_10_MS), (OPUS_SET_PREDICTION_DISABLED_REQUEST, 1)];
    let make = || Encoder::surround(ours(), 48000, 2, 0).unwrap().0.with(&settings);
    let mut encoder = make();
    let offered: Vec<_> = (0..20).map(|index| encoder.encode(&pcm[index * 960..]).unwrap()).collect();
    assert_eq!(Decoder::new(reference(), 48000, 2).unwrap().decode_all::<f32>(&offered).len(), 20 * 960);
    assert_eq!(offered, make().encode_all(&pcm[..20 * 960], 480));
    assert_eq!(encoder.encode(&pcm[..958]), Err(OPUS_BAD_ARG));
}
