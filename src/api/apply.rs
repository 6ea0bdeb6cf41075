//! Filters one frame by itself.

use ndarray::{ArrayView2, ArrayView3, Axis, Ix3};

use super::frame::Frame;
use super::options::Options;
use super::sample::{AnySample, to_grey, to_interleaved};
use super::stream::Filtered;
use crate::error::Result;
use crate::filter::Chain;
use crate::frame::Picture;

impl Chain {
    /// Filters one depth map or grey picture. For video, use [`Self::stream`].
    ///
    /// # Errors
    /// If the frame is empty or does not fit the options, or a filter lacks a texture of a size
    /// that it can use.
    pub fn apply<T: AnySample>(
        &self,
        frame: ArrayView2<T>,
        options: &Options,
    ) -> Result<Filtered<T>> {
        let (picture, warnings) = self.apply_alone(frame.insert_axis(Axis(2)), options)?;
        Ok(Filtered {
            samples: to_grey(&picture),
            warnings,
        })
    }

    /// Filters one colour picture, given as (rows, columns, RGB).
    ///
    /// # Errors
    /// As [`Self::apply`].
    pub fn apply_rgb<T: AnySample>(
        &self,
        frame: ArrayView3<T>,
        options: &Options,
    ) -> Result<Filtered<T, Ix3>> {
        let (picture, warnings) = self.apply_alone(frame, options)?;
        Ok(Filtered {
            samples: to_interleaved(&picture),
            warnings,
        })
    }

    fn apply_alone<T: AnySample>(
        &self,
        samples: ArrayView3<T>,
        options: &Options,
    ) -> Result<(Picture, Vec<String>)> {
        let mut stream = self.stream::<T>(options);
        let frame = stream.check(Frame::rgb(samples))?;
        let clipping = frame.clipping.clone();
        let (picture, mut warnings) = stream.filter_alone(frame)?;
        warnings.extend(clipping);
        Ok((picture, warnings))
    }
}
