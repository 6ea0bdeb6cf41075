//! Camera files.

mod htm;
mod miv;
#[cfg(feature = "video")]
mod pose_trace;
mod rig;
#[cfg(test)]
mod tests;

#[cfg(feature = "video")]
pub use pose_trace::PoseTrace;
pub use rig::Rig;
