//! What every registered filter must do on a sequence. `src/filter/contract.rs` has the contract
//! for one frame.

use depthmend::Options;
use depthmend::ndarray::{Array2, s};

use crate::footage::*;

fn names() -> impl Iterator<Item = &'static str> {
    depthmend::filters().map(|filter| filter.name)
}

/// With a QP, so that every filter has something to do.
fn run(name: &str, frames: &[Still]) -> Vec<Plane> {
    filtered(name, &Options::new().qp(37), frames)
}

#[test]
fn a_blank_opening_and_a_cut_leave_each_shot_as_it_is_alone() {
    let shots = [noisy(&shot(1, 2, 2), 6.0), shot(2, 2, 2)];
    let film = [&[black(), black(), title_card()], &shots[0][..], &shots[1]].concat();
    for name in names() {
        let within = run(name, &film);
        assert!(
            within[3..5] == run(name, &shots[0]),
            "{name}, behind the title"
        );
        assert!(within[5..] == run(name, &shots[1]), "{name}, after the cut");
    }
}

#[test]
fn a_shot_that_fades_in_ends_nearly_as_it_does_alone() {
    let frames = noisy(&shot(3, 8, 1), 5.0);
    let fade = |(number, still): (usize, &Still)| still.faded((number as f32 / 4.0).min(1.0));
    let film: Vec<Still> = frames.iter().enumerate().map(fade).collect();
    for name in names() {
        let difference = rmse(&run(name, &film)[7..], &run(name, &film[4..])[3..]);
        assert!(difference < 0.3, "{name} differs by {difference}");
    }
}

#[test]
fn equal_frames_give_equal_results_around_a_flash() {
    let still = noisy(&shot(4, 1, 0), 3.0).remove(0);
    let flash = Still {
        texture: Plane::from_elem(DIM, 255.0),
        ..still.clone()
    };
    for name in names() {
        let results = run(
            name,
            &[still.clone(), still.clone(), flash.clone(), still.clone()],
        );
        assert!(
            results[0] == results[1] && results[0] == results[3],
            "{name}"
        );
    }
}

#[test]
fn a_moving_object_is_kept_and_leaves_no_trail() {
    let square = |frame: usize| s![44..76, 8 + 36 * frame..40 + 36 * frame];
    let film: Vec<Still> = (0..5)
        .map(|frame| {
            let mut still = scene(5, 0).faded(0.4);
            still.depth.slice_mut(square(frame)).fill(230.0);
            still.texture.slice_mut(square(frame)).fill(240.0);
            still
        })
        .collect();
    for name in names() {
        let result = run(name, &film).remove(2);
        let level = |frame| result.slice(square(frame)).mean().unwrap();
        assert!(level(2) > 195.0 && level(1).max(level(3)) < 110.0, "{name}");
    }
}

#[test]
fn far_floats_and_a_sky_survive_at_any_size() {
    let frames = noisy(&shot(6, 2, 2), 2.0);
    for (far, step) in [
        (80.0, 1),
        (1e10, 1),
        (f32::INFINITY, 1),
        (1e10, 2),
        (f32::INFINITY, 2),
    ] {
        // A few pixels at 80 m are outliers, and a sky fills a third of the frame.
        let rows = if far == 80.0 { 2 } else { 40 };
        let columns = if far == 80.0 { 4 } else { DIM.1 };
        let metres = |still: &Still| {
            let mut metres = 200.0 / &still.depth;
            metres.slice_mut(s![..rows, ..columns]).fill(far);
            metres.slice(s![..;step, ..;step]).to_owned()
        };
        let input: Vec<Array2<f32>> = frames.iter().map(metres).collect();
        for name in names() {
            let options = Options::new().larger_is_farther(true);
            let result = stream(name, &options, &input, &frames).remove(1);
            assert_eq!(result[(1, 1)], far, "{name}");
            let scene = result.slice(s![result.nrows() / 2.., ..]);
            assert!(
                scene.iter().all(|z| (0.0..12.0).contains(z)),
                "{name} beside {far}"
            );
        }
    }
}
