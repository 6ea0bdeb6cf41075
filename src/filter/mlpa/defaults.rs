//! MLPA's defaults, by job. `scripts/tune.py` finds them on the training scenes.

use crate::table::look_up;

#[derive(Clone, Copy, PartialEq)]
pub enum Input {
    Clean,
    /// Clean, but each sample is the mean of several pixels.
    Averaged,
    Coded,
    Noisy,
}

impl Input {
    pub fn named(name: &str) -> Self {
        match name {
            "clean" => Self::Clean,
            "coded" => Self::Coded,
            _ => Self::Noisy,
        }
    }
}

pub struct Defaults {
    pub radius: usize,
    pub sigma_w: f32,
    pub sigma_d: f32,
    pub epsilon_r: f32,
    pub epsilon_s: f32,
    pub prior: f32,
    pub passes: usize,
}

/// Each row is a key, then radius, sigma_w, sigma_d, epsilon_r, epsilon_s, prior and passes.
type Row = [f32; 8];

/// For upsampling clean samples; one setting serves every scale. The radius is in units of the
/// scale.
const CLEAN: Row = [0.0, 1.5, 0.4, 3.3, 1e-4, 0.03, 1e-6, 3.0];
/// The same where the samples are means.
const AVERAGED: Row = [0.0, 1.25, 0.2, 10.0, 1e-4, 0.3, 1e-6, 3.0];
/// By QP, at equal size.
const CODED: [Row; 3] = [
    [22.0, 7.0, 0.17, 2.0, 8e-4, 2e-3, 1e-4, 1.0],
    [31.0, 9.0, 0.15, 2.8, 3e-4, 2e-3, 1e-4, 1.0],
    [41.0, 7.0, 0.2, 8.0, 3e-4, 1.0, 1e-4, 1.0],
];
/// By QP, when upsampling. The radius is in units of the scale.
const CODED_SMALL: [Row; 2] = [
    [22.0, 3.0, 1.1, 5.7, 0.01, 0.8, 1e-4, 1.0],
    [35.0, 4.0, 0.4, 8.0, 3e-4, 1.0, 1e-4, 1.0],
];
const NOISY: Row = [0.0, 6.0, 0.8, 2.2, 0.01, 2e-3, 1e-4, 3.0];
/// For holes in clean depth. The radius is the least.
const HOLES: Row = [0.0, 4.0, 0.02, 5.0, 0.1, 0.1, 1e-4, 2.0];

impl Defaults {
    /// `hole_reach` is how far the deepest hole is from a sample, in input pixels.
    pub fn new(input: Input, scale: f32, hole_reach: f32, qp: Option<i32>, order: usize) -> Self {
        let qp = qp.unwrap_or(35) as f32;
        let [
            _,
            radius,
            sigma_w,
            sigma_d,
            epsilon_r,
            epsilon_s,
            prior,
            passes,
        ] = match (input, scale > 1.0) {
            (Input::Clean, true) => CLEAN,
            (Input::Clean, false) => HOLES,
            (Input::Averaged, _) => AVERAGED,
            (Input::Coded, true) => look_up(&CODED_SMALL, qp),
            (Input::Coded, false) => look_up(&CODED, qp),
            (Input::Noisy, _) => NOISY,
        };

        let by_scale = if input == Input::Noisy {
            scale.sqrt()
        } else {
            scale
        };
        // A quadric needs more samples than a plane.
        let by_order = if order == 2 { 1.25 } else { 1.0 };
        // Windows must reach across holes, but past 48 pixels a fit is no better than the nearest
        // sample.
        let least = (hole_reach * scale).min(48.0);
        let radius = (radius * by_scale * by_order).max(least).round() as usize;
        Self {
            radius,
            sigma_w,
            sigma_d,
            epsilon_r,
            epsilon_s,
            prior,
            passes: passes.round() as usize,
        }
    }
}
