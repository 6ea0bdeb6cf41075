//! The habits of MIV and RVS: raw formats from the camera file, pose traces, a view's depth and mask,
//! crop regions, and 16-bit depth coded at 10 bits.

use serde_json::{Value, json};

use crate::support::{Folder, ROOT, figure};

const WIDTH: usize = 96;
const HEIGHT: usize = 64;
const FRAMES: usize = 2;
/// A wall at Z = 2 in a range from 1 to infinity. A step of 0.08 to the side moves it by 4 pixels.
const WALL: u16 = 32768;
const SYNTH: &str = "synth --cameras cameras.json --view v0 v0_texture.yuv v0_depth.yuv";
const HEADER: &str = "X, Y, Z, Yaw, Pitch, Roll\n";

fn camera(name: &str, left: f64) -> Value {
    json!({
        "Name": name,
        "Projection": "Perspective",
        "Position": [0, left, 0],
        "Rotation": [0, 0, 0],
        "Resolution": [WIDTH, HEIGHT],
        "Depth_range": [1, "inf"],
        "Focal": [100, 100],
        "Principle_point": [WIDTH / 2, HEIGHT / 2],
        "BitDepthColor": 10,
        "BitDepthDepth": 16,
        "ColorSpace": "YUV420",
        "DepthColorSpace": "YUV400",
    })
}

fn plane(sample: impl Fn(usize, usize) -> u16) -> Vec<u8> {
    (0..HEIGHT * WIDTH)
        .flat_map(|i| sample(i / WIDTH, i % WIDTH).to_le_bytes())
        .collect()
}

fn words(bytes: &[u8]) -> Vec<u16> {
    bytes
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(u16::from_le_bytes)
        .collect()
}

fn paint(y: usize, x: usize) -> u16 {
    (500.0 + 300.0 * (x as f64 / 5.0).sin() + y as f64) as u16
}

fn texture(luma: impl Fn(usize, usize) -> u16) -> Vec<u8> {
    [plane(luma), 512u16.to_le_bytes().repeat(WIDTH * HEIGHT / 2)]
        .concat()
        .repeat(FRAMES)
}

/// Views `v0` to `v2` of the wall, from left to right. `change` edits the camera `v0`.
fn scene(under: &str, change: impl Fn(&mut Value)) -> Folder {
    let folder = Folder::new();
    let mut cameras = [("v0", 0.08), ("v1", 0.0), ("v2", -0.08), ("viewport", 0.0)]
        .map(|(name, left)| camera(name, left));
    change(&mut cameras[0]);
    folder.write(
        format!("{under}cameras.json"),
        format!("{:#}", json!({"cameras": cameras})),
    );
    for view in 0..3 {
        folder.write(
            format!("{under}v{view}_texture.yuv"),
            texture(|y, x| paint(y, x + 4 * view)),
        );
        folder.write(
            format!("{under}v{view}_depth.yuv"),
            plane(|_, _| WALL).repeat(FRAMES),
        );
    }
    folder
}

/// The mean error of a rendered frame's middle against the wall, seen so many pixels to the right.
fn error(folder: &Folder, name: &str, frame: usize, shift: usize) -> f64 {
    let luma = &words(&folder.read(name))[frame * WIDTH * HEIGHT * 3 / 2..];
    let errors = (16..48)
        .flat_map(|y| (16..80).map(move |x| luma[y * WIDTH + x].abs_diff(paint(y, x + shift))));
    errors.map(f64::from).sum::<f64>() / (32.0 * 64.0)
}

#[test]
fn raw_files_take_their_format_from_the_cameras_unless_they_name_it() {
    let folder = scene("", |_| {});
    let log = folder.ok(&format!("{SYNTH} --at v1 -o out.yuv")).1;
    assert!(
        !log.contains("yuv420p") && error(&folder, "out.yuv", 1, 4) < 1.0,
        "{log}"
    );

    folder.write("d_48x32_gray.yuv", vec![128; 48 * 32 * FRAMES]);
    folder.ok(&format!("{SYNTH} --at v1 -o out.yuv").replace("v0_depth", "d_48x32_gray"));
    assert!(error(&folder, "out.yuv", 1, 4) < 1.0);
}

