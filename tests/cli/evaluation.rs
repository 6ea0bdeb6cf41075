//! Figures that have to agree with those of MPEG's tools and of the depth benchmarks.

use depthmend::ndarray::Array2;
use depthmend::{Alignment, Options};
use serde_json::json;

use crate::support::{Folder, PATTERN, figure};

/// Writes float depth of 32x16 pixels, given each column's value in each frame.
fn write_floats(folder: &Folder, name: &str, frames: usize, value: impl Fn(usize, f32) -> f32) {
    for frame in 0..frames {
        let samples = (0..32 * 16).flat_map(|i| value(frame, 1.0 + (i % 32) as f32).to_le_bytes());
        let file: Vec<u8> = b"Pf\n32 16\n-1.0\n"
            .iter()
            .copied()
            .chain(samples)
            .collect();
        folder.write(format!("{name}/{frame}.pfm"), file);
    }
}

fn job(folder: &Folder, keys: &str) {
    folder.write(
        "job.yaml",
        format!("version: 1\nsequences: [{{name: s, {keys}}}]\nmethods: {{m: none}}"),
    );
}

fn assert_relative(folder: &Folder, align: &str, expected: [f64; 2]) {
    let scores = folder.ok_json(&format!("compare true test --align {align}"));
    job(
        folder,
        &format!("align: {align}, views: [{{name: 1, depth: test, reference: true/}}]"),
    );
    folder.ok("run job.yaml --force --set save=none");
    let task = &folder.json("out/report.json")["tasks"][0];
    for (metric, expected) in ["abs_rel", "delta1"].into_iter().zip(expected) {
        for found in [scores[metric].as_f64().unwrap(), figure(task, "m", metric)] {
            assert!(
                (found - expected).abs() < 1e-5,
                "{align}: {metric} is {found}"
            );
        }
    }
}

#[test]
fn relative_errors_follow_one_fit_for_the_whole_sequence() {
    let folder = Folder::new();
    write_floats(&folder, "true", 2, |_, z| z);
    write_floats(&folder, "test", 2, |_, z| 1.1 * z);
    assert_relative(&folder, "none", [0.1, 1.0]);
    write_floats(&folder, "test", 2, |_, z| 2.0 * z + 3.0);
    assert_relative(&folder, "scale-shift", [0.0, 1.0]);
    // The best scale for both frames is 3/5, which leaves them 0.6 and 1.2 times the truth.
    write_floats(&folder, "test", 2, |frame, z| (1 + frame) as f32 * z);
    assert_relative(&folder, "scale", [0.3, 0.5]);
    assert!(folder.text("out/report.html").contains("AbsRel"));
    assert!(folder.text("out/report.csv").contains(",abs_rel,delta1\n"));
}

#[test]
fn the_library_aligns_too() {
    let truth = Array2::from_shape_fn((16, 32), |(_, x)| 1.0 + x as f32);
    let doubled = &truth * 2.0;
    for (alignment, expected) in [(Alignment::None, 1.0), (Alignment::Scale, 0.0)] {
        let options = Options::new().align(alignment);
        let scores = depthmend::compare(truth.view(), doubled.view(), &options).unwrap();
        assert_eq!(
            (scores.abs_rel, scores.delta1),
            (Some(expected), Some(1.0 - expected))
        );
    }
}

#[test]
fn a_sky_hides_no_error() {
    let folder = Folder::new();
    write_floats(&folder, "true", 1, |_, z| if z > 24.0 { 1e10 } else { z });
    write_floats(
        &folder,
        "test",
        1,
        |_, z| if z > 24.0 { 1e10 } else { 2.0 * z },
    );
    assert!(folder.ok("compare true test").1.contains("has a sky"));
    assert_eq!(
        folder.psnr("true", "test"),
        folder.psnr("true", "test --valid-range 0:100")
    );
    assert!(folder.psnr("true", "test") < 6.0);
    assert_relative(&folder, "none", [1.0, 0.0]);
}

