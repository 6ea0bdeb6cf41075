//! Runs chains of filters over a sequence. The [`Driver`] is the way in.

mod analyzer;
pub mod built_step;
mod chain_runner;
mod driver;
mod memo;
mod seam;
mod timeline;
mod view_frame;
mod window;

pub use chain_runner::{Output, ViewError};
pub use driver::{Driver, Extras, Filters};
pub use timeline::Timeline;
pub use view_frame::ViewFrame;
pub use window::Window;
