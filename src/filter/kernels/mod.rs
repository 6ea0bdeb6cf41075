//! Building blocks that several filters share.

pub mod activity;
pub mod fold;
pub mod gaussian;
pub mod window;