#[test]
fn a_pose_trace_moves_the_target_and_a_bad_one_is_refused_by_its_line() {
    let folder = scene("", |_| {});
    let synth = format!("{SYNTH} --at v1 --pose-trace p.csv -o out.yuv");
    for trace in [
        format!("{HEADER}0,0.04,0,0,0,0\n0,-0.08,0,0,0,0\n\n"),
        "\u{feff}A title\r\nframe;y;x;z;yaw;pitch;roll;\r\n0;0,04;0;0;0;0;0;\r\n;;\r\n1;\"-0,08\";0;0;0;0;0".into(),
    ] {
        folder.write("p.csv", trace);
        folder.ok(&synth);
        assert!(error(&folder, "out.yuv", 0, 2) < 1.0 && error(&folder, "out.yuv", 1, 8) < 1.0);
    }
    folder.ok(&format!("{synth} --frames 1:2"));
    assert!(error(&folder, "out.yuv", 0, 8) < 1.0);

    for (rows, parts) in [
        ("0,0,0,0,0,0\n0,0,0,left,0,0", ["line 3", "Yaw: `left`"]),
        ("# A comment\n#N/A,0,0,0,0,0", ["line 3", "#N/A"]),
        ("0,0,0,0,0", ["line 2", "Roll"]),
        ("0,0,5,0,0,0,0", ["line 2", "7 values"]),
        ("0,0,0,0,0,0", ["p.csv", "none for frame 1"]),
    ] {
        folder.write("p.csv", format!("{HEADER}{rows}"));
        folder.refuses(&synth, 1, &parts);
    }
    folder.write("p.csv", "0,0,0,0,0,0\n0,0,0,0,0,0");
    folder.refuses(&synth, 1, &["line 1", "header"]);
}

#[test]
fn both_renderers_give_the_depth_and_the_mask() {
    let folder = scene("", |_| {});
    let synth = format!(
        "{SYNTH} --at v1 --pose-trace p.csv -o out.yuv --depth-output z.gray --mask-output m.gray"
    );
    // A step back takes the general renderer, and puts the wall at Z = 2.5.
    for (forward, wall) in [(0.0, WALL), (-0.5, 26214)] {
        folder.write(
            "p.csv",
            HEADER.to_owned() + &format!("{forward},0,0,0,0,0\n").repeat(FRAMES),
        );
        folder.ok(&synth);
        let (depth, mask) = (words(&folder.read("z.gray")), folder.read("m.gray"));
        assert_eq!([depth.len(), mask.len()], [WIDTH * HEIGHT * FRAMES; 2]);
        assert!(
            depth.iter().all(|sample| sample.abs_diff(wall) < 16),
            "{}",
            depth[0]
        );
        let row = &mask[32 * WIDTH..][..WIDTH];
        assert!(row[12..76] == [255; 64] && row[94..] == [0; 2], "{row:?}");
    }
    folder.refuses(&synth.replace("m.gray", "./z.gray"), 2, &["two outputs"]);
    folder.refuses(
        &synth.replace("z.gray", "v0_depth.yuv"),
        2,
        &["an input and an output"],
    );
}

#[test]
fn a_job_saves_what_synth_does_and_follows_its_pose_trace() {
    let folder = scene("", |_| {});
    let view = "{name: v0, texture: v0_texture.yuv, depth: v0_depth.yuv}";
    let target = "{name: v1, pose_trace: p.csv, depth_output: true, mask_output: true}";
    let sequence =
        format!("{{name: s, cameras: cameras.json, views: [{view}], virtual: [{target}]}}");
    folder.write(
        "job.yaml",
        format!("version: 1\nsave: yuv\nsequences: [{sequence}]\nmethods: {{}}"),
    );
    for trace in [
        "0,0.04,0,0,0,0\n0,0,0,2,0,0",
        "0.125,0,0,0,1,0\n0,0,0,0,0,3",
    ] {
        folder.write("p.csv", format!("{HEADER}{trace}"));
        folder.ok("run job.yaml");
        folder.ok(&format!("{SYNTH} --at v1 --pose-trace p.csv -o v1.yuv --depth-output v1_depth.yuv --mask-output v1_mask.yuv"));
        for name in ["v1.yuv", "v1_depth.yuv", "v1_mask.yuv"] {
            assert!(
                folder.read(name) == folder.read(&format!("out/s/coded/{name}")),
                "{name}"
            );
        }
    }
    folder.write("p.csv", format!("{HEADER}0,0,0,0,0,0"));
    folder.refuses("run job.yaml", 2, &["none for frame 1"]);
}

