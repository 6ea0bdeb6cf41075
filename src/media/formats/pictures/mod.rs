//! Files of pictures and of arrays, alone or in a series.

mod channels;
pub mod exr;
mod file;
mod netpbm;
pub mod npy;
mod npz;
mod numbers;
pub mod pfm;
pub mod png;
pub mod pnm;
mod reading;
mod series;
mod split;
mod stills;
mod tiff;

pub use self::file::{is_picture, open};
pub use self::series::Series;
#[cfg(any(test, fuzzing))]
pub use self::{file::pictures_in, reading::OpenFile};
