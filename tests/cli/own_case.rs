//! Users can measure the filters on their own material, and are told when these do not help.

use crate::streams::{Second, join, parameter_set};
use crate::support::Folder;

#[test]
fn jobs_code_depth_with_other_encoders_and_crf() {
    let folder = Folder::with_demo();
    for (encoder, codec) in [
        ("libx265", "hevc"),
        ("libx264", "h264"),
        ("libvpx-vp9", "vp9"),
        ("libaom-av1", "av1"),
    ] {
        let view = "{name: 1, reference: demo/input/depth1.y4m}";
        let encode = format!("{{encoder: {encoder}, crf: [24, 40], preset: veryfast}}");
        folder.write(
            "job.yaml",
            format!("version: 1\nsequences: [{{name: s, encode: {encode}, views: [{view}]}}]"),
        );
        folder.ok("run job.yaml");

        let report = folder.json("out/report.json");
        let [fine, coarse] = [0, 1].map(|index| &report["tasks"][index]);
        assert_eq!(fine["inputs"][0]["codec"], codec);
        assert_eq!(coarse["crf"], 40);
        assert!(
            fine["depth_kbps"].as_f64() > coarse["depth_kbps"].as_f64(),
            "{encoder}"
        );
        assert!(folder.path("out/s/crf24/auto/1.y4m").is_file());
    }
    folder.refuses(
        "run job.yaml --set sequences.s.encode.encoder=libx263",
        2,
        &["did you mean `libx26"],
    );
}

#[test]
fn a_result_that_is_worse_than_its_input_gets_a_warning() {
    let folder = Folder::with_demo();
    let log = |filter: &str| {
        let input = "demo/scene/qp39/bitstreams/1_depth.hevc --reference demo/input/depth1.y4m";
        folder
            .ok(&format!("filter {input} -o out.y4m -f {filter}"))
            .1
    };
    assert!(log("cartoon").contains("dB worse than the input"));
    assert!(!log("auto").contains("warning"));
}

#[test]
fn a_bitstream_of_3d_hevc_gets_the_warning_about_vso() {
    let folder = Folder::new();
    folder.write("a_16x16.gray", [7; 512]);
    let view = "{name: 1, depth: a_16x16.gray, bitstream: a.bin}";
    folder.write(
        "job.yaml",
        format!("version: 1\nsequences: [{{name: s, qp: 40, views: [{view}]}}]"),
    );
    for (second, is_3d) in [(Second::DepthOf3d, true), (Second::View, false)] {
        folder.write("a.bin", join(&[parameter_set(second)]));
        let log = folder.ok("run job.yaml --force").1;
        assert_eq!(
            log.contains("a.bin: is 3D-HEVC") && log.contains("VSO"),
            is_3d,
            "{log}"
        );
    }
}
