//! Where a pixel format keeps its samples, from FFmpeg's own table, and how to take them out unchanged.

use ffmpeg_next::ffi;
use ffmpeg_next::format::Pixel;
use ndarray::Array2;

use crate::frame::{Format, Layout, Picture, flat_mut};

#[derive(Clone, Debug)]
pub struct Packing {
    pub name: &'static str,
    layout: Layout,
    bits: u8,
    big_endian: bool,
    /// Alpha, if any, is last.
    components: Vec<ffi::AVComponentDescriptor>,
}

impl Packing {
    /// By FFmpeg's name. `yuv400p` is grey, as in MPEG's tools.
    pub fn named(name: &str) -> Result<Self, String> {
        let spelt = name.trim().to_lowercase().replace("yuv400p", "gray").replace("grey", "gray");
        let pixel = spelt.parse::<Pixel>().ok().filter(|&pixel| pixel != Pixel::PAL8);
        let unknown = || {
            format!("unknown pixel format `{name}`; use FFmpeg's names, like gray, gray16le, yuv420p or yuv420p10le")
        };
        Self::of(pixel.ok_or_else(unknown)?)
    }

    #[expect(unsafe_code, reason = "ffmpeg-next does not expose a descriptor's components")]
    pub fn of(pixel: Pixel) -> Result<Self, String> {
        let descriptor = pixel.descriptor().ok_or("has no pixel format; write the file again")?;
        // SAFETY: descriptors point into a static table in libavutil.
        let entry = unsafe { &*descriptor.as_ptr() };
        let (has, name) = (|flag: i32| entry.flags & flag as u64 != 0, descriptor.name());
        let components = entry.comp[..entry.nb_components.into()].to_vec();
        let layout = match components.len() {
            ..3 => Layout::Grey,
            _ if has(ffi::AV_PIX_FMT_FLAG_RGB) => Layout::Rgb,
            _ => Layout::Yuv { x: entry.log2_chroma_w, y: entry.log2_chroma_h },
        };
        let bits = entry.comp[0].depth;
        let exotic = [
            ffi::AV_PIX_FMT_FLAG_BITSTREAM,
            ffi::AV_PIX_FMT_FLAG_HWACCEL,
            ffi::AV_PIX_FMT_FLAG_FLOAT,
            ffi::AV_PIX_FMT_FLAG_BAYER,
        ];
        let fits_words =
            |c: &ffi::AVComponentDescriptor| c.depth == bits && (c.shift == 0 || bits > 8 && c.shift + bits == 16);
        if exotic.into_iter().any(has)
            || !(8..=16).contains(&bits)
            || !components.iter().all(fits_words)
            || name.starts_with("xyz")
            || pixel == Pixel::UYYVYY411
        {
            return Err(format!(
                "the pixel format {name} is not read; convert it to grey, YUV or RGB integers of 8 to 16 bits"
            ));
        }
        Ok(Self { name, layout, bits: bits as u8, big_endian: has(ffi::AV_PIX_FMT_FLAG_BE), components })
    }

    fn format(&self, dim: (usize, usize)) -> Format {
        let format = Format::new(dim, self.bits, self.layout);
        Format { full_range: format.full_range || self.name.starts_with("yuvj"), ..format }
    }

    /// Each plane's rows and bytes a row, without padding.
    fn plane_sizes(&self, dim: (usize, usize)) -> [(usize, usize); 4] {
        let (dims, mut sizes) = (self.format(dim).plane_dims(), [(0, 0); 4]);
        for (index, component) in self.components.iter().enumerate() {
            let ((rows, columns), size) =
                (dims.get(index).copied().unwrap_or(dim), &mut sizes[component.plane as usize]);
            *size = (rows, size.1.max(columns * component.step as usize));
        }
        sizes
    }

    pub fn frame_bytes(&self, dim: (usize, usize)) -> usize {
        self.plane_sizes(dim).iter().map(|(rows, bytes)| rows * bytes).sum()
    }

    /// From exactly one frame's bytes, with its planes one after another.
    pub fn unpack_tight(&self, mut bytes: &[u8], dim: (usize, usize)) -> Picture {
        let planes =
            self.plane_sizes(dim).map(|(rows, stride)| (bytes.split_off(..rows * stride).unwrap_or_default(), stride));
        self.unpack(&planes, dim)
    }

    /// From planes with their strides. Alpha is dropped.
    pub fn unpack(&self, planes: &[(&[u8], usize)], dim: (usize, usize)) -> Picture {
        let format = self.format(dim);
        let component = |(dim, component): ((usize, usize), &ffi::AVComponentDescriptor)| {
            let ((bytes, stride), mut plane) = (planes[component.plane as usize], Array2::zeros(dim));
            let (step, shift) = (component.step as usize, component.shift);
            for (y, out) in flat_mut(&mut plane).chunks_mut(dim.1).enumerate() {
                let (row, out) = (&bytes[y * stride + component.offset as usize..], out.iter_mut());
                match (self.bits, step, self.big_endian) {
                    (8, 1, _) => out.zip(row).for_each(|(o, &v)| *o = v.into()),
                    (8, ..) => out.zip(row.iter().step_by(step)).for_each(|(o, &v)| *o = v.into()),
                    (_, 2, false) => out.zip(row.as_chunks().0).for_each(|(o, &v)| *o = u16::from_le_bytes(v) >> shift),
                    (.., false) => {
                        out.zip(row.chunks(step)).for_each(|(o, v)| *o = u16::from_le_bytes([v[0], v[1]]) >> shift)
                    }
                    (.., true) => {
                        out.zip(row.chunks(step)).for_each(|(o, v)| *o = u16::from_be_bytes([v[0], v[1]]) >> shift)
                    }
                }
            }
            plane
        };
        Picture::new(format, format.plane_dims().into_iter().zip(&self.components).map(component).collect())
    }

    /// Writes component `index` of a little-endian format into its plane.
    pub fn pack(&self, index: usize, samples: &Array2<u16>, frame: &mut ffmpeg_next::frame::Video) {
        let component = self.components[index];
        let stride = frame.stride(component.plane as usize);
        for (row, values) in frame.data_mut(component.plane as usize).chunks_mut(stride).zip(samples.rows()) {
            for (to, value) in row[component.offset as usize..].chunks_mut(component.step as usize).zip(values) {
                to[0] = *value as u8;
                if self.bits > 8 {
                    to[1] = (value >> 8) as u8;
                }
            }
        }
    }
}
