//! The ways in which `stereo` puts both eyes, or colour and depth, into one frame.

use crate::frame::{Image, Picture, Properties, StereoPacking};

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum StereoLayout {
    /// Side by side, the left eye on the left
    Sbs,
    /// The same, squeezed into the input's width
    HalfSbs,
    /// Top and bottom, the left eye on top
    Tb,
    /// The same, squeezed into the input's height
    HalfTb,
    /// For red-cyan glasses
    Anaglyph,
    /// The colour, with the filtered depth on its right
    Rgbd,
}

impl StereoLayout {
    /// One frame of the two halves, which for `rgbd` are the colour and the [`depth_panel`].
    pub fn compose(self, left: &Picture, right: &Picture) -> Picture {
        let (height, width) = left.format.dim();
        let narrow = (height, (width / 2).max(1));
        let low = ((height / 2).max(1), width);
        match self {
            Self::Sbs | Self::Rgbd => left.beside(right),
            Self::HalfSbs => left.squeezed(narrow).beside(&right.squeezed(narrow)),
            Self::Tb => left.above(right),
            Self::HalfTb => left.squeezed(low).above(&right.squeezed(low)),
            Self::Anaglyph => left.anaglyph(right),
        }
    }

    /// The properties of such a frame, from those of the colour.
    pub fn properties(self, mut properties: Properties) -> Properties {
        let tags = &mut properties.tags;
        tags.stereo = match self {
            Self::Anaglyph | Self::Rgbd => None,
            _ => Some(StereoPacking {
                is_vertical: matches!(self, Self::Tb | Self::HalfTb),
                is_right_eye_first: false,
            }),
        };
        match self {
            // Halving the height blends the two fields.
            Self::HalfTb => tags.field_order = None,
            // A player would wrap the colour and the depth together around the viewer.
            Self::Rgbd => tags.spherical = None,
            _ => {}
        }
        properties
    }
}

/// Depth levels as shades of grey in the colour's format, the nearest white.
pub fn depth_panel(levels: &Image, colour: &Picture) -> Picture {
    Picture::from_channels(&levels.filled(), colour.format)
}
