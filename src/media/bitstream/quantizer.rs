//! Follows a stream's quantizer from picture to picture, on HEVC's scale whatever the codec.

use crate::frame::{Codec, Coding};

/// What one picture's header, or its decoder, tells.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quantizer {
    pub coding: Coding,
    pub is_intra: bool,
}

impl Quantizer {
    /// From the mean QP of an H.264 picture's macroblocks, as FFmpeg gives it: 6 higher for each
    /// bit past 8.
    pub fn avc(qp: f32, bits: u8, is_intra: bool) -> Self {
        let lossy = Coding::Lossy {
            codec: Codec::Avc,
            qp: qp - 6.0 * f32::from(bits - 8),
        };
        Self {
            coding: if qp == 0.0 { Coding::Lossless } else { lossy },
            is_intra,
        }
    }

    /// From a VP9 or AV1 quantizer index. Their table of steps rises by one up to index 95, and
    /// then nearly by a constant factor. The steps are eight times HEVC's, whose step is 1 at QP 4.
    pub fn indexed(codec: Codec, index: u8, is_intra: bool) -> Self {
        let place = f32::from(index);
        let step = if index <= 95 {
            place + 7.0
        } else {
            102.0 * (1828f32 / 102.0).powf((place - 95.0) / 160.0)
        };
        let lossy = Coding::Lossy {
            codec,
            qp: 4.0 + 6.0 * (step / 8.0).log2(),
        };
        Self {
            coding: if index == 0 { Coding::Lossless } else { lossy },
            is_intra,
        }
    }

    /// The stream's coding from this picture on. A predicted picture inherits its quality, and can
    /// only improve on it, as when a rate control starts far too coarse.
    pub fn after(self, before: Coding) -> Coding {
        match (before, self.coding) {
            _ if self.is_intra => self.coding,
            (Coding::Lossy { qp: inherited, .. }, Coding::Lossy { qp, .. }) if qp < inherited => {
                self.coding
            }
            _ => before,
        }
    }
}
