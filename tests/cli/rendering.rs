//! The renderer's outlines, its two fills, and chroma siting.

use serde_json::{Value, json};

use crate::support::Folder;

const WIDTH: usize = 128;
const HEIGHT: usize = 64;

fn picture(pixel: impl Fn(usize, usize) -> f64) -> Vec<u8> {
    (0..HEIGHT * WIDTH)
        .map(|i| pixel(i / WIDTH, i % WIDTH).round() as u8)
        .collect()
}

/// The near plane moves 16 pixels for each unit of `position`.
fn camera(name: &str, [left, up]: [f64; 2], roll: f64) -> Value {
    json!({
        "Name": name,
        "Projection": "Perspective",
        "Position": [0, left, up],
        "Rotation": [0, 0, roll],
        "Resolution": [WIDTH, HEIGHT],
        "Depth_range": [10, "inf"],
        "Focal": [160, 160],
        "Principle_point": [WIDTH / 2, HEIGHT / 2],
    })
}

fn with_cameras() -> Folder {
    let folder = Folder::new();
    let cameras = [
        camera("source", [0.0; 2], 0.0),
        camera("right", [-1.0, 0.0], 0.0),
        camera("below", [0.0, -1.0], 0.0),
        camera("rolled", [0.0; 2], 180.0),
    ];
    folder.write("cameras.json", json!({"cameras": cameras}).to_string());
    folder
}

const SYNTH: &str = "synth --cameras cameras.json --view source t_128x64.gray d_128x64.gray";

#[test]
fn soft_depth_leaves_an_objects_outline_sharp_across_and_down() {
    for (target, is_upright) in [("right", false), ("below", true)] {
        let folder = with_cameras();
        let inside = |y: usize, x: usize| 35.5 - if is_upright { y } else { x } as f64;
        folder.write(
            "t_128x64.gray",
            picture(|y, x| if inside(y, x) > 0.0 { 200.0 } else { 50.0 }),
        );
        folder.write(
            "d_128x64.gray",
            picture(|y, x| 127.5 + 127.5 * (inside(y, x) / 3.0).tanh()),
        );
        folder.ok(&format!("{SYNTH} --at {target} -o out.gray"));

        // The outline moves by the object's 16 pixels, and none of it stays behind.
        for (i, &value) in folder.read("out.gray").iter().enumerate() {
            match inside(i / WIDTH, i % WIDTH) - 16.0 {
                ..-3.0 => assert!(value < 60, "{value} at {i} from {target}"),
                1.0.. => assert!(value > 190, "{value} at {i} from {target}"),
                _ => {}
            }
        }
    }
}

#[test]
fn holes_have_no_streaks_unless_the_plain_fill_is_asked_for() {
    let folder = with_cameras();
    let stripe = |y: usize| (40 + 40 * (y / 2 % 2)) as f64;
    folder.write(
        "t_128x64.gray",
        picture(|y, x| if x < 60 { 250.0 } else { stripe(y) }),
    );
    folder.write(
        "d_128x64.gray",
        picture(|_, x| if x < 60 { 255.0 } else { 0.0 }),
    );
    let in_hole =
        |samples: Vec<u8>| -> Vec<u8> { samples.into_iter().skip(52).step_by(WIDTH).collect() };
    let streaks: Vec<u8> = (0..HEIGHT).map(|y| stripe(y) as u8).collect();

    for command in [
        &format!("{SYNTH} --at right"),
        "stereo t_128x64.gray d_128x64.gray --disparity 0:16",
    ] {
        folder.ok(&format!("{command} -o out.gray"));
        assert_eq!(in_hole(folder.read("out.gray")), [60; HEIGHT], "{command}");
        folder.ok(&format!("{command} --fill plain -o out.gray"));
        assert_eq!(in_hole(folder.read("out.gray")), streaks, "{command}");
    }

    let sequence = json!({
        "name": "s",
        "cameras": "cameras.json",
        "views": [{"name": "source", "texture": "t_128x64.gray", "depth": "d_128x64.gray"}],
        "virtual": [{"name": "right", "fill": "plain"}],
    });
    let job =
        json!({"version": 1, "save": "png", "sequences": [sequence], "methods": {"m": ["none"]}});
    folder.write("job.yaml", job.to_string());
    folder.ok("run job.yaml");
    assert_eq!(in_hole(folder.luma("out/s/m/right/000000.png")), streaks);
}

#[test]
fn chroma_is_read_and_written_at_its_site() {
    let wave = |x: f64, y: f64| 128.0 + 100.0 * ((x + y) / 6.0).sin();
    // A plane whose depth rises both ways, so that pixels move by their place.
    let level = |x: f64, y: f64| x + 2.0 * y;
    let source_of = |target: &str, x: f64, y: f64| match target {
        "rolled" => (127.0 - x, 63.0 - y),
        _ => ((x + 16.0 / 255.0 * 2.0 * y) / (1.0 - 16.0 / 255.0), y),
    };

    let folder = with_cameras();
    folder.write("d_128x64.gray", picture(|y, x| level(x as f64, y as f64)));
    for (tag, right, below) in [("jpeg", 0.5, 0.5), ("mpeg2", 0.0, 0.5), ("paldv", 0.0, 0.0)] {
        let site = |i: usize| ((i % 64 * 2) as f64 + right, (i / 64 * 2) as f64 + below);
        let chroma: Vec<u8> = (0..64 * 32)
            .map(site)
            .map(|(x, y)| wave(x, y).round() as u8)
            .collect();
        let header = format!("YUV4MPEG2 W128 H64 F25:1 C420{tag}\nFRAME\n");
        folder.write(
            "t.y4m",
            [header.as_bytes(), &picture(|_, _| 128.0), &chroma, &chroma].concat(),
        );

        for target in ["rolled", "right"] {
            folder.ok(&format!("synth --cameras cameras.json --view source t.y4m d_128x64.gray --at {target} -o out.y4m"));
            let out = folder.read("out.y4m");
            for (i, &found) in out[out.len() - chroma.len()..].iter().enumerate() {
                let (x, y) = source_of(target, site(i).0, site(i).1);
                let is_inside = (12.0..120.0).contains(&x) && (4.0..60.0).contains(&y);
                let error = (f64::from(found) - wave(x, y)).abs();
                assert!(!is_inside || error < 6.0, "{error} at {i}, {tag}, {target}");
            }
        }
    }
}
