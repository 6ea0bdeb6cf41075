//! The renderer for parallel rigs, after HTM's 1D-fast mode: pixels only move along their rows.

mod blend;
mod chroma;
mod line;
mod map;
mod prepared;
#[cfg(test)]
mod reference;
mod render;
mod sample;
mod shift;
mod soften;

pub use render::render;
