//! Building blocks that several filters share.

pub mod activity;
pub mod extremes;
pub mod fold;
pub mod gaussian;
pub mod median;
pub mod reproject;
pub mod tile_fold;
pub mod tiles;
pub mod window;
