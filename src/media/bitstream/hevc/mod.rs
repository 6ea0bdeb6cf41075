//! Reads as much of HEVC (ITU-T H.265) as FFmpeg keeps to itself: each picture's QP, its hash, the
//! stream's layers, and whether a picture's references ever arrived. Clause numbers are the
//! standard's.

mod access;
mod annex_b;
mod extract;
mod hash;
mod layers;
mod nal;
mod parameters;
mod poc;
mod sei;
mod sets;
mod slice;
mod tracker;

pub use self::access::{Access, VSO_WARNING};
pub use self::annex_b::{AccessUnits, is_annex_b};
pub use self::tracker::{Tracker, Unit, is_3d};
