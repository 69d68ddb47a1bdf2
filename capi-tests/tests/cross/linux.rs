//! What holds on Linux, with any processor.

use capi_tests::program::{Run, defined_in_archive, symbols};

use crate::platform::Site;

#[test]
fn the_archive_defines_only_the_api_and_works() {
    let site = Site::new();
    let archive = site.prefix.lib().join("libopus.a");
    assert_eq!(defined_in_archive(&archive), symbols(&site.prefix.library(), "--defined-only"));
    site.command(&site.build_with("transport_arguments.c", &[archive.display().to_string()])).run();
}
