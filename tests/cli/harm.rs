//! `auto` and `restore` make no kind of input worse, whatever coded it.

use serde_json::Value;

use crate::support::{Folder, figure};

const FILTERS: [&str; 2] = ["auto", "restore"];
/// The most that any input may lose, in dB.
const MAX_LOSS: f64 = 0.15;

/// FFmpeg filters that make the demo's exact depth look like each kind.
const SHARP: &str = "null";
const SOFT: &str = "scale=iw/4:-1:flags=area,scale=iw*4:-1:flags=bicubic";
const ESTIMATED: &str = "noise=alls=14:allf=t,median=2";

const X265: &str = "-c:v libx265 -x265-params log-level=none";

/// Writes `truth.y4m`.
fn make_truth(folder: &Folder, kind: &str, pix_fmt: &str) {
    folder.ffmpeg(&format!(
        "-stream_loop 2 -i demo/input/depth1.y4m -vf \
         format=yuvj420p,{kind},scale=out_range=full,format={pix_fmt} -strict -1 truth.y4m"
    ));
}

/// Filters `input` against `truth.y4m`, and returns the report's task.
fn filter(folder: &Folder, input: &str, filter: &str) -> Value {
    folder.ok(&format!(
        "filter {input} -o out.y4m -f {filter} --reference truth.y4m --report r.json"
    ));
    folder.json("r.json")["tasks"][0].take()
}

fn gain(task: &Value) -> f64 {
    figure(task, "filtered", "psnr") - figure(task, "coded", "psnr")
}

fn concluded(task: &Value) -> &Value {
    &task["methods"][1]["settings"][0]["parameters"]
}

#[test]
fn fine_coding_of_any_kind_of_depth_loses_nothing() {
    let folder = Folder::with_demo();
    for kind in [SHARP, SOFT, ESTIMATED] {
        make_truth(&folder, kind, "gray");
        for crf in [10, 18] {
            folder.ffmpeg(&format!("-i truth.y4m {X265} -crf {crf} coded.mp4"));
            for name in FILTERS {
                let gain = gain(&filter(&folder, "coded.mp4", name));
                assert!(gain > -MAX_LOSS, "{name} on {kind} at CRF {crf}: {gain}");
            }
        }
    }
}

#[test]
fn every_codec_gains_and_tells_its_quantizer() {
    let folder = Folder::with_demo();
    for (pix_fmt, encoder) in [
        ("yuvj420p", "-c:v libx264 -crf 30"),
        ("yuv420p", "-c:v libvpx-vp9 -crf 45 -b:v 0"),
        ("yuv420p", "-c:v libaom-av1 -crf 50 -cpu-used 8"),
        ("gray10le", &format!("{X265} -crf 32")),
        ("gray12le", &format!("{X265} -crf 32")),
    ] {
        make_truth(&folder, SHARP, pix_fmt);
        folder.ffmpeg(&format!("-i truth.y4m {encoder} coded.mkv"));
        for name in FILTERS {
            let task = filter(&folder, "coded.mkv", name);
            assert!(gain(&task) > 0.1, "{name} after {encoder}: {}", gain(&task));
            assert_eq!(concluded(&task)["qp_from"], "stream", "{encoder}");
        }
    }
}

#[test]
fn specks_of_colour_from_an_encoder_leave_it_depth() {
    let folder = Folder::with_demo();
    make_truth(&folder, SHARP, "yuv420p");
    folder.ffmpeg("-i truth.y4m -vf drawbox=9:9:2:2:red:fill -c:v libx264 -crf 26 coded.mkv");
    let log = folder.ok("filter coded.mkv -o out.y4m").1;
    assert!(!log.contains("warning"), "{log}");
}

#[test]
fn decoded_frames_without_a_qp_are_judged_by_their_pixels() {
    let folder = Folder::with_demo();
    make_truth(&folder, SHARP, "gray");
    folder.ffmpeg(&format!("-i truth.y4m {X265}:qp=39 coded.hevc"));
    folder.ok("filter coded.hevc -o decoded.y4m -f none");
    for name in FILTERS {
        let task = filter(&folder, "decoded.y4m", name);
        assert!(gain(&task) > 0.1, "{name}: {}", gain(&task));
        assert_eq!(concluded(&task)["qp_from"], "pixels");
    }

    let judged = &folder.ok_json("probe decoded.y4m")["judged"];
    assert!(
        (28..=44).contains(&judged["qp"].as_i64().unwrap()),
        "{judged}"
    );
    assert!(
        folder
            .ok("probe decoded.y4m")
            .0
            .contains("going by the pixels")
    );
    assert_eq!(
        concluded(&filter(&folder, "decoded.y4m --qp 39", "auto"))["qp_from"],
        "given"
    );
}

#[test]
fn lossless_and_uncoded_depth_come_through_untouched() {
    let folder = Folder::with_demo();
    for kind in [SHARP, SOFT] {
        make_truth(&folder, kind, "yuvj420p");
        folder.ffmpeg(&format!("-i truth.y4m {X265}:lossless=1 lossless.hevc"));
        folder.ffmpeg("-i truth.y4m -c:v libx264 -qp 0 lossless.mp4");
        folder.ffmpeg("-i truth.y4m -c:v ffv1 -color_range pc lossless.mkv");
        for input in ["truth.y4m", "lossless.hevc", "lossless.mp4", "lossless.mkv"] {
            for name in FILTERS {
                let task = filter(&folder, input, name);
                assert_eq!(
                    figure(&task, "filtered", "mad"),
                    0.0,
                    "{name} on {input}, {kind}"
                );
            }
        }
    }
}

