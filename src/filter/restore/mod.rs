//! `restore`: a small network that corrects the result of `auto`, looking at the texture and a
//! neighbouring view where there are any. `scripts/train/restore.py` trains it, and
//! `docs/networks.md` describes it.

mod alignment;
mod features;
mod filter;
mod stereo;
#[cfg(test)]
mod tests;
mod window;

pub use filter::RESTORE;
