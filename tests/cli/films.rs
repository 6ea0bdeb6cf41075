//! Films of several shots, with leaders, fades and flashes.

use depthmend::Options;
use depthmend::ndarray::{Array2, s};
use serde_json::Value;

use crate::footage::*;
use crate::support::Folder;

fn starts(shots: &Value) -> Vec<u64> {
    let shots = shots.as_array().unwrap().iter();
    shots
        .map(|shot| shot["first_frame"].as_u64().unwrap())
        .collect()
}

/// The first frames of the shots, found from the depth alone and with the texture.
fn cuts(frames: &[Still]) -> [Vec<u64>; 2] {
    let folder = Folder::new();
    folder.write_film(frames);
    ["", "--texture texture.y4m"]
        .map(|more| starts(&folder.ok_json(&format!("probe depth.y4m {more}"))["shots"]))
}

#[test]
fn cuts_are_found_with_and_without_the_texture() {
    let shots = (1..9).flat_map(|seed| noisy(&shot(seed, 3, 4), (seed % 3) as f32 * 4.0));
    let film: Vec<Still> = [black(), black(), title_card()]
        .into_iter()
        .chain(shots)
        .collect();
    let expected: Vec<u64> = (0..9).map(|shot| 3 * shot).collect();
    assert_eq!(cuts(&film), [expected.clone(), expected]);
}

#[test]
fn flashes_fades_and_fast_motion_are_no_cuts() {
    let mut flashes = shot(1, 9, 3);
    flashes[2].texture.fill(255.0);
    flashes[4] = black();
    flashes[6] = scene(2, 0);
    let gains = [0.0, 0.05, 0.2, 0.6, 1.0, 1.0, 0.5, 0.1, 0.02, 0.0, 0.3];
    let fades = shot(3, 11, 3)
        .into_iter()
        .zip(gains)
        .map(|(still, gain)| still.faded(gain));
    let jerky = [0, 1, 2, 37, 72, 73, 110].map(|pan| scene(4, pan));
    for film in [flashes, fades.collect(), jerky.into()] {
        assert_eq!(cuts(&film), [[0], [0]]);
    }
}

#[test]
fn noise_is_followed_behind_a_title_and_within_a_shot() {
    let truth = shot(1, 6, 2);
    let input = [&truth[..3], &noisy(&truth[3..], 10.0)].concat();
    let results = filtered(
        "lat-rtv",
        &Options::new(),
        &[&[title_card()], &input[..]].concat(),
    );
    assert!(rmse(&results[1..4], &depths(&truth[..3])) < 0.3);
    assert!(gain(&depths(&input[3..]), &results[4..], &depths(&truth[3..])) > 10.0);
}

/// A shot's frames after x265 at QP 38, with the truth.
fn coded_shot(folder: &Folder, seed: i64) -> (Vec<Still>, Vec<Plane>) {
    let truth = shot(seed, 4, 2);
    folder.write_film(&truth);
    folder.ffmpeg("-i depth.y4m -c:v libx265 -x265-params log-level=none:qp=38 coded.hevc");
    let coded = folder.read_planes("coded.hevc").into_iter().zip(&truth);
    let coded = coded.map(|(depth, still)| Still {
        depth,
        ..still.clone()
    });
    (coded.collect(), depths(&truth))
}

#[test]
fn a_qp_is_guessed_behind_a_title_card_and_not_for_a_black_frame() {
    let folder = Folder::new();
    let (coded, truth) = coded_shot(&folder, 1);
    let results = filtered(
        "auto",
        &Options::new(),
        &[&[black(), title_card()], &coded[..]].concat(),
    );
    assert!(gain(&depths(&coded), &results[2..], &truth) > 0.5);

    folder.write_film(&[black()]);
    assert_eq!(
        folder.ok_json("probe depth.y4m")["judged"]["qp"],
        Value::Null
    );
    assert!(
        !folder
            .ok("filter depth.y4m -o out.y4m")
            .1
            .contains("warning")
    );
}

#[test]
fn restore_uses_a_texture_once_it_shows_something() {
    let (mut coded, _) = coded_shot(&Folder::new(), 2);
    let options = Options::new().qp(38);
    let lit = filtered("restore", &options, &coded);
    let without = filtered("restore=use=depth", &options, &coded);
    coded[0].texture.fill(0.0);
    let results = filtered("restore", &options, &coded);
    assert!(results[0] == without[0] && results[0] != lit[0]);
    assert!(results[1..] == lit[1..]);
}

