//! `steady`, and the flicker that it is measured by.

use std::io::{Read, Write};
use std::process::Stdio;

use depthmend::ndarray::{Array2, Array3, ArrayView2, ArrayView3};
use depthmend::{Chain, Frame, Options};

use crate::support::{BINARY, Folder, figure};

const WIDTH: usize = 160;
const HEIGHT: usize = 96;
const FRAMES: usize = 12;
const RAW: &str = "--size 160x96 --pix-fmt gray";

/// From -1 to 1.
fn noise(seed: [usize; 3]) -> f32 {
    let mix = |hash: u64, part: usize| {
        let product = (hash ^ part as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        product ^ product >> 29
    };
    (seed.into_iter().chain([0]).fold(1, mix) >> 40) as f32 / 8_388_608.0 - 1.0
}

fn clip(pixel: impl Fn(usize, usize, usize) -> f32) -> Vec<u8> {
    let pixel = |i: usize| pixel(i / (WIDTH * HEIGHT), i / WIDTH % HEIGHT, i % WIDTH);
    (0..FRAMES * HEIGHT * WIDTH)
        .map(|i| pixel(i).round() as u8)
        .collect()
}

/// A square that moves five pixels a frame.
fn is_object(t: usize, y: usize, x: usize) -> bool {
    (28..68).contains(&y) && (20 + 5 * t..60 + 5 * t).contains(&x)
}

fn truth(t: usize, y: usize, x: usize) -> f32 {
    if is_object(t, y, x) {
        180.0
    } else {
        40.0 + 0.5 * y as f32
    }
}

fn colour(t: usize, y: usize, x: usize) -> f32 {
    match is_object(t, y, x) {
        true => 170.0 + 50.0 * noise([1, y / 4, (x - 5 * t) / 4]),
        false => 70.0 + 50.0 * noise([2, y / 4, (x + t) / 4]),
    }
}

fn wandering(t: usize, y: usize, x: usize) -> f32 {
    let tilt = noise([4, t, 0]) * x as f32 / 40.0;
    truth(t, y, x) * (1.0 + 0.05 * noise([3, t, 0])) + tilt + 2.0 * noise([t, y, x])
}

/// With `truth.gray`, `colour.gray` and `in.gray`.
fn scene(input: impl Fn(usize, usize, usize) -> f32) -> Folder {
    let folder = Folder::new();
    folder.write("truth.gray", clip(truth));
    folder.write("colour.gray", clip(colour));
    folder.write("in.gray", clip(input));
    folder
}

fn steadied(folder: &Folder, options: &str) -> Vec<u8> {
    folder.ok(&format!("filter in.gray {RAW} -o out.gray {options}"));
    folder.read("out.gray")
}

fn worst_difference(a: &[u8], b: &[u8]) -> u8 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| a.abs_diff(*b)).max().unwrap()
}

#[test]
fn wandering_and_noise_go_and_leave_no_trail() {
    let folder = scene(wandering);
    for (options, most) in [
        ("-f steady --texture colour.gray", 0.35),
        ("-f steady", 0.65),
        ("-f steady=before=6:after=0 --texture colour.gray", 0.65),
    ] {
        let result = steadied(
            &folder,
            &format!("{options} --reference truth.gray --report r.json"),
        );
        let task = folder.json("r.json")["tasks"][0].take();
        let left = figure(&task, "filtered", "flicker") / figure(&task, "coded", "flicker");
        assert!(left < most, "{options}: {left}");
        assert!(worst_difference(&result, &clip(truth)) < 16, "{options}");
    }
}

#[test]
fn edges_that_jitter_are_outvoted() {
    // The camera pans over a square that stands still. Its edges are a row off in every fourth frame.
    let panned = |of: fn(usize, usize, usize) -> f32, t: usize, y: usize, x: usize| of(8, y, x + t);
    let folder = scene(|t, y, x| panned(truth, t, if t % 4 == 1 { y + 1 } else { y }, x));
    folder.write("colour.gray", clip(|t, y, x| panned(colour, t, y, x)));
    let wrong = |result: &[u8]| {
        result
            .iter()
            .zip(clip(|t, y, x| panned(truth, t, y, x)))
            .filter(|(a, b)| a.abs_diff(*b) > 20)
            .count()
    };
    let left = wrong(&steadied(&folder, "-f steady --texture colour.gray"));
    assert!(left < wrong(&folder.read("in.gray")) / 3, "{left}");
}

