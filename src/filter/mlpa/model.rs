//! What a fit is asked for, and on what.

use crate::frame::Plane;

pub struct Model {
    pub order: usize,
    pub radius: usize,
    pub both_paths: bool,
    pub sigma_w: f32,
    pub sigma_d: f32,
    /// For the polynomial and for the guide.
    pub ridge: [f32; 2],
}

/// The inputs of a fit, all of one size.
pub struct Planes<'a> {
    pub values: &'a Plane,
    /// Each pixel's regression weight, above zero. `None` is 1 everywhere.
    pub trust: Option<&'a Plane>,
    pub guide: &'a [Plane],
    /// Depth whose edges stop the weights too.
    pub edges: Option<&'a Plane>,
}
