//! One libFuzzer binary for all of `depthmend::fuzzing`. The variable TARGET picks the parser.
#![no_main]

use std::sync::LazyLock;

use depthmend::fuzzing::{av1, cameras, containers, hevc, jobs, pictures, poses, specs, y4m};

static TARGET: LazyLock<fn(&[u8])> = LazyLock::new(|| match std::env::var("TARGET").as_deref() {
    Ok("hevc") => hevc,
    Ok("av1") => av1,
    Ok("files" | "tiff" | "exr") => pictures,
    Ok("containers") => containers,
    Ok("jobs") => jobs,
    Ok("y4m") => y4m,
    Ok("cameras") => cameras,
    Ok("poses") => poses,
    Ok("specs") => specs,
    _ => panic!("set TARGET to the name of a folder in tests/seeds"),
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| TARGET(bytes));
