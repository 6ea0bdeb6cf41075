//! The first step: a job file's text as a tree of values, and the places in it where faults are
//! found.

mod document;
mod faults;
mod locate;
mod setting;
mod yaml;

pub use document::Document;
pub use faults::{Faults, Place, canonical};