#[test]
fn real_change_a_cut_and_holes_come_through() {
    let approach = |t, y, x| truth(t, y, x) + 2.0 * t as f32;
    let cut = |t, y, x| {
        if t < 6 {
            truth(t, y, x)
        } else {
            255.0 - truth(t, y, x)
        }
    };
    let blank = |t, y, x| if t == 0 { 50.0 } else { truth(t, y, x) };
    let holes = |t, y, x| {
        if noise([t, y / 3, x / 3]) > 0.6 {
            0.0
        } else {
            truth(t, y, x)
        }
    };
    for input in [&approach as &dyn Fn(_, _, _) -> f32, &cut, &holes, &blank] {
        let folder = scene(input);
        for options in ["", "--texture colour.gray"] {
            let result = steadied(&folder, &format!("-f steady --invalid 0 {options}"));
            assert!(worst_difference(&result, &clip(input)) <= 1, "{options}");
        }
    }
}

/// How a moving thing shows in the texture.
#[derive(Clone, Copy, Debug)]
enum Look {
    Patterned,
    /// It has the background's luma, and another chroma.
    OnlyHue,
    Unseen,
    AllBlack,
    FadingIn,
}

/// A rectangle that crosses a panning background, and starts again after a cut.
#[derive(Debug)]
struct Flight {
    look: Look,
    size: [usize; 2],
    speed: [usize; 2],
    /// In levels, over the background's depth.
    height: f32,
    flicker: f32,
}

impl Flight {
    const SHOT: usize = FRAMES / 2;

    fn seeded(look: Look, seed: usize) -> Self {
        let pick = |key: usize, count: usize| {
            ((noise([seed, key, look as usize]) + 1.0) * 500.0) as usize % count
        };
        let (side, thin) = (2 + pick(0, 30), 1 + pick(1, 6));
        Self {
            look,
            size: [[side, side], [40, thin], [thin, 40]][seed % 3],
            speed: [pick(2, 5), 1 + pick(3, [4, 22][seed / 3 % 2])],
            height: [20.0, 45.0, 130.0][pick(4, 3)],
            flicker: (seed % 2) as f32,
        }
    }

    /// The place within the thing that a pixel shows.
    fn within(&self, t: usize, y: usize, x: usize) -> Option<[usize; 2]> {
        let along = |axis: usize, at: usize| {
            let start = 10 + self.speed[axis] * (t % Self::SHOT);
            at.checked_sub(start).filter(|&at| at < self.size[axis])
        };
        Some([along(0, y)?, along(1, x)?])
    }

    fn depth(&self, t: usize, y: usize, x: usize) -> u8 {
        let slope = [y, HEIGHT - y][t / Self::SHOT] as f32;
        let thing = self.within(t, y, x).map_or(0.0, |_| self.height);
        let flicker = self.flicker * (noise([t, y, x]) + 2.0 * noise([5, t, 0]));
        (40.0 + 0.7 * slope + thing + flicker).round() as u8
    }

    fn rgb(&self, t: usize, y: usize, x: usize) -> [u8; 3] {
        let behind = 128.0 + 50.0 * noise([6 + t / Self::SHOT, y / 3, (x + t) / 3]);
        let within = self.within(t, y, x);
        let patterned = within.map_or(behind, |[y, x]| 128.0 + 50.0 * noise([9, y / 3, x / 3]));
        let rgb = match self.look {
            Look::Patterned => [patterned; 3],
            Look::OnlyHue if within.is_some() => [behind + 50.0, behind - 22.0, behind - 18.0],
            Look::OnlyHue | Look::Unseen => [behind; 3],
            Look::AllBlack => [0.0; 3],
            Look::FadingIn => [patterned * (t % Self::SHOT) as f32 / 20.0; 3],
        };
        rgb.map(|value| value as u8)
    }

    /// The greatest change that `spec` makes to any pixel.
    fn worst_change(&self, spec: &str) -> u8 {
        let mut stream = spec.parse::<Chain>().unwrap().stream(&Options::new());
        let depth = |t| Array2::from_shape_fn((HEIGHT, WIDTH), |(y, x)| self.depth(t, y, x));
        let depths: Vec<_> = (0..FRAMES).map(depth).collect();
        for (t, depth) in depths.iter().enumerate() {
            let texture =
                Array3::from_shape_fn((HEIGHT, WIDTH, 3), |(y, x, c)| self.rgb(t, y, x)[c]);
            stream
                .send(Frame::new(depth.view()).texture(texture.view()))
                .unwrap();
        }
        stream.flush().unwrap();
        let results = std::iter::from_fn(|| stream.receive()).flat_map(|result| result.samples);
        let input: Vec<u8> = depths.into_iter().flatten().collect();
        worst_difference(&results.collect::<Vec<_>>(), &input)
    }
}

