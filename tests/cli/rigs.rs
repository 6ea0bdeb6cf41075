//! Panoramas, views that miss their target, the scores that go with them, and stereo.

use serde_json::{Value, json};

use crate::support::Folder;

const WIDTH: usize = 256;
const HEIGHT: usize = 128;

fn picture(pixel: impl Fn(usize, usize) -> usize) -> Vec<u8> {
    (0..HEIGHT * WIDTH)
        .map(|i| pixel(i / WIDTH, i % WIDTH) as u8)
        .collect()
}

fn panorama(name: &str, yaw: f64, half_width: f64) -> Value {
    json!({
        "Name": name,
        "Projection": "Equirectangular",
        "Position": [0, 0, 0],
        "Rotation": [yaw, 0, 0],
        "Resolution": [WIDTH, HEIGHT],
        "Depth_range": [1, "inf"],
        "Hor_range": [-half_width, half_width],
        "Ver_range": [-90, 90],
    })
}

fn with_cameras() -> Folder {
    let folder = Folder::new();
    let cameras = [
        panorama("whole", 0.0, 180.0),
        panorama("turned", 90.0, 180.0),
        panorama("half", 0.0, 90.0),
    ];
    folder.write("cameras.json", json!({"cameras": cameras}).to_string());
    folder
}

/// Moved to the right by a quarter of a turn.
fn turned(samples: &[u8]) -> Vec<u8> {
    picture(|y, x| samples[y * WIDTH + (x + 3 * WIDTH / 4) % WIDTH].into())
}

#[test]
fn a_turned_panorama_is_the_same_one_moved_and_what_is_not_seen_is_told() {
    let folder = with_cameras();
    let texture = picture(|y, x| (x * 7 + y * y) % 200);
    folder.write("t_256x128.gray", &texture);
    folder.write("d_256x128.gray", picture(|_, x| x % 100));
    let synth = |from: &str, at: &str| {
        format!(
            "synth --cameras cameras.json --view {from} t_256x128.gray d_256x128.gray --at {at} -o \
             out.gray"
        )
    };

    assert!(!folder.ok(&synth("whole", "turned")).1.contains("warning"));
    assert!(folder.read("out.gray") == turned(&texture));
    let log = folder.ok(&synth("half", "whole")).1;
    assert!(
        ["49", "50"]
            .iter()
            .any(|share| log.contains(&format!("up to {share} % of the"))),
        "{log}"
    );

    folder.write("t_128x128.gray", &texture[..128 * 128]);
    let smaller = synth("whole", "turned").replace("t_256", "t_128");
    folder.refuses(&smaller, 1, &["camera `whole`", "`Resolution`", "128x128"]);
}

#[test]
fn filters_wrap_around_the_seam_of_a_whole_panorama() {
    let folder = with_cameras();
    let depth = picture(|y, x| 80 + (x * x + y * 5) % 7 + x / 10);
    let filtered = |camera: &str, depth: &[u8]| {
        folder.write("d_256x128.gray", depth);
        let view =
            json!({"name": camera, "depth": "d_256x128.gray", "reference": "d_256x128.gray"});
        let sequence = json!({"name": "s", "cameras": "cameras.json", "qp": 39, "views": [view]});
        let job = json!({"version": 1, "sequences": [sequence], "methods": {"m": "plat-ad-i"}});
        folder.write("job.yaml", job.to_string());
        folder.ok("run job.yaml --force");
        folder.luma(&format!("out/s/qp39/m/{camera}.y4m"))
    };
    assert!(turned(&filtered("whole", &depth)) == filtered("whole", &turned(&depth)));
    assert!(turned(&filtered("half", &depth)) != filtered("half", &turned(&depth)));

    let score = &folder.json("out/report.json")["tasks"][0]["methods"][1]["scores"][0];
    assert!(
        (30.0..60.0).contains(&score["ws_psnr"].as_f64().unwrap()),
        "{score}"
    );
}

