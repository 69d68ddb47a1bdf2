//! The fuzzer's checks, for a few seconds each on seeded inputs.

use capi_tests::checks::{custom, decoder, encoder, exercise, multistream, ogg, packets, rtp, sdp, storage};

#[test]
fn the_decoder_answers_as_libopus_does() {
    exercise("decoder", decoder::check, &decoder::seeds(), 3000);
}

#[test]
fn libopus_decodes_whatever_we_encode() {
    exercise("encoder", encoder::check, &encoder::seeds(), 500);
}

#[test]
fn every_layout_behaves_as_single_streams_do() {
    exercise("multistream", multistream::check, &multistream::seeds(), 500);
}

#[test]
fn packets_and_extensions_are_handled_as_libopus_handles_them() {
    exercise("packets", packets::check, &packets::seeds(), 20000);
}

#[test]
fn custom_modes_behave_as_libopus_has_them() {
    exercise("custom", custom::check, &custom::seeds(), 1000);
}

#[test]
fn any_ogg_file_reads_alike_from_any_source() {
    exercise("ogg", ogg::check, &ogg::seeds(), 3000);
}

#[test]
fn any_datagrams_give_an_orderly_stream() {
    exercise("rtp", rtp::check, &rtp::seeds(), 2000);
}

#[test]
fn any_description_that_is_read_can_be_written_and_answered() {
    exercise("sdp", sdp::check, &sdp::seeds(), 5000);
}

#[test]
fn any_stored_file_keeps_its_length_through_ogg() {
    exercise("storage", storage::check, &storage::seeds(), 3000);
}