#[test]
fn one_view_does_not_change_another_and_reports_list_the_shots() {
    let folder = Folder::new();
    let film = [noisy(&shot(1, 3, 2), 4.0), noisy(&shot(2, 3, 2), 8.0)].concat();
    folder.write_film(&film);
    folder.write_planes(
        "other.y4m",
        &depths(&[vec![black(); 2], shot(3, 4, 2)].concat()),
        8,
    );
    let results = ["", ", {name: b, depth: other.y4m}"].map(|other| {
        let views = format!("[{{name: a, depth: depth.y4m}}{other}]");
        let methods = "{m: [lat-rtv, steady, auto]}";
        folder.write("job.yaml", format!("version: 1\nsave: y4m\nsequences: [{{name: s, views: {views}}}]\nmethods: {methods}"));
        folder.ok(&format!("run job.yaml --force --threads {}", 1 + other.len() % 3));
        folder.read("out/s/m/a.y4m")
    });
    assert!(results[0] == results[1]);

    let shots = &folder.json("out/report.json")["tasks"][0]["shots"];
    assert_eq!(starts(shots), [0, 3, 0]);
    let noise = |shot: usize| shots[shot]["noise"].as_f64().unwrap();
    assert!(
        (3.5..5.0).contains(&noise(0)) && (7.0..9.5).contains(&noise(1)),
        "{shots}"
    );
    assert!(folder.text("out/report.html").contains("frames 3 to 5"));
}

#[test]
fn a_frame_without_holes_is_left_alone_in_a_shot_with_some() {
    let mut frames = shot(1, 2, 0);
    frames[0].depth[(0, 0)] = 0.0;
    let results = filtered("mlpa", &Options::new().invalid(0), &frames);
    assert!(results[0][(0, 0)] > 0.0 && results[1] == frames[1].depth);
}

/// The upper half is at the first level, and the lower at the second.
fn halves(levels: &[[f32; 2]]) -> Vec<Plane> {
    let frame = |levels: &[f32; 2]| Array2::from_shape_fn(DIM, |(y, _)| levels[2 * y / DIM.0]);
    levels.iter().map(frame).collect()
}

/// For each frame of 16-bit depth, how far `stereo` moves its upper and its lower half.
fn parallax(depth: &[Plane], options: &str) -> Vec<[usize; 2]> {
    let folder = Folder::new();
    let texture = Plane::from_shape_fn(DIM, |(y, x)| {
        (255.0 * hashed(&[y as i64, x as i64])).round()
    });
    folder.write_planes("texture.y4m", &vec![texture.clone(); depth.len()], 8);
    folder.write_planes("depth.y4m", depth, 16);
    let line = format!("stereo texture.y4m - --disparity 0:20 {options} -o eye.y4m");
    let mut command = folder.program(crate::support::BINARY, &line);
    let depth = std::fs::File::open(folder.path("depth.y4m")).unwrap();
    assert!(command.stdin(depth).output().unwrap().status.success());

    let shift = |eye: &Plane, y: usize| {
        let error = |&by: &usize| {
            (&eye.slice(s![y, 20..140]) - &texture.slice(s![y, 20 + by..140 + by]))
                .abs()
                .sum() as u32
        };
        (0..50).min_by_key(error).unwrap()
    };
    let eyes = folder.read_planes("eye.y4m");
    eyes.iter()
        .map(|eye| [30, 90].map(|y| shift(eye, y)))
        .collect()
}

#[test]
fn stereo_keeps_the_depth_through_a_fade_and_does_not_pump() {
    let fade = halves(&[
        [0.0, 0.0],
        [250.0, 1000.0],
        [500.0, 2000.0],
        [1000.0, 4000.0],
    ]);
    assert_eq!(parallax(&fade, ""), [[0, 0], [0, 20], [0, 20], [0, 20]]);
    let receding = halves(&[
        [1000.0, 4000.0],
        [1000.0, 3250.0],
        [1000.0, 2500.0],
        [1000.0, 3250.0],
    ]);
    assert_eq!(
        parallax(&receding, ""),
        [[0, 20], [0, 15], [0, 10], [0, 15]]
    );
}

