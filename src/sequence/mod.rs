//! Runs a chain of filters over a sequence.

pub mod built_step;
mod chain_runner;
mod memo;
mod seam;
pub mod stretch;
mod timeline;
mod view_frame;
pub mod window;

pub use chain_runner::{ChainRunner, Output};
pub use timeline::Timeline;
pub use view_frame::ViewFrame;
pub use window::{Reach, SlidingWindow, Window};
