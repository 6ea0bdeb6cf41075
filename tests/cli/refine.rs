//! `refine`, on generated scenes whose exact depth is known.

use depthmend::ndarray::{Array2, Axis, s};
use depthmend::{Camera, Chain, Frame, Options};

use crate::footage::*;
use crate::support::Folder;

/// A quarter of the size, and two pixels to the right of where it belongs.
fn small_and_displaced(depth: &Plane) -> Plane {
    Plane::from_shape_fn((DIM.0 / 4, DIM.1 / 4), |(y, x)| {
        let left = (4 * x).saturating_sub(2);
        depth
            .slice(s![4 * y..4 * y + 4, left..left + 4])
            .mean()
            .unwrap()
    })
}

fn mean_error(a: &Plane, b: &Plane) -> f32 {
    (a - b).abs().mean().unwrap()
}

fn from_small(spec: &str, still: &Still) -> Plane {
    let small = Still {
        depth: small_and_displaced(&still.depth),
        texture: still.texture.clone(),
    };
    filtered(spec, &Options::new(), &[small]).remove(0)
}

#[test]
fn outlines_move_onto_the_texture_and_flat_depth_stays_flat() {
    for seed in 1..4 {
        let still = scene(seed, 0);
        let [rough, refined] = ["resize", "refine"].map(|spec| from_small(spec, &still));
        assert!(mean_error(&refined, &still.depth) < 0.5 * mean_error(&rough, &still.depth));

        // Within a disc the texture has grain, which must not show in the depth.
        for (window, result) in still
            .depth
            .windows((25, 25))
            .into_iter()
            .zip(refined.windows((25, 25)))
        {
            if window.iter().all(|&level| level == window[(0, 0)]) {
                assert!((result[(12, 12)] - window[(0, 0)]).abs() <= 1.0);
            }
        }
    }
}

#[test]
fn neither_refine_nor_restore_leaves_a_halo_beside_a_thin_pole() {
    let mut still = scene(1, 0).faded(0.3);
    still.depth.fill(60.0);
    still.depth.slice_mut(s![100.., ..]).fill(10.0);
    still.depth.slice_mut(s![.., 90..95]).fill(200.0);
    still.texture.slice_mut(s![.., 90..95]).fill(230.0);
    for spec in ["refine", "restore"] {
        let result = from_small(spec, &still);
        assert!(
            result
                .slice(s![..80, ..])
                .iter()
                .all(|&level| level >= 60.0),
            "{spec}"
        );
    }
}

#[test]
fn millimetres_and_metres_with_holes_are_refined_alike() {
    let still = scene(2, 0);
    let distances = |depth: &Plane| depth.mapv(|level| 4000.0 - 12.0 * level);
    let truth = distances(&still.depth);
    let mut small = distances(&small_and_displaced(&still.depth));
    small.slice_mut(s![..2, ..2]).fill(0.0);
    let options = Options::new().larger_is_farther(true).invalid(0);
    let frames = [still];

    let words =
        |spec| stream(spec, &options, &[small.mapv(|mm| mm as u16)], &frames)[0].mapv(f32::from);
    let floats = |spec| &stream(spec, &options, &[&small / 1000.0], &frames)[0] * 1000.0;
    for [rough, refined] in [
        ["resize", "refine"].map(words),
        ["resize", "refine"].map(floats),
    ] {
        assert_eq!(refined[(3, 3)], 0.0);
        let error = |result: &Plane| (result - &truth).slice(s![12.., ..]).abs().mean().unwrap();
        assert!(error(&refined) < 0.55 * error(&rough));
    }
}

#[test]
fn exact_depth_stays_and_a_texture_of_another_scene_is_refused() {
    let frames = shot(3, 1, 0);
    assert!(
        mean_error(
            &filtered("refine", &Options::new(), &frames)[0],
            &frames[0].depth
        ) < 0.05
    );

    let folder = Folder::new();
    folder.write_film(&shot(4, 1, 0));
    folder.write_planes("depth.y4m", &[from_small("resize", &frames[0])], 8);
    let log = folder
        .ok("filter depth.y4m --texture texture.y4m -f refine -o out.y4m")
        .1;
    assert!(log.contains("texture does not fit"), "{log}");
    assert!(folder.read_planes("out.y4m") == folder.read_planes("depth.y4m"));
}

