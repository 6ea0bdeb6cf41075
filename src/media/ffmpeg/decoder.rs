//! Turns packets into pictures, and treats every decoding fault as an error.

use ffmpeg_next::format::Pixel;
use ffmpeg_next::{Dictionary, Packet, codec, color, decoder, frame};

use super::library::{init, rate};
use super::packing::Packing;
use super::side_data;
use crate::frame::{Format, Layout, Matrix, Picture};
use crate::limits;
use crate::media::quantizer::Quantizer;
use crate::media::source::Rate;

pub struct Decoder(decoder::Video);

/// A picture with the margins that the encoder added still on it.
pub struct Decoded {
    pub picture: Picture,
    /// The time stamp of the packet that it came from.
    pub packet: Option<i64>,
    pub quantizer: Option<Quantizer>,
    /// Top, bottom, left, right.
    margins: [usize; 4],
}

impl Decoded {
    pub fn cropped(self) -> Picture {
        let [top, bottom, left, right] = self.margins;
        let format = self.picture.format;
        if self.margins == [0; 4] || top + bottom >= format.height || left + right >= format.width {
            return self.picture;
        }
        self.picture.cropped(
            (top, left),
            (format.height - top - bottom, format.width - left - right),
        )
    }
}

impl Decoder {
    /// `lenient` decodes pictures whose references are missing.
    pub fn open(
        context: codec::Context,
        codec: Option<ffmpeg_next::Codec>,
        lenient: bool,
    ) -> Result<Self, String> {
        init();
        let codec = codec.ok_or("this FFmpeg has no decoder for its codec; convert it to Y4M")?;

        let mut options = Dictionary::new();
        // Frames are filtered side by side, and one decoding thread keeps errors tied to their
        // packet.
        options.set("threads", "1");
        options.set("apply_cropping", "0");
        options.set("max_pixels", &limits::PIXELS.to_string());
        let (key, value) = match codec.id() {
            _ if lenient => ("flags2", "+showall"),
            codec::Id::HEVC => ("err_detect", "explode"),
            // `explode` would refuse any tag that the decoder does not know.
            codec::Id::TIFF => ("err_detect", "crccheck"),
            _ => ("err_detect", "explode+crccheck"),
        };
        options.set(key, value);
        if matches!(codec.id(), codec::Id::H264 | codec::Id::VP9) {
            options.set("export_side_data", "venc_params");
        }

        context
            .decoder()
            .open_as_with(codec, options)
            .and_then(|opened| opened.video())
            .map(Self)
            .map_err(undecodable)
    }

    pub fn named(name: &str, lenient: bool) -> Result<Self, String> {
        let codec = decoder::find_by_name(name);
        Self::open(
            codec.map_or_else(codec::Context::new, codec::Context::new_with_codec),
            codec,
            lenient,
        )
    }

    pub fn rate(&self) -> Option<Rate> {
        self.0.frame_rate().and_then(rate)
    }

    /// `None` ends the stream.
    pub fn send(&mut self, packet: Option<&Packet>) -> Result<(), String> {
        match packet {
            Some(packet) => self.0.send_packet(packet),
            None => self.0.send_eof(),
        }
        .map_err(undecodable)
    }

    /// `None` when it needs another packet, or has given all.
    #[expect(
        unsafe_code,
        reason = "ffmpeg-next does not expose a frame's cropping and error flags"
    )]
    pub fn receive(&mut self) -> Result<Option<Decoded>, String> {
        let mut frame = frame::Video::empty();
        match self.0.receive_frame(&mut frame) {
            Err(
                ffmpeg_next::Error::Eof
                | ffmpeg_next::Error::Other {
                    errno: ffmpeg_next::error::EAGAIN,
                },
            ) => {
                return Ok(None);
            }
            received => received.map_err(undecodable)?,
        }

        // SAFETY: the pointer is to the frame just received, which outlives the reference.
        let raw = unsafe { &*frame.as_ptr() };
        if raw.decode_error_flags != 0 || raw.linesize.iter().any(|&stride| stride < 0) {
            return Err(undecodable(ffmpeg_next::Error::InvalidData));
        }

        let picture = picture(&frame)?;
        Ok(Some(Decoded {
            quantizer: side_data::quantizer(&frame, self.0.id(), picture.format.bits),
            picture,
            packet: frame.pts(),
            margins: [raw.crop_top, raw.crop_bottom, raw.crop_left, raw.crop_right],
        }))
    }

    /// The picture in one self-contained packet, if there is one.
    pub fn only(mut self, bytes: &[u8]) -> Result<Option<Picture>, String> {
        self.send(Some(&Packet::copy(bytes)))?;
        self.send(None)?;
        Ok(self.receive()?.map(Decoded::cropped))
    }
}

fn picture(frame: &frame::Video) -> Result<Picture, String> {
    let dim = (frame.height() as usize, frame.width() as usize);
    limits::check_size(dim.1, dim.0)?;
    let planes: Vec<(&[u8], usize)> = (0..frame.planes())
        .map(|i| (frame.data(i), frame.stride(i)))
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

fn undecodable(error: ffmpeg_next::Error) -> String {
    format!("cannot be decoded ({error}), so it is cut or corrupt; get a whole copy")
}

/// A picture file of the codec that FFmpeg calls `name`.
pub fn still(name: &str, bytes: &[u8]) -> Result<Picture, String> {
    Decoder::named(name, false)?
        .only(bytes)?
        .ok_or_else(|| undecodable(ffmpeg_next::Error::Eof))
}