#[test]
fn things_of_any_size_speed_and_colour_keep_every_pixel_and_leave_no_trail() {
    for look in [
        Look::Patterned,
        Look::OnlyHue,
        Look::Unseen,
        Look::AllBlack,
        Look::FadingIn,
    ] {
        for seed in 0..12 {
            let flight = Flight::seeded(look, seed);
            let spec = if seed % 5 == 4 {
                "steady=before=6:after=0"
            } else {
                "steady"
            };
            let change = flight.worst_change(spec);
            assert!(change < 8, "{spec} changes {flight:?} by {change}");
        }
    }
}

#[test]
fn a_faint_thing_in_restless_depth_is_kept_by_its_hue() {
    let change = |look| {
        let flight = Flight {
            look,
            size: [6, 6],
            speed: [2, 20],
            height: 5.0,
            flicker: 1.0,
        };
        flight.worst_change("steady=drift=false:tolerance=20")
    };
    assert!(change(Look::OnlyHue) + 1 < change(Look::Unseen));
}

#[test]
fn chains_give_the_same_bytes_for_any_threads_and_in_the_library() {
    let folder = scene(wandering);
    let spec = "auto,steady=before=1,restore,steady=after=1";
    let run = |more| {
        steadied(
            &folder,
            &format!("-f {spec} --qp 30 --texture colour.gray {more}"),
        )
    };
    let expected = run("--threads 1");
    assert!(expected == run("--threads 5") && expected == run("--memory 1K"));

    let mut stream = spec
        .parse::<Chain>()
        .unwrap()
        .stream(&Options::new().qp(30));
    for (depth, texture) in clip(wandering)
        .chunks(WIDTH * HEIGHT)
        .zip(clip(colour).chunks(WIDTH * HEIGHT))
    {
        let depth = ArrayView2::from_shape((HEIGHT, WIDTH), depth).unwrap();
        let texture = ArrayView3::from_shape((HEIGHT, WIDTH, 1), texture).unwrap();
        stream.send(Frame::new(depth).texture(texture)).unwrap();
    }
    let mut results: Vec<_> = std::iter::from_fn(|| stream.receive()).collect();
    assert_eq!(results.len(), FRAMES - 4);
    stream.flush().unwrap();
    results.extend(std::iter::from_fn(|| stream.receive()));
    assert!(
        results
            .into_iter()
            .flat_map(|result| result.samples)
            .eq(expected)
    );
}

#[test]
fn sequences_shorter_than_the_window_are_whole() {
    let folder = scene(wandering);
    let first = &clip(wandering)[..WIDTH * HEIGHT];
    assert_eq!(steadied(&folder, "-f steady --frames 0:1"), first);
    for count in [2, 3] {
        let result = steadied(&folder, &format!("-f steady --frames 0:{count}"));
        assert_eq!(result.len(), count * first.len());
    }
}

#[test]
fn looking_backwards_it_answers_each_frame_of_a_pipe_at_once() {
    let folder = Folder::new();
    let mut command = folder.program(BINARY, &format!("filter - {RAW} -f steady=after=0 -o - -q"));
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut output = child.stdout.take().unwrap();

    let mut answer = vec![0; WIDTH * HEIGHT];
    for frame in clip(wandering).chunks(WIDTH * HEIGHT).take(5) {
        input.write_all(frame).unwrap();
        output.read_exact(&mut answer).unwrap();
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn flicker_is_the_change_of_the_error_or_else_that_between_aligned_frames() {
    let folder = scene(|t, y, x| truth(t, y, x) + [0.0, 3.0][t % 2]);
    let scores = folder.ok_json(&format!("compare truth.gray in.gray {RAW}"));
    assert_eq!(scores["flicker"], 3.0);
    assert!(scores["per_frame"]["flicker"][0].is_null());

    let alone = |name: &str| {
        let scores = folder.ok_json(&format!("compare {name} --texture colour.gray {RAW}"));
        scores["flicker"].as_f64().unwrap()
    };
    // Without the alignment, the moving square would give 3.
    assert!(alone("truth.gray") < 0.7, "{}", alone("truth.gray"));
    assert!(
        (2.9..3.7).contains(&alone("in.gray")),
        "{}",
        alone("in.gray")
    );
    folder.refuses(
        &format!("compare in.gray {RAW} --frames 0:1"),
        2,
        &["one frame"],
    );

    steadied(&folder, "-f steady --report r.html");
    assert!(
        folder
            .text("r.html")
            .contains("Depth against the frame before")
    );
}
