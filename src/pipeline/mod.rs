//! Runs one task. There is a file for each stage, and `run` joins them:
//!
//! ```text
//! decode ─► analyse ─► filter ─► render ─► score ─► write
//!                                             └───► tally
//! ```
//!
//! Decoders and writers have threads of their own. Filtering, rendering and scoring of one frame
//! happen in one lane, and several lanes work side by side.

mod budget;
mod cancel;
mod comparison;
mod crop;
mod decode;
mod filter;
mod flicker;
mod frames;
mod lanes;
mod layout;
mod machine;
mod mismatch;
mod outcome;
mod pairing;
mod process;
mod raw_formats;
mod render;
mod run;
mod score;
mod shots;
mod tally;
mod task;
#[cfg(test)]
mod tests;
mod timing;
mod warnings;
mod write;

pub use self::cancel::Cancel;
pub use self::decode::check_lengths;
pub use self::frames::shift_up;
pub use self::layout::StereoLayout;
pub use self::machine::Machine;
pub use self::outcome::{Against, Crop, MethodOutcome, Outcome, Score};
pub use self::pairing::Pairing;
pub use self::run::run;
pub use self::shots::{ShotLog, ShotSummary};
pub use self::tally::Event;
pub use self::task::{ANCHOR, Method, RangeChoice, Side, Task, View, Virtual};