#[test]
fn padding_around_the_crop_region_is_neither_rendered_nor_scored() {
    let folder = scene("", |camera| camera["Crop_region"] = json!([8, 10, 80, 44]));
    let is_used = |y, x| (10..54).contains(&y) && (8..88).contains(&x);
    folder.write(
        "v0_texture.yuv",
        texture(|y, x| if is_used(y, x) { paint(y, x) } else { 0 }),
    );
    folder.ok(&format!("{SYNTH} --at v1 -o out.yuv"));
    assert!(error(&folder, "out.yuv", 0, 4) < 1.0);
    assert!(
        words(&folder.read("out.yuv"))
            .iter()
            .all(|&sample| sample > 150)
    );

    folder.write(
        "padded.yuv",
        plane(|y, x| if is_used(y, x) { WALL } else { 0 }).repeat(FRAMES),
    );
    let view = "{name: v0, depth: padded.yuv, reference: v0_depth.yuv}";
    folder.write(
        "job.yaml",
        format!("version: 1\nsequences: [{{name: s, cameras: cameras.json, views: [{view}]}}]"),
    );
    folder.ok("run job.yaml");
    assert_eq!(
        figure(&folder.json("out/report.json")["tasks"][0], "coded", "psnr"),
        100.0
    );
}

#[test]
fn a_bad_camera_is_refused_by_its_line() {
    for (key, value) in [
        ("Crop_region", json!([8, 10, 90, 44])),
        ("Resolution", json!([96.5, 64])),
        ("BitDepthDepth", json!("deep")),
    ] {
        let folder = scene("", |camera| camera[key] = value.clone());
        let line = 1 + folder
            .text("cameras.json")
            .lines()
            .position(|line| line.contains(key))
            .unwrap();
        folder.refuses(
            &format!("{SYNTH} --at v1 -o out.yuv"),
            1,
            &[&format!("line {line}: camera `v0`"), key],
        );
    }
}

#[test]
fn the_miv_protocol_codes_16_bits_at_10_and_scores_across_them() {
    let under = "sequences/miv/";
    let folder = scene(under, |_| {});
    // So near the peak, a shift by 6 bits would be off by most of a 10-bit step.
    let depth = plane(|y, x| (60_000 + 20 * x + 31 * y) as u16).repeat(FRAMES);
    for view in ["v0", "v2"] {
        folder.write(format!("{under}{view}_depth.yuv"), &depth);
    }
    folder.write(
        format!("{under}p01.csv"),
        format!("{HEADER}0,0,0,0,0,0\n0.01,0,0,1,0,0"),
    );
    folder.write(
        "job.yaml",
        std::fs::read(format!("{ROOT}/configs/miv-protocol.yaml")).unwrap(),
    );
    let log = folder
        .ok("run job.yaml --set sequences.scene.frames='0:2'")
        .1;
    // This depth is not that of the textures, which only `restore` minds.
    let [all, of_restore] = ["warning", "warning: restore"].map(|text| log.matches(text).count());
    assert_eq!(all, of_restore, "{log}");

    let report = folder.json("out/miv-protocol/report.json");
    let finest = &report["tasks"][0];
    assert_eq!(
        (&report["summary"]["done"], &finest["inputs"][0]["bits"]),
        (&json!(5), &json!(10))
    );
    assert!(report["summary"]["methods"][1]["bd_psnr"]["reference"].is_f64());

    let stream = "out/miv-protocol/scene/qp8/bitstreams/v0_depth.hevc";
    let coded = words(&folder.luma(stream));
    let errors = coded
        .iter()
        .zip(words(&depth))
        .map(|(&coded, true_depth)| f64::from(coded) / 1023.0 - f64::from(true_depth) / 65535.0);
    let [bias, squared] = [1, 2].map(|power| {
        errors.clone().map(|error| error.powi(power)).sum::<f64>() / coded.len() as f64
    });
    assert!(bias.abs() < 0.3 / 1023.0, "{bias}");
    folder.write("z_96x64_gray16le.yuv", &depth);
    let scores = folder.ok_json(&format!("compare z_96x64_gray16le.yuv {stream}"));
    for found in [
        figure(finest, "coded", "pooled_psnr"),
        scores["pooled_psnr"].as_f64().unwrap(),
    ] {
        assert!(
            (found + 10.0 * squared.log10()).abs() < 0.05,
            "{found} {squared}"
        );
    }
    assert!(scores["bad_pixels"].as_f64().unwrap() < 0.5, "{scores}");
}
