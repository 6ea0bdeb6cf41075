//! Turns packets into pictures, and treats every decoding fault as an error.

use ffmpeg_next::decoder::Check;
use ffmpeg_next::error::{EAGAIN, ENOSYS};
use ffmpeg_next::frame::side_data::Type;
use ffmpeg_next::{Dictionary, Packet, codec, decoder, frame};

use super::library::{init, rate};
use super::{marks, pixels, side_data, tags};
use crate::frame::{Picture, Tags};
use crate::limits;
use crate::media::bitstream::quantizer::Quantizer;
use crate::media::rate::Rate;
use crate::media::read::rotation::Rotation;

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Strict,
    /// Decodes pictures whose references are missing.
    Lenient,
    /// Strict, for the view of MV-HEVC with this ID.
    View(u32),
}

pub struct Decoder {
    inner: decoder::Video,
    /// Whether a picture with a part that was never decoded is an error.
    pub wants_whole_pictures: bool,
    /// What the container and the frames so far have said. A stream states some tags only once.
    pub tags: Tags,
}

/// A picture with the margins that the encoder added still on it.
pub struct Decoded {
    pub picture: Picture,
    /// The time stamp of the packet that it came from.
    pub packet: Option<i64>,
    pub quantizer: Option<Quantizer>,
    /// If the frame itself asks for one.
    pub turn: Option<Rotation>,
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

fn options(id: codec::Id, mode: Mode) -> Dictionary<'static> {
    let mut options = Dictionary::new();
    // Frames are filtered side by side, and one decoding thread keeps errors tied to their packet.
    options.set("threads", "1");
    options.set("apply_cropping", "0");
    options.set("max_pixels", &limits::PIXELS.to_string());
    let (key, value) = match id {
        _ if mode == Mode::Lenient => ("flags2", "+showall"),
        codec::Id::HEVC => ("err_detect", "explode"),
        // `explode` would refuse any tag that the decoder does not know.
        codec::Id::TIFF => ("err_detect", "crccheck"),
        _ => ("err_detect", "explode+crccheck"),
    };
    options.set(key, value);

    if matches!(id, codec::Id::H264 | codec::Id::VP9) {
        options.set("export_side_data", "venc_params");
    }
    if let Mode::View(view) = mode {
        options.set("view_ids", &view.to_string());
    }
    options
}

impl Decoder {
    pub fn open(
        mut context: codec::Context,
        codec: Option<ffmpeg_next::Codec>,
        mode: Mode,
    ) -> Result<Self, String> {
        init();
        let codec = codec.ok_or("its codec is unsupported by this FFmpeg; convert it to Y4M")?;
        if codec.id() == codec::Id::HEVC && mode != Mode::Lenient {
            marks::install(&mut context);
        }
        let opened = context
            .decoder()
            .open_as_with(codec, options(codec.id(), mode));
        let inner = opened
            .and_then(|opened| opened.video())
            .map_err(undecodable)?;
        Ok(Self {
            inner,
            wants_whole_pictures: true,
            tags: Tags::default(),
        })
    }

    pub fn named(name: &str, mode: Mode) -> Result<Self, String> {
        let codec = decoder::find_by_name(name);
        Self::open(
            codec.map_or_else(codec::Context::new, codec::Context::new_with_codec),
            codec,
            mode,
        )
    }

    pub fn rate(&self) -> Option<Rate> {
        self.inner.frame_rate().and_then(rate)
    }

    /// Whether faults in headers are errors. Pictures that had to be patched up always are.
    pub fn check_headers(&mut self, checks: bool) {
        self.inner.check(if checks {
            Check::EXPLODE | Check::CRC
        } else {
            Check::CRC
        });
    }

    /// `None` ends the stream.
    pub fn send(&mut self, packet: Option<&Packet>) -> Result<(), String> {
        let sent = match packet {
            Some(packet) => self.inner.send_packet(packet),
            None => self.inner.send_eof(),
        };
        let whole = self.check_whole();
        sent.map_err(undecodable).and(whole)
    }

    /// As soon as a picture is decoded, and so before those that predict from it are shown.
    fn check_whole(&self) -> Result<(), String> {
        if !marks::are_all_overwritten() && self.wants_whole_pictures {
            return Err(
                "has a picture with a slice missing, so it is cut or part of it is lost; get a \
                 whole copy"
                    .into(),
            );
        }
        Ok(())
    }

    /// `None` when it needs another packet, or has given all.
    #[expect(
        unsafe_code,
        reason = "ffmpeg-next does not expose a frame's cropping and error flags"
    )]
    pub fn receive(&mut self) -> Result<Option<Decoded>, String> {
        let mut frame = frame::Video::empty();
        let received = self.inner.receive_frame(&mut frame);
        let whole = self.check_whole();
        match received {
            Err(ffmpeg_next::Error::Eof | ffmpeg_next::Error::Other { errno: EAGAIN }) => {
                return whole.map(|()| None);
            }
            received => received.map_err(undecodable).and(whole)?,
        }

        // SAFETY: the pointer is to the frame just received, which outlives the reference.
        let raw = unsafe { &*frame.as_ptr() };
        if raw.decode_error_flags != 0 {
            return Err(undecodable(ffmpeg_next::Error::InvalidData));
        }

        let mut picture = pixels::picture(&frame)?;
        self.tags = tags::of_frame(&frame, self.tags);
        picture.properties.tags = self.tags;
        Ok(Some(Decoded {
            quantizer: side_data::quantizer(&frame, self.inner.id(), picture.format.bits),
            picture,
            packet: frame.pts(),
            turn: frame
                .side_data(Type::DisplayMatrix)
                .and_then(|matrix| Rotation::of_matrix(matrix.data())),
            margins: [raw.crop_top, raw.crop_bottom, raw.crop_left, raw.crop_right],
        }))
    }

    /// The picture in one self-contained packet, if there is one.
    pub fn only(mut self, bytes: &[u8]) -> Result<Option<Picture>, String> {
        self.send(Some(&Packet::copy(bytes)))?;
        self.send(None)?;
        Ok(self
            .receive()?
            .map(|decoded| decoded.turn.unwrap_or_default().apply(decoded.cropped())))
    }
}

fn undecodable(error: ffmpeg_next::Error) -> String {
    match error {
        ffmpeg_next::Error::PatchWelcome | ffmpeg_next::Error::Other { errno: ENOSYS } => {
            "uses a feature that is unsupported by this FFmpeg; decode it with another program, \
             and give the result"
                .into()
        }
        _ => format!("cannot be decoded ({error}), so it is cut or corrupt; get a whole copy"),
    }
}

/// A picture file of the codec that FFmpeg calls `name`.
pub fn still(name: &str, bytes: &[u8]) -> Result<Picture, String> {
    Decoder::named(name, Mode::Strict)?
        .only(bytes)?
        .ok_or_else(|| undecodable(ffmpeg_next::Error::Eof))
}
