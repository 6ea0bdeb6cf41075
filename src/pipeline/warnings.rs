//! Warnings that an input may not be read as the user means it.

use super::frames::ViewInput;
use super::task::Task;
use crate::frame::{Meaning, Picture};
use crate::media::{Input, limited_range};
use crate::metric::{Alignment, sky_threshold};
use crate::view::level_of_float;

/// About so many samples are looked at.
const SAMPLES: usize = 20_000;

/// Each warning comes with a number for its kind, since its figures may differ from shot to shot.
pub fn input_warnings(task: &Task, input: &ViewInput) -> Vec<(usize, String)> {
    let depth = &*input.depth;
    let samples = sampled(depth, input.meaning);
    let mut methods = task.methods.iter();
    let is_filtered = depth.is_grey() && methods.any(|method| !method.chain.is_identity());
    let reference = input.reference.as_deref();
    let of_depth = [
        other_bit_depth(input),
        mostly_zeros(&samples).filter(|_| is_filtered),
        outside_camera(input, &samples)
            .filter(|_| !task.virtuals.is_empty() && task.depth_range.is_none()),
        reference.and_then(|reference| squeezed(depth, reference)),
    ];
    let of_reference = [
        reference.and_then(|reference| squeezed(reference, depth)),
        shifted(input.reference_shift),
        scaled(input).filter(|_| task.alignment == Alignment::None),
        reference.and_then(|reference| sky(reference, input.meaning)),
    ];

    let of_depth = of_depth.map(|problem| Some(about(&input.view.depth, problem?)));
    let of_reference =
        of_reference.map(|problem| Some(about(input.view.reference.as_ref()?, problem?)));
    let all = of_depth.into_iter().chain(of_reference).enumerate();
    all.filter_map(|(kind, warning)| Some((kind, warning?)))
        .collect()
}

fn shifted(bits: u8) -> Option<String> {
    (bits > 0).then(|| {
        format!("has fewer bits than what it scores, and is shifted up by {bits}, as in HM")
    })
}

/// MIV codes a 16-bit reference at 10 bits, and a job that codes the depth has scaled it itself. Any
/// other pair with 16 bits in it may be a misread file.
fn scaled(input: &ViewInput) -> Option<String> {
    let own = input.reference.as_ref()?.format.bits;
    let other = input.depth.format.bits;
    let is_known = input.view.depth_is_coded_here || (own == 16 && other > 8);
    (own != other && own.max(other) == 16 && !is_known).then(|| {
        format!(
            "has {own} bits and what it scores has {other}, so both are taken to span the same \
             range; give --bits if one is misread"
        )
    })
}

fn sky(reference: &Picture, meaning: Meaning) -> Option<String> {
    sky_threshold(reference, meaning).map(|threshold| {
        format!(
            "has a sky far behind its scene, so samples beyond {threshold:.1} count in no metric; \
             to set the limit yourself, give --valid-range (`valid_range` in a job)"
        )
    })
}

fn about(input: &Input, problem: String) -> String {
    format!("{}: {problem}", input.name().display())
}

fn sampled(picture: &Picture, meaning: Meaning) -> Vec<f32> {
    meaning.known_samples(
        picture,
        (picture.format.width * picture.format.height / SAMPLES) | 1,
    )
}

fn other_bit_depth(input: &ViewInput) -> Option<String> {
    let bits = input.depth.format.bits;
    let stated = input.camera.as_ref()?.depth_bits?;
    // The camera file describes the reference, which may have been coded with fewer bits.
    let fits_reference = input
        .reference
        .as_ref()
        .is_some_and(|one| one.format.bits - input.reference_shift == stated);
    (stated != bits && !fits_reference && !input.depth.format.is_float()).then(|| {
        format!("is read as {bits} bit, but its camera says {stated}; give --bits if that is wrong")
    })
}

fn mostly_zeros(samples: &[f32]) -> Option<String> {
    let zeros = samples.iter().filter(|&&sample| sample == 0.0).count();
    (2 * zeros > samples.len() && zeros < samples.len()).then(|| {
        format!(
            "is {} % zeros, which are filtered as depth; if they mean unknown, give --invalid 0 \
             (`invalid` in a job)",
            100 * zeros / samples.len()
        )
    })
}

fn outside_camera(input: &ViewInput, samples: &[f32]) -> Option<String> {
    let camera = input
        .camera
        .as_ref()
        .filter(|_| input.depth.format.is_float())?;
    let is_outside = |&&distance: &&f32| !(-8.0..263.0).contains(&level_of_float(camera, distance));
    (2 * samples.iter().filter(is_outside).count() > samples.len()).then(|| {
        "lies mostly outside its camera's near and far planes; float depth is rendered as \
         distances, so give it in the camera file's units"
            .into()
    })
}

/// Whether a picture would match the other much better if it were stretched from video's limited
/// range.
fn squeezed(picture: &Picture, other: &Picture) -> Option<String> {
    let format = picture.format;
    if !picture.is_grey()
        || format.is_float()
        || (format.dim(), format.bits) != (other.format.dim(), other.format.bits)
    {
        return None;
    }
    let [black, white] = limited_range(format);
    let gain = f32::from(format.peak()) / (white - black);
    let pairs: Vec<(f32, f32)> = sampled(picture, Meaning::default())
        .into_iter()
        .zip(sampled(other, Meaning::default()))
        .collect();

    let as_it_is: f32 = pairs.iter().map(|(own, other)| (own - other).abs()).sum();
    let stretched: f32 = pairs
        .iter()
        .map(|(own, other)| ((own - black) * gain - other).abs())
        .sum();
    (2.0 * stretched < as_it_is).then(|| {
        "looks squeezed to video's range of 16 to 235; if so, add #levels=limited to its path"
            .into()
    })
}
