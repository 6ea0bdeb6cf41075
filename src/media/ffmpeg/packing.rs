//! Where a pixel format keeps its samples, from FFmpeg's own table, and how to take them out
//! unchanged.

use std::iter::zip;

use ffmpeg_next::ffi;
use ffmpeg_next::format::Pixel;
use ndarray::Array2;

use crate::frame::{Format, Layout, Picture, flat};

const EXOTIC: [i32; 4] = [
    ffi::AV_PIX_FMT_FLAG_BITSTREAM,
    ffi::AV_PIX_FMT_FLAG_HWACCEL,
    ffi::AV_PIX_FMT_FLAG_FLOAT,
    ffi::AV_PIX_FMT_FLAG_BAYER,
];

/// Whether a component has `bits` bits, at the low or the high end of a word of its own.
fn has_own_word(component: &ffi::AVComponentDescriptor, bits: i32) -> bool {
    let is_aligned_high = bits > 8 && component.shift + bits == 16;
    component.depth == bits && (component.shift == 0 || is_aligned_high)
}

#[derive(Clone, Debug)]
pub struct Packing {
    pub name: &'static str,
    pub layout: Layout,
    pub bits: u8,
    big_endian: bool,
    /// Alpha, if any, is last.
    components: Vec<ffi::AVComponentDescriptor>,
}

impl Packing {
    /// By FFmpeg's name. `yuv400p` is grey, as in MPEG's tools.
    pub fn named(name: &str) -> Result<Self, String> {
        let spelt = name
            .trim()
            .to_lowercase()
            .replace("yuv400p", "gray")
            .replace("grey", "gray");
        let pixel = spelt
            .parse::<Pixel>()
            .ok()
            .filter(|&pixel| pixel != Pixel::PAL8);
        let unknown = || {
            format!(
                "unknown pixel format `{name}`; use FFmpeg's names, like gray, gray16le, yuv420p \
                 or yuv420p10le"
            )
        };
        Self::of(pixel.ok_or_else(unknown)?)
    }