#[test]
fn ws_psnr_weighs_rows_by_their_share_of_the_sphere() {
    let folder = Folder::new();
    folder.write("a_256x128.gray", picture(|_, _| 100));
    folder.write(
        "b_256x128.gray",
        picture(|y, _| if y < HEIGHT / 4 { 110 } else { 100 }),
    );
    // Above 45 degrees lies (1 - sin 45) / 2 of a sphere. From 0 to 90, the top quarter is above
    // 67.5.
    for (option, share) in [("", 0.146_447), ("=0:90", 0.076_120)] {
        let scores = folder.ok_json(&format!(
            "compare a_256x128.gray b_256x128.gray --ws-psnr{option}"
        ));
        let expected = 10.0 * f64::log10(255.0 * 255.0 / (100.0 * share));
        assert!(
            (scores["ws_psnr"].as_f64().unwrap() - expected).abs() < 1e-3,
            "{scores}"
        );
    }
}

#[test]
fn a_job_that_codes_the_textures_also_scores_against_the_uncoded_sources() {
    let folder = Folder::with_demo();
    let options = "--set sequences.scene.qp=[35] --set methods={auto:~[auto]}";
    let psnr = |more: &str| {
        folder.ok(&format!("run demo/demo.yaml -o out {options} {more}"));
        folder.json("out/report.json")["summary"]["methods"][0]["psnr"].take()
    };
    assert!(psnr("")["original"].is_null());

    let [fine, coarse] = [4, 40].map(|qp| {
        psnr(&format!(
            "--set sequences.scene.encode={{texture_qp:~{qp}}}"
        ))
    });
    let loss =
        |psnr: &Value| psnr["rendered"].as_f64().unwrap() - psnr["original"].as_f64().unwrap();
    assert!(
        loss(&fine).abs() < 0.3 && loss(&coarse) > 1.0,
        "{fine} {coarse}"
    );
}

#[test]
fn stereo_moves_the_far_and_the_near_by_their_disparities() {
    let folder = Folder::new();
    let ramp = picture(|_, x| x);
    folder.write("t_256x128.gray", &ramp);
    folder.write(
        "d_256x128.gray",
        picture(|y, _| if y < 64 { 0 } else { 255 }),
    );
    let floats = |far: f32, near: f32| {
        // PFM's rows go upwards.
        let samples =
            (0..HEIGHT * WIDTH).flat_map(|i| if i < 64 * WIDTH { near } else { far }.to_le_bytes());
        b"Pf\n256 128\n-1\n"
            .iter()
            .copied()
            .chain(samples)
            .collect::<Vec<u8>>()
    };
    folder.write("inverse.pfm", floats(-3.0, 40.0));
    folder.write("metres.pfm", floats(9.0, 1.5));

    let millimetres =
        (0..HEIGHT * WIDTH).flat_map(|i| if i < 64 * WIDTH { 4000u16 } else { 900 }.to_le_bytes());
    folder.write("mm_256x128_gray16le.yuv", millimetres.collect::<Vec<u8>>());

    let stereo = |options: &str| {
        folder.ok(&format!(
            "stereo t_256x128.gray --disparity -4:10 -o out.gray {options}"
        ));
        folder.read("out.gray")
    };
    let far_and_near = |eye: &[u8]| [10, 100].map(|y| eye[y * WIDTH + 100]);
    for depth in [
        "d_256x128.gray",
        "inverse.pfm",
        "metres.pfm --larger-is-farther",
        "mm_256x128_gray16le.yuv --larger-is-farther",
    ] {
        assert_eq!(far_and_near(&stereo(depth)), [96, 110], "{depth}");
    }

    let left = stereo("d_256x128.gray --eye left");
    assert_eq!(far_and_near(&left), [104, 90]);
    let both = stereo("d_256x128.gray --eye left --side-by-side");
    assert!(both[..WIDTH] == left[..WIDTH] && both[WIDTH..2 * WIDTH] == ramp[..WIDTH]);
    folder.refuses(
        "stereo t_256x128.gray d_256x128.gray --disparity 9:2 -o x.png",
        2,
        &["FAR:NEAR"],
    );
}
