//! `restore`: small networks that correct the result of `auto` or of a bicubic enlargement, looking
//! at the texture and a neighbouring view where there are any. `scripts/train` trains them, and
//! `docs/networks.md` describes them.

mod clean;
mod features;
mod filter;
mod flats;
mod preset;
mod regression;
mod samples;
mod stereo;
#[cfg(test)]
mod tests;
mod upsample;

pub use clean::{at_own_size, fast};
pub use filter::RESTORE;
