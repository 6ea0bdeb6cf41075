//! Which pixels of a reference count in the metrics.

use ndarray::Array2;

use crate::analysis::sky::remove_far_plane;
use crate::frame::{Meaning, Picture, flat, map};

/// About so many samples are searched for the gap between the scene and its sky.
const SAMPLES: usize = 50_000;
/// No scene is this far away, so this is sky even in a frame that shows nothing else.
const BEYOND_ANY_SCENE: f32 = 1e9;

/// The magnitude above which a float reference shows a renderer's far plane, if it has one. As PSNR's
/// peak, that would hide every real error.
pub fn sky_threshold(reference: &Picture, meaning: Meaning) -> Option<f32> {
    let floats = flat(reference.floats.as_ref()?);
    let known = floats.iter().filter(|&&value| meaning.accepts_float(value));
    let greatest = known.map(|value| value.abs()).reduce(f32::max)?;
    let mut samples = meaning.known_samples(reference, (floats.len() / SAMPLES) | 1);
    samples.push(greatest);
    let count = samples.len();
    remove_far_plane(&mut samples, meaning);

    let has_gap = samples.len() < count;
    match samples
        .into_iter()
        .map(f32::abs)
        .reduce(f32::max)
        .filter(|_| has_gap)
    {
        // The samples may have missed the scene's farthest pixels.
        Some(scene_end) => Some(10.0 * scene_end),
        None => (greatest > BEYOND_ANY_SCENE).then_some(BEYOND_ANY_SCENE),
    }
}

/// The known pixels that are no sky. `None` when that is all of them.
pub fn counted_pixels(reference: &Picture, meaning: Meaning) -> Option<Array2<bool>> {
    match reference
        .floats
        .as_ref()
        .zip(sky_threshold(reference, meaning))
    {
        Some((floats, sky)) => Some(map(floats, |value| {
            meaning.accepts_float(value) && value.abs() <= sky
        })),
        None => meaning.known(reference),
    }
}
