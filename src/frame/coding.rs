//! What a stream tells of how coarsely its pictures were coded.

/// The families of coding that damage depth in different ways at one quantizer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    /// HEVC with one QP for each slice.
    Hevc,
    /// HEVC whose blocks have QPs of their own, as under CRF. They mostly lie below their slice's.
    HevcAdaptive,
    Avc,
    Vp9,
    Av1,
}

impl Codec {
    /// Added to an intra picture's QP, this gives the constant HEVC QP that does as much damage to
    /// a whole clip. `scripts/train` fits it.
    fn offset(self) -> f32 {
        match self {
            Self::Hevc => 0.0,
            Self::HevcAdaptive => -2.0,
            Self::Avc | Self::Vp9 | Self::Av1 => 6.0,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Coding {
    /// The file does not say. It may hold decoded pictures, or ones that were never coded.
    #[default]
    Unknown,
    Lossless,
    /// The user gave the HEVC QP.
    Given(i32),
    /// With the QP of the latest intra picture, on HEVC's scale. The pictures after it inherit its
    /// quality, whatever their own QPs.
    Lossy {
        codec: Codec,
        qp: f32,
    },
    /// The same where predicted pictures have moved the quality away from the intra picture's. They
    /// may skip most blocks, so the damage can be greater than this QP says.
    Predicted {
        codec: Codec,
        qp: f32,
    },
}

impl Coding {
    /// The constant HEVC QP that does as much damage.
    pub fn equivalent_qp(self) -> Option<i32> {
        match self {
            Self::Unknown | Self::Lossless => None,
            Self::Given(qp) => Some(qp),
            Self::Lossy { codec, qp } | Self::Predicted { codec, qp } => {
                Some((qp + codec.offset() + 0.5).floor() as i32)
            }
        }
    }

    pub fn codec(self) -> Option<Codec> {
        match self {
            Self::Lossy { codec, .. } | Self::Predicted { codec, .. } => Some(codec),
            _ => None,
        }
    }

    /// The same coding with its QP raised by `steps`.
    pub fn coarser(self, steps: i32) -> Self {
        match self {
            Self::Unknown | Self::Lossless => self,
            Self::Given(qp) => Self::Given(qp + steps),
            Self::Lossy { codec, qp } => Self::Lossy {
                codec,
                qp: qp + steps as f32,
            },
            Self::Predicted { codec, qp } => Self::Predicted {
                codec,
                qp: qp + steps as f32,
            },
        }
    }
}
