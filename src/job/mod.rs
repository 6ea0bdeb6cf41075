//! A job goes one way, with a file for each step:
//!
//! ```text
//! text ─► parsed ─► plan ─► tasks ─► run ─► results
//! ```
//!
//! `keys`, `methods` and `conform` say what a job file may hold. `encode` codes a task's inputs,
//! and `identity` tells whether a result belongs to a task.

mod conform;
mod encode;
mod identity;
mod keys;
mod methods;
mod parsed;
mod plan;
mod results;
mod run;
mod shard;
mod tasks;
mod text;

pub use keys::schema;
pub use plan::Plan;
pub use results::Store;
pub use run::Progress;
pub use shard::Shard;
pub use text::Document;

/// Runs the checks of a job that read no other file.
#[cfg(any(test, fuzzing))]
pub fn check_keys(document: &Document) -> crate::error::Result<()> {
    let mut faults = text::Faults::default();
    parsed::ParsedJob::read(document, None, &mut faults)?;
    document.refuse(&faults)
}
