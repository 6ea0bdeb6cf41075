//! Building blocks that several filters share.

pub mod activity;
pub mod gaussian;
