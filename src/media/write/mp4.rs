//! MP4 output. Colour is coded to be watched. Depth stays lossless, unless a CRF asks for a preview
//! of it.

use std::fs::File;
use std::io;

use ndarray::Array2;

use crate::analysis::FactsTracker;
use crate::frame::{Format, Layout, Meaning, Picture};
use crate::media::ffmpeg::Muxer;
use crate::media::read::source::Rate;

const COLOUR_CRF: u8 = 18;

pub struct Mp4Writer {
    muxer: Muxer,
    format: Format,
    /// A preview of deep or float depth is stretched over the range of each shot.
    shots: Option<Box<FactsTracker>>,
}

impl Mp4Writer {
    pub fn create(
        file: File,
        first: &Picture,
        rate: Rate,
        crf: Option<u8>,
    ) -> Result<Self, String> {
        let crf = crf.or((!first.is_grey()).then_some(COLOUR_CRF));
        let format = match crf {
            Some(_) => watchable(first.format),
            None => lossless(first.format)?,
        };
        let is_stretched = first.is_grey() && first.format.bits != format.bits;
        Ok(Self {
            muxer: Muxer::mp4(file, format, rate, crf)?,
            format,
            shots: is_stretched.then(Box::default),
        })
    }

    pub fn write(&mut self, picture: &Picture) -> io::Result<()> {
        let mut coded = match &mut self.shots {
            Some(shots) => preview(shots, picture),
            None if picture.is_grey() => picture.clone(),
            None => picture.converted(self.format).into_owned(),
        };
        if coded.format.dim() != self.format.dim() {
            let luma = &coded.planes[0];
            let nearest =
                |(y, x): (usize, usize)| luma[(y.min(luma.nrows() - 1), x.min(luma.ncols() - 1))];
            coded.planes[0] = Array2::from_shape_fn(self.format.dim(), nearest);
        }
        self.muxer.write(&coded)
    }

    pub fn finish(&mut self) -> io::Result<()> {
        self.muxer.finish()
    }
}

/// The next frame in 8 bits. It is black until a frame has shown a range.
fn preview(shots: &mut FactsTracker, picture: &Picture) -> Picture {
    shots.observe(picture, None, Meaning::default());
    let range = shots.analysis().facts.range;
    picture.stretched(range.map_or([f32::MAX; 2], |range| range.used), 8)
}

/// What every player shows: 4:2:0 in 8 bits, for which an odd side gets its last line twice.
fn watchable(format: Format) -> Format {
    let dim = (
        format.height.next_multiple_of(2),
        format.width.next_multiple_of(2),
    );
    Format {
        full_range: format.layout == Layout::Grey,
        ..Format::new(dim, 8, Layout::YUV420)
    }
}

fn lossless(format: Format) -> Result<Format, String> {
    if ![8, 10, 12].contains(&format.bits) {
        let other = if format.is_float() { ".npy" } else { ".mkv" };
        return Err(format!(
            "MP4 cannot hold {format} without loss; write {other}, or give --crf 18 for a \
             preview to watch"
        ));
    }
    let is_even = format.height.is_multiple_of(2) && format.width.is_multiple_of(2);
    let layout = if is_even {
        Layout::YUV420
    } else {
        Layout::YUV444
    };
    Ok(Format {
        layout,
        full_range: true,
        ..format
    })
}
