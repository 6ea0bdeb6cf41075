//! Layers of HEVC, and tracks of containers.

use serde_json::json;

use crate::streams::{Second, layered};
use crate::support::{Folder, PATTERN};

/// With `base.hevc` at QP 25, `other.hevc` at QP 36, and both as the layers of `both.hevc`.
fn folder(second: Second, params: &str) -> Folder {
    let folder = Folder::new();
    for (name, look, qp) in [("base", "null", 25), ("other", "hue=s=0,vflip", 36)] {
        let params =
            format!("log-level=none:info=0:sao=0:wpp=0:ipratio=1:pbratio=1:qp={qp}:{params}");
        folder.ffmpeg(&format!(
            "{PATTERN} -frames:v 7 -vf {look} -c:v libx265 -x265-params {params} {name}.hevc"
        ));
    }
    folder.write(
        "both.hevc",
        layered(
            &folder.read("base.hevc"),
            &folder.read("other.hevc"),
            second,
        ),
    );
    folder
}

fn luma(folder: &Folder, input: &str) -> Vec<u8> {
    folder.ok(&format!(
        "filter {input} -o out.gray -f none --content depth"
    ));
    folder.read("out.gray")
}

#[test]
fn a_layer_that_stands_alone_has_its_own_samples_qps_and_bitrate() {
    for (second, period) in [
        (Second::AuxiliaryDepth, 4),
        (Second::DepthWithOrder, 4),
        (Second::DepthWithOrder, 1),
    ] {
        let params = "open-gop=0:repeat-headers=1:b-adapt=0:bframes=2:scenecut=0";
        let folder = folder(second, &format!("keyint={period}:{params}"));
        assert!(luma(&folder, "both.hevc#layer=1") == folder.luma("other.hevc"));
        assert!(luma(&folder, "both.hevc") == folder.luma("base.hevc"));

        let [layer, alone] = ["both.hevc#layer=1", "other.hevc"]
            .map(|name| folder.ok_json(&format!("probe {name}")));
        assert_eq!(layer["qp"], json!([36, 36]));
        let ratio = layer["kbps"].as_f64().unwrap() / alone["kbps"].as_f64().unwrap();
        assert!((0.9..1.01).contains(&ratio), "{ratio}");
    }
}

#[test]
fn probe_and_a_warning_name_the_layers() {
    let folder = folder(Second::AuxiliaryDepth, "bframes=0");
    let (text, warning) = folder.ok("probe both.hevc");
    assert!(
        text.contains("1: depth, view 0; read it with #layer=1"),
        "{text}"
    );
    assert!(warning.contains("1 (depth, view 0)"), "{warning}");
    assert!(!folder.ok("probe both.hevc#layer=0").1.contains("layers"));

    folder.refuses("probe both.hevc#layer=2", 1, &["no layer 2", "1 (depth"]);
    folder.refuses("probe base.hevc#layer=1", 1, &["no layer 1"]);
    folder.ok("filter both.hevc#layer=1 -o depth.y4m");
    folder.refuses("probe depth.y4m#layer=1", 1, &["`layer` is for HEVC"]);
}

#[test]
fn views_without_colour_are_listed_as_depth() {
    let folder = folder(Second::View, "keyint=1");
    let grey = folder.read("other.hevc");
    folder.write("grey.hevc", layered(&grey, &grey, Second::View));
    for (name, kind) in [("both.hevc", "texture"), ("grey.hevc", "depth")] {
        let (text, warning) = folder.ok(&format!("probe {name}"));
        for layer in [0, 1] {
            assert!(text.contains(&format!("{layer}: {kind}")), "{text}");
            assert!(warning.contains(&format!("{layer} ({kind}")), "{warning}");
        }
    }
}

#[test]
fn a_second_view_is_read_or_the_ffmpeg_that_would_is_named() {
    let folder = folder(Second::View, "keyint=1");
    let refusal = folder.ok_json("probe both.hevc")["layer_list"][1]["refusal"].take();
    let has_views = String::from_utf8(folder.ffmpeg("-h decoder=hevc"))
        .unwrap()
        .contains("view_ids");
    assert_eq!(refusal.is_null(), has_views);
    if has_views {
        assert!(luma(&folder, "both.hevc#layer=1") == folder.luma("other.hevc"));
        assert_eq!(
            folder.ok_json("probe both.hevc#layer=1")["qp"],
            json!([36, 36])
        );
    } else {
        folder.refuses("probe both.hevc#layer=1", 1, &["layer 1", "FFmpeg 7.1"]);
    }
}

#[test]
fn a_layer_of_3d_hevc_is_refused_by_name_but_gives_a_job_its_bitrate() {
    let folder = folder(Second::DepthOf3d, "keyint=1");
    folder.refuses("probe both.hevc#layer=1", 1, &["3D-HEVC", "HTM", "VSO"]);
    let (text, warning) = folder.ok("probe both.hevc");
    assert_eq!((text + &warning).matches("VSO").count(), 1);

    folder.ok("filter other.hevc -o decoded.y4m -f none");
    let view = "{name: 1, depth: decoded.y4m, bitstream: 'both.hevc#layer=1'}";
    folder.write(
        "job.yaml",
        format!("version: 1\nsequences: [{{name: s, qp: 36, views: [{view}]}}]"),
    );
    folder.ok("run job.yaml");
    let kbps = folder.json("out/report.json")["tasks"][0]["depth_kbps"]
        .as_f64()
        .unwrap();
    let alone = folder.ok_json("probe other.hevc")["kbps"].as_f64().unwrap();
    assert!((0.8..1.0).contains(&(kbps / alone)), "{kbps} {alone}");
}

#[test]
fn tracks_are_named_and_chosen() {
    let folder = Folder::new();
    folder.ffmpeg(&format!(
        "{PATTERN} -frames:v 3 -vf scale=48:32,format=gray16le -c:v ffv1 depth.mkv"
    ));
    folder.ffmpeg(&format!(
        "-t 0.12 {PATTERN} -i depth.mkv -map 0 -map 1 -c:v:0 mjpeg -c:v:1 copy -metadata:s:v:1 \
         title=DEPTH kinect.mkv"
    ));
    let warning = folder.ok("probe kinect.mkv").1;
    assert!(
        warning.contains("1 (depth, DEPTH ffv1 48x32 gray16le)") && warning.contains("#track=N"),
        "{warning}"
    );
    assert!(luma(&folder, "kinect.mkv#track=1") == folder.luma("depth.mkv"));
    folder.refuses(
        "probe kinect.mkv#track=2",
        1,
        &["no video track 2", "0 (texture"],
    );

    let view = "{name: 1, depth: {path: kinect.mkv, track: 1}, texture: 'kinect.mkv#track=0'}";
    folder.write(
        "job.yaml",
        format!("version: 1\nsequences: [{{name: s, views: [{view}]}}]\nmethods: {{m: mlpa}}"),
    );
    assert!(!folder.ok("run job.yaml").1.contains("warning"));
    assert_eq!(folder.ok_json("probe out/s/m/1.y4m")["width"], 96);
}