#[test]
fn thresholds_follow_the_range_of_millimetres() {
    let folder = Folder::new();
    // Two slopes and a step between them, with holes.
    let millimetres = |(y, x): (u16, u16)| {
        if x % 50 == 0 {
            0
        } else {
            900 + y / 2 + x + 3000 * (x / 160)
        }
    };
    let pixels = (0..144).flat_map(|y| (0..256).map(move |x| (y, x)));
    let exact: Vec<u8> = pixels.map(millimetres).flat_map(u16::to_le_bytes).collect();
    folder.write("exact_256x144_gray16le.yuv", &exact);

    let mut state = 1u32;
    let mut noise = || {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 16) as u16 % 5
    };
    let add_noise = |word: &[u8; 2]| match u16::from_le_bytes(*word) {
        0 => *word,
        millimetres => (millimetres + noise() + noise() - 4).to_le_bytes(),
    };
    let noisy: Vec<u8> = exact.as_chunks().0.iter().flat_map(add_noise).collect();
    folder.write("noisy_256x144_gray16le.yuv", noisy);

    let gain = |name: &str| {
        let options = "--invalid 0 --reference exact_256x144_gray16le.yuv --report r.json";
        folder.ok(&format!(
            "filter noisy_256x144_gray16le.yuv -o out.png -f {name} {options}"
        ));
        gain(&folder.json("r.json")["tasks"][0])
    };
    assert!(gain("auto") > -MAX_LOSS, "{}", gain("auto"));
    assert!(gain("lat-rtv") > 3.0, "{}", gain("lat-rtv"));
}

#[test]
fn restore_leaves_out_a_texture_whose_edges_lie_elsewhere() {
    let folder = Folder::with_demo();
    // Stereo matching makes objects too wide.
    for (kind, inputs) in [(SHARP, 2), ("dilation,dilation,dilation,dilation", 1)] {
        make_truth(&folder, kind, "gray");
        folder.ffmpeg(&format!("-i truth.y4m {X265}:qp=37 coded.hevc"));
        let input = "coded.hevc --texture demo/input/texture1.y4m --frames 0:3";
        let task = filter(&folder, input, "restore");
        assert_eq!(
            concluded(&task)["used"].as_array().unwrap().len(),
            inputs,
            "{kind}"
        );
        assert!(gain(&task) > 0.0, "{kind}: {}", gain(&task));
    }
}

#[test]
fn a_still_scene_does_not_begin_to_flicker() {
    let folder = Folder::with_demo();
    folder.ffmpeg(&format!(
        "-loop 1 -i demo/input/depth.png -frames:v 12 -pix_fmt gray {X265} -crf 30 still.hevc"
    ));
    let frames = |input: &str| -> Vec<Vec<u8>> {
        folder
            .luma(input)
            .chunks(256 * 144)
            .map(Vec::from)
            .collect()
    };
    let coded = frames("still.hevc");
    let repeats: Vec<usize> = (1..12).filter(|&i| coded[i] == coded[i - 1]).collect();
    let qps = folder.ok_json("probe still.hevc")["frame_qps"].take();
    assert!(
        repeats.iter().any(|&i| qps[i] != qps[i - 1]),
        "no frame repeats at another QP"
    );

    for name in FILTERS {
        folder.ok(&format!("filter still.hevc -o out.y4m -f {name}"));
        let filtered = frames("out.y4m");
        assert!(filtered[0] != coded[0]);
        assert!(
            repeats.iter().all(|&i| filtered[i] == filtered[i - 1]),
            "{name}"
        );
    }
}

#[test]
fn one_hole_does_not_switch_mlpa_from_denoising_to_completion() {
    let folder = Folder::with_demo();
    let whole: Vec<u8> = folder
        .luma("demo/input/depth-noisy.png")
        .iter()
        .map(|&v| v.max(1))
        .collect();
    let mut holed = whole.clone();
    holed[0] = 0;
    folder.write("a_256x144.gray", [&whole[..], &holed, &whole].concat());
    folder.ffmpeg("-loop 1 -i demo/input/photo.png -frames:v 3 -pix_fmt yuv444p texture.y4m");
    folder.ok("filter a_256x144.gray -o out.gray -f mlpa --invalid 0 --texture texture.y4m");

    let out = folder.read("out.gray");
    let differing = |a: &[u8], b: &[u8]| a.iter().zip(b).filter(|(a, b)| a != b).count();
    let frames: Vec<&[u8]> = out.chunks(whole.len()).collect();
    assert!(differing(frames[0], &whole) > whole.len() / 2);
    assert!(differing(frames[0], frames[1]) < whole.len() / 50);
}

#[test]
fn restore_uses_a_coarsely_coded_second_view_unless_the_cameras_are_wrong() {
    let folder = Folder::with_demo();
    let uses_other_view = || {
        let options = "--set sequences.scene.qp=[45] --set methods={restore:~[restore]}";
        folder.ok(&format!("run demo/demo.yaml -o out {options}"));
        concluded(&folder.json("out/report.json")["tasks"][0])["used"][2] == "other view"
    };
    assert!(uses_other_view());

    let cameras = folder.text("demo/input/cameras.cfg");
    for wrong in [" -0.21 ", " 0.63 "] {
        folder.write("demo/input/cameras.cfg", cameras.replace(" 0.35 ", wrong));
        assert!(!uses_other_view(), "{wrong}");
    }
}