#[test]
fn exact_depth_that_was_coded_is_restored_and_no_more() {
    let folder = Folder::new();
    folder.write_film(&shot(3, 3, 2));
    folder.ffmpeg("-i depth.y4m -c:v libx265 -x265-params qp=34:log-level=none depth.hevc");
    let specs = ["restore", "refine", "refine=outlines=true"];
    let [restored, refined, forced] = specs.map(|spec| {
        folder.ok(&format!(
            "filter depth.hevc --texture texture.y4m -f {spec} -o {spec}.y4m"
        ));
        folder.read_planes(&format!("{spec}.y4m"))
    });
    assert!(refined == restored && forced != restored);
    assert!(refined != folder.read_planes("depth.hevc"));
}

#[test]
fn video_flickers_less_than_its_input_and_keeps_its_outlines() {
    let truth = depths(&shot(2, 10, 0));
    let as_estimated = |(frame, still): (i64, Still)| {
        let noise = Plane::from_shape_fn(DIM, |(y, x)| hashed(&[frame, y as i64, x as i64]));
        Still {
            depth: small_and_displaced(&still.depth) + 2.0 * hashed(&[frame]),
            texture: still.texture + 10.0 * noise,
        }
    };
    let frames: Vec<Still> = (0..).zip(shot(2, 10, 0)).map(as_estimated).collect();
    let [input, each_alone, refined] = ["resize", "refine=steady=0", "refine=drift=true"]
        .map(|spec| filtered(spec, &Options::new(), &frames));

    let flicker = |frames: &[Plane]| -> f32 {
        let changes = frames.windows(2).map(|pair| mean_error(&pair[0], &pair[1]));
        changes.sum()
    };
    assert!(flicker(&each_alone) > flicker(&input));
    assert!(flicker(&refined) < 0.8 * flicker(&input));
    assert!(rmse(&refined, &truth) < 1.02 * rmse(&each_alone, &truth));
}

#[test]
fn only_soft_relative_depth_loses_the_jumps_in_its_offset() {
    let mut frames = shot(2, 7, 0);
    for still in &mut frames {
        still.depth = from_small("resize", still);
    }
    frames[3].depth += 10.0;
    let jump = |options: Options| {
        let results = filtered("refine", &options, &frames);
        (&results[3] - &results[0]).mean().unwrap()
    };
    assert!(jump(Options::new()) < 4.0);
    assert!(jump(Options::new().larger_is_farther(true)) > 9.0);
}

#[test]
fn without_steadying_no_frame_is_held_back() {
    let still = scene(1, 0);
    let texture = bytes(&still.texture).insert_axis(Axis(2));
    let depth = bytes(&small_and_displaced(&still.depth));
    for (spec, is_ready) in [("refine=steady=0", true), ("refine", false)] {
        let mut stream = spec.parse::<Chain>().unwrap().stream(&Options::new());
        let frame = Frame::new(depth.view()).texture(texture.view());
        stream.send(frame).unwrap();
        assert_eq!(stream.receive().is_some(), is_ready, "{spec}");
    }
}

/// A level of depth is a tenth of a pixel between neighbouring cameras.
const CAMERAS: &str = "0 0 9 255 -0.1 0 1 1e12\n1 0 9 255 0 0 1 1e12\n2 0 9 255 0.1 0 1 1e12\n";
const WALL: f32 = 100.0;

/// Views of a textured wall, whose depth is 20 levels too near in a patch. The outer cameras are
/// brighter than the middle one, and look 0.4 pixels too low.
fn faulty_rig(folder: &Folder) -> Plane {
    let pattern = |x: f32, y: f32| {
        let wave = |n: i64| {
            ((hashed(&[n, 0]) - 0.5) * 2.0 * x + (hashed(&[n, 1]) - 0.5) * 2.0 * y + n as f32).sin()
        };
        120.0 + 12.0 * (0..12).map(wave).sum::<f32>()
    };
    for view in 0..3 {
        let side = view as f32 - 1.0;
        let colour = |(y, x)| {
            pattern(x as f32 + side * WALL / 10.0, y as f32 + 0.4 * side.abs()) + 9.0 * side.abs()
        };
        folder.write_planes(
            &format!("t{view}.y4m"),
            &[Array2::from_shape_fn(DIM, colour)],
            8,
        );
    }
    let mut depth = Plane::from_elem(DIM, WALL);
    depth.slice_mut(s![..4, ..]).fill(WALL - 5.0);
    folder.write_planes("wall.y4m", &[depth.clone()], 8);
    depth.slice_mut(s![40..90, 60..130]).fill(WALL + 20.0);
    folder.write_planes("faulty.y4m", &[depth.clone()], 8);
    folder.write("cameras.cfg", CAMERAS);
    depth
}

