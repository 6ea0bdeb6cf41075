//! Finds the sky in float depth, where it is either a huge distance or infinity.

use ndarray::Array2;

use crate::frame::{Meaning, Plane, flat, map, range};

/// A far plane is this many times as distant as anything in the scene.
const MIN_GAP: f32 = 10.0;
/// The scene has at least this share of the samples. Fewer are specks in front of it.
const MIN_SCENE_SHARE: f32 = 0.02;
/// Where larger is not said to be farther, only a value this large is taken for a far plane.
const MIN_FAR_PLANE: f32 = 1000.0;
/// Values from this up are no scene, even if they differ from each other.
const MIN_BEYOND_ANY_SCENE: f32 = 1e6;

/// Takes a renderer's far plane out of the samples, since beside it all real depth would look flat.
/// It is one value of either sign, far beyond all others.
pub fn remove_far_plane(samples: &mut Vec<f32>, meaning: Meaning) {
    let greatest = samples
        .iter()
        .fold(0.0, |most, sample| sample.abs().max(most));
    if greatest < MIN_FAR_PLANE && !meaning.larger_is_farther {
        return;
    }
    let start = (0.99 * greatest).min(MIN_BEYOND_ANY_SCENE);
    let scene: Vec<f32> = samples
        .iter()
        .copied()
        .filter(|sample| sample.abs() < start)
        .collect();
    if scene.is_empty() || (scene.len() as f32) < MIN_SCENE_SHARE * samples.len() as f32 {
        return;
    }
    let (low, high) = range(&scene);
    if low < high && MIN_GAP * high.max(-low) < start {
        *samples = scene;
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
