//! Takes the samples out of a decoded frame.

use std::borrow::Cow;

use ffmpeg_next::format::Pixel;
use ffmpeg_next::{color, frame};

use super::packing::Packing;
use crate::frame::{Format, Layout, Matrix, Picture};
use crate::limits;

pub fn picture(frame: &frame::Video) -> Result<Picture, String> {
    let dim = (frame.height() as usize, frame.width() as usize);
    limits::check_size(dim.1, dim.0)?;
    let stored: Vec<_> = (0..frame.planes())
        .map(|plane| rows(frame, plane))
        .collect();
    let planes: Vec<(&[u8], usize)> = stored
        .iter()
        .map(|(bytes, stride)| (&**bytes, *stride))
        .collect();
    let mut picture = Packing::of(frame.format())?.unpack(&planes, dim);
    if frame.format() == Pixel::PAL8 {
        picture = through_palette(frame, &picture);
    }

    if frame.color_range() != color::Range::Unspecified && picture.format.layout != Layout::Rgb {
        picture.format.full_range = frame.color_range() == color::Range::JPEG;
    }
    picture.format.matrix = match frame.color_space() {
        color::Space::BT709 => Matrix::Bt709,
        color::Space::BT470BG | color::Space::SMPTE170M | color::Space::FCC => Matrix::Bt601,
        color::Space::BT2020NCL | color::Space::BT2020CL => Matrix::Bt2020,
        _ => picture.format.matrix,
    };
    Ok(picture)
}

#[expect(unsafe_code, reason = "ffmpeg-next does not expose a frame's palette")]
fn through_palette(frame: &frame::Video, indices: &Picture) -> Picture {
    assert_eq!(frame.format(), Pixel::PAL8);
    // SAFETY: the second plane of a PAL8 frame is its 256 colours, as aligned native-endian ARGB.
    let palette = unsafe { &*(*frame.as_ptr()).data[1].cast::<[u32; 256]>() };
    let channel = |shift: u32| {
        indices.planes[0].mapv(|index| (palette[usize::from(index)] >> shift & 255) as u16)
    };
    Picture::new(
        Format::new(indices.format.dim(), 8, Layout::Rgb),
        [16, 8, 0].map(channel).into(),
    )
}

/// The rows of a plane, top first, and their length. A picture that is stored bottom up has a
/// negative stride, and is copied.
#[expect(unsafe_code, reason = "ffmpeg-next takes every stride for positive")]
fn rows(frame: &frame::Video, plane: usize) -> (Cow<'_, [u8]>, usize) {
    // SAFETY: the frame outlives the reference.
    let raw = unsafe { &*frame.as_ptr() };
    if raw.linesize[plane] >= 0 {
        return (frame.data(plane).into(), frame.stride(plane));
    }

    let length = raw.linesize[plane].unsigned_abs() as usize;
    let count = frame.plane_height(plane) as usize;
    // SAFETY: the plane's pointer is to its top row, which is the last in memory of `count` rows of
    // `length` bytes.
    let bytes = unsafe {
        std::slice::from_raw_parts(raw.data[plane].sub((count - 1) * length), count * length)
    };
    (bytes.rchunks(length).flatten().copied().collect(), length)
}
