//! How filters are described and named: descriptors, parameters, and the parsing of a chain.

pub mod args;
pub mod chain;
pub mod derived;
pub mod descriptor;
pub mod input;
pub mod notes;
pub mod param;
pub mod reach;
pub mod step;
