//! Where subsampled chroma lies among the luma samples.

use super::format::Layout;

/// The place of a chroma sample in the block of pixels that it stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Siting {
    /// In the middle, as in JPEG.
    #[default]
    Centre,
    /// On the first column and between the rows, as in MPEG-2, H.264 and HEVC.
    Left,
    /// On the first pixel, as in PAL DV and BT.2020.
    TopLeft,
    Top,
    BottomLeft,
    Bottom,
}

impl Siting {
    /// From the block's first pixel to its chroma sample, across and down, in pixels.
    pub fn offset(self, layout: Layout) -> [f32; 2] {
        let (across, down) = layout.halvings(1);
        let [x, y] = [across, down].map(|halvings| f32::from((1u8 << halvings) - 1) / 2.0);
        match self {
            Self::Centre => [x, y],
            Self::Left => [0.0, y],
            Self::TopLeft => [0.0, 0.0],
            Self::Top => [x, 0.0],
            Self::BottomLeft => [0.0, 2.0 * y],
            Self::Bottom => [x, 2.0 * y],
        }
    }
}
