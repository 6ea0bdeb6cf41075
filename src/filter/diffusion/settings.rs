//! What sets one diffusion apart from another.

/// How the normalized activity K enters the edge stop.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edge {
    /// exp(-(g / (rho K))^2), Eq. 3.
    Squared,
    /// exp(-g^2 / (rho^2 K)), Eq. 4: the (I) variants.
    Linear,
}

#[derive(Clone, Copy, Debug)]
pub struct Diffusion {
    pub steps: usize,
    pub interval: usize,
    pub edge: Edge,
    pub rho: f32,
    pub lambda: f32,
    pub clip: (f32, f32),
    /// Whether the activity is divided by the frame's greatest, as in the papers, or by its
    /// ceiling. The papers' way smooths a frame without a strong edge up to thirty times as hard.
    pub relative: bool,
    pub tolerance: f32,
}

impl Diffusion {
    /// FLAT-AD (I).
    pub fn fixed(steps: usize, rho: f32) -> Self {
        Self {
            steps,
            interval: steps.max(1),
            edge: Edge::Linear,
            rho,
            lambda: 0.25,
            clip: (1.0, 30.0),
            relative: true,
            tolerance: 0.0,
        }
    }

    /// Gentle steps that flatten ripples of about `unit` levels.
    pub fn flattening(steps: usize, unit: f32) -> Self {
        Self {
            relative: false,
            ..Self::fixed(steps, (50.0 * unit.min(1.0)).sqrt())
        }
    }
}