#[test]
fn stereo_stays_within_the_disparity_after_a_dark_opening() {
    let depth = halves(&[[9000.0, 0.0], [19660.0, 29490.0]]);
    assert_eq!(parallax(&depth, "")[1], [6, 9]);
    assert_eq!(
        parallax(&depth, "--depth-range 4500:13500"),
        [[10, 0], [20, 20]]
    );
    let folder = Folder::new();
    folder.write_film(&shot(1, 1, 0));
    let line = "stereo texture.y4m depth.y4m --disparity 0:9 --depth-range 200:10 -o eye.y4m";
    folder.refuses(line, 2, &["--larger-is-farther", "10:200"]);
}

#[test]
fn a_preview_shows_every_shot() {
    let folder = Folder::new();
    let scaled = |seed, gain: f32| {
        shot(seed, 2, 2)
            .into_iter()
            .map(move |still| still.depth * gain)
    };
    let film: Vec<Plane> = [black().depth]
        .into_iter()
        .chain(scaled(1, 10.0))
        .chain(scaled(2, 250.0))
        .collect();
    folder.write_planes("depth.y4m", &film, 16);
    folder.ok("filter depth.y4m -f none --crf 8 -o preview.mp4");
    for frame in &folder.read_planes("preview.mp4")[1..] {
        assert!((40.0..160.0).contains(&frame.mean().unwrap()) && frame.std(0.0) > 40.0);
    }
}

#[test]
fn the_qp_of_a_live_stream_is_followed_up() {
    let folder = Folder::new();
    let truth = [vec![scene(1, 0); 40], shot(1, 30, 5)].concat();
    folder.write_film(&truth);
    folder.ffmpeg(
        "-i depth.y4m -pix_fmt yuvj420p -c:v libx264 -threads 1 -b:v 20k -maxrate 20k -bufsize 10k \
         -tune zerolatency -x264-params scenecut=0 live.mp4",
    );
    folder.ok("filter live.mp4 -f none -o decoded.y4m");
    let [told, guessed] = ["live.mp4", "decoded.y4m"].map(|name| {
        folder.ok(&format!("filter {name} -o out.y4m"));
        let [before, after] = ["decoded.y4m", "out.y4m"].map(|name| folder.read_planes(name));
        gain(&before[55..], &after[55..], &depths(&truth[55..]))
    });
    assert!(
        told > 0.3 && told > guessed - 0.2,
        "{told} against {guessed}"
    );
}

#[test]
fn a_noisy_leader_does_not_set_the_range() {
    let leader = Still {
        depth: Plane::from_elem(DIM, 50.0),
        ..black()
    };
    let film = [
        depths(&noisy(&[leader.clone(), leader], 9.0)),
        halves(&[[1000.0, 4000.0]]),
    ]
    .concat();
    assert_eq!(parallax(&film, ""), [[0, 0], [0, 0], [0, 20]]);
}

#[test]
fn steady_leaves_a_clean_fade_as_it_is() {
    let gains = [0.0, 0.25, 0.5, 0.75, 1.0, 1.0, 1.0, 0.8, 0.6, 0.4];
    let film: Vec<Still> = gains.map(|gain| scene(2, 0).faded(gain)).into();
    assert!(rmse(&filtered("steady", &Options::new(), &film), &depths(&film)) < 0.5);
}

#[test]
fn a_far_plane_of_any_size_and_near_specks_leave_the_denoiser_at_work() {
    let truth = shot(3, 1, 0);
    let frames = noisy(&truth, 5.0);
    let distances = |still: &Still| 300.0 - &still.depth;
    for (scale, rows, value) in [(0.02, 30, 100.0), (-0.02, 30, -1e10), (30.0, 1, 30.0)] {
        let mut input = distances(&frames[0]) * scale;
        input.slice_mut(s![..rows, ..4 * rows + 10]).fill(value);
        let options = Options::new().larger_is_farther(scale > 0.0);
        let result = stream("lat-rtv", &options, &[input], &frames).remove(0) / scale;
        let error = (result - distances(&truth[0])).slice(s![40.., ..]).std(0.0);
        assert!(error < 2.0, "{error} beside {value}");
    }
}
