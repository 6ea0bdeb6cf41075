//! OpenEXR. Depth is one channel, which may be one of many.

mod decode;
mod encode;
mod layers;

pub(super) use self::decode::Exr;
pub use self::encode::encode;
