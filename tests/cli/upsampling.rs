//! Depth that is smaller than its texture, however it was made so.

use serde_json::Value;

use crate::support::{Folder, figure};

const TEXTURE: &str = "--texture demo/input/photo.png";

/// Writes `small.png` with FFmpeg's scaler.
fn shrink(folder: &Folder, size: &str, scaler: &str, pix_fmt: &str) {
    folder.ffmpeg(&format!(
        "-i demo/input/depth.png -vf scale={size}:flags={scaler} -pix_fmt {pix_fmt} small.png"
    ));
}

/// The PSNR of a filter's enlargement of `small.png`, and what it concluded.
fn enlarged(folder: &Folder, spec: &str, reference: &str) -> (f64, Value) {
    folder.ok(&format!(
        "filter small.png {TEXTURE} -f {spec} -o out.png --reference {reference} --report r.json"
    ));
    let mut task = folder.json("r.json")["tasks"][0].take();
    let psnr = figure(&task, "filtered", "psnr");
    (psnr, task["methods"][1]["settings"][0]["parameters"].take())
}

#[test]
fn points_are_told_from_averages_and_both_beat_bicubic_at_any_factor() {
    let folder = Folder::with_demo();
    for (size, scaler, sampling) in [
        ("64:36", "neighbor", "points"),
        ("64:36", "area", "averages"),
        ("96:54", "bicubic", "averages"),
        ("170:96", "bilinear", "averages"),
        ("32:18", "area", "averages"),
    ] {
        shrink(&folder, size, scaler, "gray");
        let bicubic = enlarged(&folder, "resize=method=bicubic", "demo/input/depth.png").0;
        for name in ["mlpa", "restore"] {
            let (psnr, concluded) = enlarged(&folder, name, "demo/input/depth.png");
            assert_eq!(
                concluded["sampling"], sampling,
                "{name}, {size} by {scaler}"
            );
            assert!(
                psnr > bicubic + 0.8,
                "{name}, {size} by {scaler}: {psnr} from {bicubic}"
            );
        }
    }
}

#[test]
fn averages_that_are_taken_for_points_come_out_worse() {
    let folder = Folder::with_demo();
    let inside = "lt(hypot(mod(X,85)-42,mod(Y,72)-36),27)";
    let discs = |levels: &str, pix_fmt: &str, name: &str| {
        let graph = format!("nullsrc=s=256x144,format=gray,geq='if({inside},{levels})'");
        folder.ffmpeg(&format!(
            "-f lavfi -i {graph} -frames:v 1 -pix_fmt {pix_fmt} {name}"
        ));
    };
    discs("200,40+Y/4", "gray16be", "deep.png");
    discs("90,130", "rgb24", "demo/input/photo.png");
    folder.ffmpeg("-i deep.png -vf scale=64:36:flags=area small.png");
    for name in ["mlpa", "restore"] {
        let as_points = enlarged(&folder, &format!("{name}=sampling=points"), "deep.png").0;
        let psnr = enlarged(&folder, name, "deep.png").0;
        assert!(psnr > as_points + 1.0, "{name}: {psnr} and {as_points}");
    }
}

#[test]
fn restore_copies_no_texture_into_flat_depth_and_keeps_holes_to_themselves() {
    let folder = Folder::with_demo();
    let level = |x: usize, y: usize| match (x, y) {
        (10..14, 10..14) => 0,
        (..32, _) => 60,
        _ => 180,
    };
    let small: Vec<u8> = (0..64 * 36).map(|i| level(i % 64, i / 64)).collect();
    folder.write("small_64x36.gray", small);
    folder.ok(&format!(
        "filter small_64x36.gray {TEXTURE} -f restore --invalid 0 -o out.gray"
    ));

    let large = folder.read("out.gray");
    assert_eq!(large.iter().filter(|&&v| v == 0).count(), 16 * 16);
    for (i, &found) in large.iter().enumerate().filter(|&(_, &v)| v > 0) {
        let x = i % 256;
        assert!(
            x.abs_diff(128) < 10 || found == level(x / 4, 0),
            "{found} at {x}"
        );
    }
}

#[test]
fn restore_keeps_the_size_on_request() {
    let folder = Folder::with_demo();
    shrink(&folder, "128:72", "area", "gray");
    folder.ok(&format!(
        "filter small.png {TEXTURE} -f restore=upsample=false --qp 30 -o out.gray"
    ));
    assert_eq!(folder.read("out.gray").len(), 128 * 72);
}
