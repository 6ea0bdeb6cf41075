//! Corrects an enlargement so that shrinking it gives its samples back.
//!
//! A sample that is a mean tells how much of its area lies on either side of an edge. What the
//! enlargement lacks of that mean goes to the pixels that have a higher neighbour to rise to, or a
//! lower one to fall to. So edges move, and no ledge is left between their sides.

use ndarray::Array2;

use crate::frame::{
    Kernel, Placement, Plane, Resampled, from_rows, greater, pad_row, row, row_near, zip,
};
use crate::simd::Cpu;

/// An edge moves by up to a pixel in each.
const ROUNDS: usize = 3;
/// The levels by which even a flat pixel may move in a round.
const MIN_ROOM: f32 = 0.3;

/// How far each pixel may move up, for a `direction` of 1, or down, for -1.
fn room(plane: &Plane, direction: f32) -> Plane {
    from_rows(plane.dim(), |y, out: &mut [f32]| {
        let [above, here, below] = [-1, 0, 1].map(|dy| row_near(plane, y, dy));
        for (((o, a), b), c) in out.iter_mut().zip(above).zip(here).zip(below) {
            *o = greater(greater(direction * a, direction * b), direction * c);
        }

        let mut padded = vec![0.0; out.len() + 2];
        pad_row(out, 1, &mut padded);
        for ((o, three), own) in out.iter_mut().zip(padded.windows(3)).zip(here) {
            *o = greater(greater(three[0], three[1]), three[2]) - direction * own + MIN_ROOM;
        }
    })
}

fn correct_once(
    cpu: Cpu,
    enlarged: &Plane,
    samples: &Plane,
    known: Option<&Array2<bool>>,
) -> Plane {
    let shrunk = |plane: &Plane| {
        Resampled::new(cpu, plane, samples.dim(), Kernel::Area, Placement::Area).whole()
    };
    let mut lacking = samples - &shrunk(enlarged);
    if let Some(known) = known {
        lacking = zip(
            &lacking,
            known,
            |lacking, known| if known { lacking } else { 0.0 },
        );
    }

    let moves = [1.0, -1.0].map(|direction: f32| {
        let room = room(enlarged, direction);
        let share =
            |lacking: f32, room: f32| direction * (direction * lacking / room).clamp(0.0, 1.0);
        let shares = zip(&lacking, &shrunk(&room), share);
        (
            Resampled::new(
                cpu,
                &shares,
                enlarged.dim(),
                Kernel::Bilinear,
                Placement::Area,
            ),
            room,
        )
    });
    from_rows(enlarged.dim(), |y, out: &mut [f32]| {
        out.copy_from_slice(row(enlarged, y));
        for (shares, room) in &moves {
            for ((o, share), room) in out.iter_mut().zip(shares.row(y)).zip(row(room, y)) {
                *o += share * room;
            }
        }
    })
}

pub fn unmix(cpu: Cpu, enlarged: Plane, samples: &Plane, known: Option<&Array2<bool>>) -> Plane {
    (0..ROUNDS).fold(enlarged, |plane, _| {
        correct_once(cpu, &plane, samples, known)
    })
}