    #[expect(
        unsafe_code,
        reason = "ffmpeg-next does not expose a descriptor's components"
    )]
    pub fn of(pixel: Pixel) -> Result<Self, String> {
        let descriptor = pixel
            .descriptor()
            .ok_or("has no pixel format; write the file again")?;
        // SAFETY: descriptors point into a static table in libavutil.
        let entry = unsafe { &*descriptor.as_ptr() };
        let has = |flag: i32| entry.flags & flag as u64 != 0;
        let name = descriptor.name();
        let bits = entry.comp[0].depth;
        let components = entry.comp[..entry.nb_components.into()].to_vec();

        let is_exotic =
            EXOTIC.into_iter().any(has) || name.starts_with("xyz") || pixel == Pixel::UYYVYY411;
        let has_plain_words = (8..=16).contains(&bits)
            && components
                .iter()
                .all(|component| has_own_word(component, bits));
        if is_exotic || !has_plain_words {
            return Err(format!(
                "the pixel format {name} is not read; convert it to grey, YUV or RGB integers of \
                 8 to 16 bits"
            ));
        }

        let layout = match components.len() {
            ..3 => Layout::Grey,
            _ if has(ffi::AV_PIX_FMT_FLAG_RGB) => Layout::Rgb,
            _ => Layout::Yuv {
                x: entry.log2_chroma_w,
                y: entry.log2_chroma_h,
            },
        };
        Ok(Self {
            name,
            layout,
            bits: bits as u8,
            big_endian: has(ffi::AV_PIX_FMT_FLAG_BE),
            components,
        })
    }

    fn format(&self, dim: (usize, usize)) -> Format {
        let format = Format::new(dim, self.bits, self.layout);
        Format {
            full_range: format.full_range || self.name.starts_with("yuvj"),
            ..format
        }
    }

    /// Each plane's rows and bytes a row, without padding.
    fn plane_sizes(&self, dim: (usize, usize)) -> [(usize, usize); 4] {
        let dims = self.format(dim).plane_dims();
        let mut sizes = [(0, 0); 4];
        for (index, component) in self.components.iter().enumerate() {
            let (rows, columns) = dims.get(index).copied().unwrap_or(dim);
            let size = &mut sizes[component.plane as usize];
            *size = (rows, size.1.max(columns * component.step as usize));
        }
        sizes
    }

    pub fn frame_bytes(&self, dim: (usize, usize)) -> usize {
        self.plane_sizes(dim)
            .iter()
            .map(|(rows, bytes)| rows * bytes)
            .sum()
    }

    /// From exactly one frame's bytes, with its planes one after another.
    pub fn unpack_tight(&self, mut bytes: &[u8], dim: (usize, usize)) -> Picture {
        let planes = self
            .plane_sizes(dim)
            .map(|(rows, stride)| (bytes.split_off(..rows * stride).unwrap_or_default(), stride));
        self.unpack(&planes, dim)
    }

    /// From planes with their strides. Alpha is dropped.
    pub fn unpack(&self, planes: &[(&[u8], usize)], dim: (usize, usize)) -> Picture {
        let format = self.format(dim);
        let unpack_plane = |(dim, component): ((usize, usize), &ffi::AVComponentDescriptor)| {
            let (bytes, stride) = planes[component.plane as usize];
            let mut samples = Vec::with_capacity(dim.0 * dim.1);
            for y in 0..dim.0 {
                self.unpack_row(&bytes[y * stride..], component, dim.1, &mut samples);
            }
            Array2::from_shape_vec(dim, samples).expect("every row is whole")
        };
        let components = format.plane_dims().into_iter().zip(&self.components);
        Picture::new(format, components.map(unpack_plane).collect())
    }

    /// Appends `width` samples. The planar cases have loops of their own, which the compiler
    /// vectorizes.
    fn unpack_row(
        &self,
        row: &[u8],
        component: &ffi::AVComponentDescriptor,
        width: usize,
        out: &mut Vec<u16>,
    ) {
        let row = &row[component.offset as usize..];
        let step = component.step as usize;
        let shift = component.shift;
        let words = row.chunks(step).take(width).map(|v| [v[0], v[1]]);
        match (self.bits, step, self.big_endian) {
            (8, 1, _) => out.extend(row[..width].iter().map(|&v| u16::from(v))),
            (8, ..) => out.extend(row.chunks(step).take(width).map(|v| u16::from(v[0]))),
            (_, 2, false) => out.extend(
                row.as_chunks().0[..width]
                    .iter()
                    .map(|&v| u16::from_le_bytes(v) >> shift),
            ),
            (.., false) => out.extend(words.map(|v| u16::from_le_bytes(v) >> shift)),
            (.., true) => out.extend(words.map(|v| u16::from_be_bytes(v) >> shift)),
        }
    }

    /// Writes component `index` of a little-endian format into its plane.
    pub fn pack(&self, index: usize, samples: &Array2<u16>, frame: &mut ffmpeg_next::frame::Video) {
        let component = self.components[index];
        let stride = frame.stride(component.plane as usize);
        let rows = frame.data_mut(component.plane as usize).chunks_mut(stride);
        for (row, values) in rows.zip(flat(samples).chunks(samples.ncols())) {
            let row = &mut row[component.offset as usize..];
            self.pack_row(values, component.step as usize, row);
        }
    }

    /// The planar cases have loops of their own, as in [`Self::unpack_row`].
    fn pack_row(&self, values: &[u16], step: usize, row: &mut [u8]) {
        match (self.bits, step) {
            (8, 1) => zip(row, values).for_each(|(to, &v)| *to = v as u8),
            (8, _) => zip(row.chunks_mut(step), values).for_each(|(to, &v)| to[0] = v as u8),
            (_, 2) => zip(row.as_chunks_mut().0, values).for_each(|(to, v)| *to = v.to_le_bytes()),
            _ => zip(row.chunks_mut(step), values)
                .for_each(|(to, v)| to[..2].copy_from_slice(&v.to_le_bytes())),
        }
    }
}
