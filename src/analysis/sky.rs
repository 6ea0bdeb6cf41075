//! Finds the sky in float depth, where it is either a huge distance or infinity.

use ndarray::Array2;

use crate::frame::{Meaning, Plane, flat, map};

/// Floats count as a renderer's far plane from this value up, if they are also [`MIN_GAP`] times as
/// large as every other sample.
const MIN_FAR_PLANE: f32 = 1000.0;
const MIN_GAP: f32 = 20.0;

/// Takes the far plane out of the samples, since beside it all real depth would look flat.
pub fn remove_far_plane(samples: &mut Vec<f32>) {
    let mut far: Vec<f32> = samples
        .iter()
        .copied()
        .filter(|&v| v >= MIN_FAR_PLANE)
        .collect();
    far.sort_unstable_by(f32::total_cmp);
    let near = samples.iter().filter(|&&sample| sample < MIN_FAR_PLANE);
    let mut scene_end = near.fold(0.0, |most, sample| sample.max(most));
    for sample in far {
        if scene_end > 0.0 && sample > MIN_GAP * scene_end {
            return samples.retain(|&sample| sample <= scene_end);
        }
        scene_end = sample;
    }
}

/// Where infinity is a sky, which no filter may fill. Elsewhere it marks a hole, as it does in the
/// disparity maps of stereo benchmarks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sky {
    Nowhere,
    ConnectedToTheTop,
    Everywhere,
}

impl Sky {
    pub fn of(meaning: Meaning) -> Self {
        match meaning {
            Meaning {
                valid_range: Some(_),
                ..
            } => Self::Nowhere,
            Meaning {
                larger_is_farther: true,
                ..
            } => Self::Everywhere,
            _ => Self::ConnectedToTheTop,
        }
    }

    /// The pixels of the sky. `None` if there are none.
    pub fn find(self, depth: &Plane) -> Option<Array2<bool>> {
        let sky = match self {
            Self::Nowhere => return None,
            Self::ConnectedToTheTop => connected_to_the_top(depth),
            Self::Everywhere => map(depth, f32::is_infinite),
        };
        flat(&sky).contains(&true).then_some(sky)
    }
}

fn connected_to_the_top(depth: &Plane) -> Array2<bool> {
    let mut sky = Array2::from_elem(depth.dim(), false);
    let mut open: Vec<(usize, usize)> = (0..depth.ncols()).map(|x| (0, x)).collect();
    while let Some(at @ (y, x)) = open.pop() {
        if depth.get(at).is_some_and(|value| value.is_infinite()) && !sky[at] {
            sky[at] = true;
            open.extend([
                (y + 1, x),
                (y.wrapping_sub(1), x),
                (y, x + 1),
                (y, x.wrapping_sub(1)),
            ]);
        }
    }
    sky
}
