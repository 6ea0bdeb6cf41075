//! The renderer for any rig: any number of views, turned any way, perspective or panoramic.
//!
//! `splat` draws each view's depth as the target sees it. `blend` decides for each pixel which
//! views show its surface and how well, and `texture` reads them there. `fill` closes what none
//! shows.

mod blend;
mod fill;
mod outline;
#[cfg(test)]
mod reference;
mod render;
mod soften;
mod splat;
mod texture;

pub use render::render;
