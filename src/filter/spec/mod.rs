//! How filters are described and named: descriptors, parameters, and the parsing of a chain.

pub mod args;
pub mod chain;
pub mod descriptor;
pub mod notes;
pub mod param;
pub mod step;