#[test]
fn other_views_correct_a_surface_on_an_imperfect_rig() {
    let folder = Folder::new();
    faulty_rig(&folder);
    let line = "filter faulty.y4m --texture t1.y4m --cameras cameras.cfg --camera 1 --qp 30 --view 2 t2.y4m wall.y4m";
    for more in ["--threads 1", "--view 0 t0.y4m wall.y4m --threads 3"] {
        let log = folder.ok(&format!("{line} {more} -f refine -o out.y4m")).1;
        assert!(!log.contains("lines up"), "{log}");
        let error = (&folder.read_planes("out.y4m")[0] - WALL).abs();
        assert!(
            error.slice(s![10.., 20..170]).mean().unwrap() < 1.0,
            "{more}"
        );
    }
    assert!(
        !folder
            .ok(&format!("{line} -f restore -o out.y4m"))
            .1
            .contains("lines up")
    );

    folder.write("cameras.cfg", CAMERAS.replace(" 0.1 ", " 0.17 "));
    assert!(
        folder
            .ok(&format!("{line} -f refine -o out.y4m"))
            .1
            .contains("lines up")
    );
}

#[test]
fn a_view_with_wrong_or_blank_depth_is_left_out() {
    let folder = Folder::new();
    let faulty = faulty_rig(&folder);
    let line = "filter faulty.y4m --texture t1.y4m --qp 30 -f refine";
    folder.ok(&format!("{line} -o alone.y4m"));
    for (wrong, is_told) in [(300.0 - &faulty, true), (0.0 * &faulty, false)] {
        folder.write_planes("wrong.y4m", &[wrong], 8);
        let rig = "--cameras cameras.cfg --camera 1 --view 2 t2.y4m wrong.y4m";
        let log = folder.ok(&format!("{line} {rig} -o out.y4m")).1;
        assert_eq!(log.contains("contradicts"), is_told, "{log}");
        assert!(folder.read("out.y4m") == folder.read("alone.y4m"));
    }
}

#[test]
fn float_distances_are_matched_too() {
    let folder = Folder::new();
    let faulty = faulty_rig(&folder);
    let view = |number: u8, levels: &Plane| {
        let texture = bytes(&folder.read_planes(&format!("t{number}.y4m"))[0]).insert_axis(Axis(2));
        let camera = Camera::parallel(255.0, 0.1 * f64::from(number), 0.0, [1.0, 1e12]).unwrap();
        Frame::new((255.0 / levels).view())
            .texture(texture.view())
            .camera(camera)
    };
    let mut stream = "refine"
        .parse::<Chain>()
        .unwrap()
        .stream(&Options::new().larger_is_farther(true));
    let wall = folder.read_planes("wall.y4m").remove(0);
    stream
        .send(view(1, &faulty).other_view(view(2, &wall)))
        .unwrap();
    stream.flush().unwrap();
    let levels = 255.0 / stream.receive().unwrap().samples;
    assert!(
        (levels - WALL)
            .abs()
            .slice(s![45..85, 65..125])
            .mean()
            .unwrap()
            < 2.0
    );
}

#[test]
fn the_demo_ranks_by_the_photograph() {
    let summary = &Folder::with_demo().json("demo/report.json")["summary"];
    let gain = |method: &&serde_json::Value| method["gain"]["captured"].as_f64().unwrap();
    let methods = summary["methods"].as_array().unwrap().iter();
    let best = methods.max_by(|a, b| gain(a).total_cmp(&gain(b))).unwrap();
    assert_eq!(summary["best"], best["name"]);
    assert!(gain(&best) > 0.3);
}
