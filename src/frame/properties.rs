//! What travels with a frame from the reader to the writer, besides its samples: its time stamp and
//! its tags.

use super::siting::Siting;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Properties {
    /// Pictures, arrays and raw files have none.
    pub time: Option<Timestamp>,
    pub tags: Tags,
}

/// When a frame is shown, and for how long.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timestamp {
    pub pts: i64,
    pub duration: i64,
    /// The ticks in a second.
    pub timescale: u32,
}

impl Timestamp {
    /// The time stamp of frame `number` at a constant rate.
    pub fn at_rate(number: usize, (frames, seconds): (u32, u32)) -> Self {
        Self {
            pts: (number as i64).saturating_mul(seconds.into()),
            duration: seconds.into(),
            timescale: frames,
        }
    }

    pub fn seconds(self) -> f64 {
        self.pts as f64 / f64::from(self.timescale)
    }

    pub fn duration_seconds(self) -> f64 {
        self.duration as f64 / f64::from(self.timescale)
    }
}

/// How a frame is to be shown. `None` means that its file does not say.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tags {
    /// The sample aspect ratio: a pixel's width to its height. Y4M writes 0:0 for an unknown one.
    pub pixel_aspect: Option<(u32, u32)>,
    pub field_order: Option<FieldOrder>,
    pub chroma_siting: Option<Siting>,
    /// The colour primaries, as a code point of ITU-T H.273.
    pub primaries: Option<u8>,
    /// The transfer characteristics, as a code point of H.273.
    pub transfer: Option<u8>,
    /// The matrix coefficients of YCbCr, as a code point of H.273.
    pub matrix: Option<u8>,
    pub mastering_display: Option<MasteringDisplay>,
    /// MaxCLL and MaxFALL, in cd/m².
    pub content_light: Option<[u16; 2]>,
    pub stereo: Option<StereoPacking>,
    /// The projection of a 360° video, as the words of FFmpeg's `AVSphericalMapping`.
    pub spherical: Option<[u32; 9]>,
    /// Whether it came with HDR10+ or Dolby Vision metadata, which is not carried.
    pub had_dynamic_hdr: bool,
    /// Whether it came with closed captions inside the video stream, which are not carried.
    pub had_captions: bool,
}

impl Tags {
    const PQ: u8 = 16;
    const HLG: u8 = 18;

    pub fn is_hdr(&self) -> bool {
        matches!(self.transfer, Some(Self::PQ | Self::HLG))
    }

    pub fn is_interlaced(&self) -> bool {
        matches!(
            self.field_order,
            Some(FieldOrder::TopFirst | FieldOrder::BottomFirst)
        )
    }

    /// The sample aspect ratio, if it is known.
    pub fn known_pixel_aspect(&self) -> Option<(u32, u32)> {
        self.pixel_aspect
            .filter(|&(width, height)| width > 0 && height > 0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FieldOrder {
    Progressive,
    TopFirst,
    BottomFirst,
    /// The file says that it is unknown, or that it changes from frame to frame.
    Unknown,
}

/// The colour volume of SMPTE ST 2086, in the units of HEVC's SEI message.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MasteringDisplay {
    /// The x and y of red, green, blue and the white point.
    pub chromaticities: [[u16; 2]; 4],
    /// The minimum and the maximum.
    pub luminance: [u32; 2],
}

impl MasteringDisplay {
    /// The steps in a chromaticity of 1.
    pub const CHROMATICITY_SCALE: u32 = 50_000;
    /// The steps in 1 cd/m².
    pub const LUMINANCE_SCALE: u32 = 10_000;
}

/// How two eyes share a frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StereoPacking {
    /// Whether they are top and bottom, and not side by side.
    pub is_vertical: bool,
    pub is_right_eye_first: bool,
}