#[test]
fn picture_hashes_are_no_part_of_a_bitrate() {
    let folder = Folder::new();
    let rates = ["0", "1"].map(|hash| {
        folder.code("a.hevc", 10, "yuv420p", &format!("qp=45:hash={hash}"));
        folder.ffmpeg("-i a.hevc -c copy a.mp4");
        let [stream, container] = ["a.hevc", "a.mp4"].map(|name| {
            folder.ok_json(&format!("probe {name}"))["kbps"]
                .as_f64()
                .unwrap()
        });
        job(
            &folder,
            "views: [{name: 1, depth: depth.y4m, bitstream: a.hevc}]",
        );
        folder.ok("run job.yaml --force");
        [
            stream,
            container,
            folder.json("out/report.json")["tasks"][0]["depth_kbps"]
                .as_f64()
                .unwrap(),
        ]
    });
    // The hashes are 11 kbit/s.
    for (plain, hashed) in rates[0].into_iter().zip(rates[1]) {
        assert!((plain - hashed).abs() < 0.25, "{rates:?}");
    }
}

#[test]
fn x264_codes_at_the_qp_and_the_bit_depth_that_are_asked_for() {
    let folder = Folder::new();
    folder.ffmpeg(&format!(
        "{PATTERN} -frames:v 1 -pix_fmt gray16le -strict -1 z.y4m"
    ));
    let view = "views: [{name: 1, reference: z.y4m}]";
    for bits in [8, 10] {
        job(
            &folder,
            &format!("qp: 35, encode: {{encoder: libx264, bits: {bits}}}, {view}"),
        );
        folder.ok("run job.yaml");
        let line = "-i out/s/qp35/bitstreams/1_depth.mkv -c copy -bsf:v trace_headers -f null -";
        let trace =
            String::from_utf8(folder.program("ffmpeg", line).output().unwrap().stderr).unwrap();
        let field = |name: &str| -> i32 {
            let line = trace.lines().find(|line| line.contains(name)).unwrap();
            line.rsplit(' ').next().unwrap().parse().unwrap()
        };
        assert_eq!(
            26 + field("pic_init_qp_minus26") + field("slice_qp_delta"),
            35
        );
        assert_eq!(8 + field("bit_depth_luma_minus8"), bits);
    }
    folder.refuses(
        "run job.yaml --set sequences.s.encode.bits=12",
        2,
        &["8 or 10 bits"],
    );
    job(
        &folder,
        &format!("encode: {{encoder: libsvtav1, crf: 0}}, {view}"),
    );
    folder.refuses("run job.yaml", 2, &["libsvtav1"]);
}

#[test]
fn the_papers_variants_warn_at_fine_qps_alone() {
    let folder = Folder::new();
    for (qp, warns) in [(12, true), (35, false)] {
        folder.code("a.hevc", 2, "gray", &format!("qp={qp}"));
        let log = folder.ok("filter a.hevc -f plat-ad-i -o out.y4m").1;
        assert_eq!(
            log.matches("use `auto`").count(),
            usize::from(warns),
            "{log}"
        );
    }
}

#[test]
fn a_gain_too_large_for_a_bd_rate_has_a_bd_psnr_and_no_weaker_method_is_marked() {
    let folder = Folder::new();
    write_floats(&folder, "z", 1, |_, z| z);
    job(&folder, "views: [{name: 1, depth: z, reference: z}]");
    folder.ok("run job.yaml --set save=none --set methods={weak:~[none],~strong:~[none]}");
    let mut report = folder.json("out/report.json");
    let template = report["tasks"][0].take();
    let task = |step: u8| {
        let mut task = template.clone();
        task["qp"] = json!(40 - step);
        task["depth_kbps"] = json!(100 << step);
        for (method, gain) in [0, 1, 8].into_iter().enumerate() {
            task["methods"][method]["scores"][0]["psnr"] = json!(40 + 3 * step + gain);
        }
        task
    };
    report["tasks"] = (0..4).map(task).collect();
    folder.write("edited/report.json", report.to_string());

    assert!(folder.ok("report edited").0.contains("BD-PSNR"));
    let page = folder.text("edited/report.html");
    assert!(page.contains("no BD-rate for strong") && page.contains(">-20.6%<"));
    assert!(!page.contains("\"best\">-20.6%") && page.contains("\"best\">+8.00"));
}
