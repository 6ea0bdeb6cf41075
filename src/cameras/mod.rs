//! Camera files.

mod htm;
mod miv;
mod rig;
#[cfg(test)]
mod tests;

pub use rig::Rig;
