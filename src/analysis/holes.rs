//! The unknown pixels of a frame.

use crate::frame::{Image, Nearest};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Holes {
    /// The greatest distance of an unknown pixel from a known one, in pixels.
    pub reach: f32,
}

impl Holes {
    /// `None` if every pixel is known.
    pub fn measure(image: &Image) -> Option<Self> {
        let nearest = Nearest::find(image.known.as_ref()?);
        let reach = nearest.map_or(0.0, |nearest| nearest.reach() as f32);
        Some(Self { reach })
    }

    /// A window that reaches across large holes also reaches across small ones.
    pub fn are_outgrown(held: Option<Self>, new: Option<Self>) -> bool {
        new.is_some_and(|new| new.reach > held.map_or(0.0, |held| 2.0 * held.reach) + 4.0)
    }
}
