//! Turns packets into pictures, and treats every decoding fault as an error.

use std::sync::Arc;

use ffmpeg_next::decoder::Check;
use ffmpeg_next::error::{EAGAIN, ENOSYS};
use ffmpeg_next::frame::side_data::Type;
use ffmpeg_next::{Dictionary, Packet, codec, decoder, frame};

use super::library::{init, rate};
use super::marks::Marks;
use super::{pixels, side_data, tags};
use crate::frame::{Picture, Tags};
use crate::limits;
use crate::media::bitstream::quantizer::Quantizer;
use crate::media::rate::Rate;
use crate::media::read::rotation::Rotation;

/// Each thread holds a picture and its tables. Past this many, the one thread that takes the
/// samples out of the pictures is usually the limit.
const MAX_THREADS: usize = 8;
/// The decoder has finished a packet by the time it is sent this many more.
const MAX_PACKETS_AT_WORK: i64 = 4 * MAX_THREADS as i64;

/// The codecs that FFmpeg decodes on several threads without losing an error or any side data.
///
/// H.264 is not among them. With frame threads, its decoder exports a reordered picture's error
/// flags and block QPs while another thread may still be writing them.
const THREADED_CODECS: [codec::Id; 4] = [
    codec::Id::HEVC,
    codec::Id::VP9,
    codec::Id::AV1,
    codec::Id::FFV1,
];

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
    /// It follows `inner`, so that it is dropped after the threads that use it have ended.
    marks: Arc<Marks>,
    pub threads: usize,
    /// The first packet with film grain. From there on, a mark that is left shows no lost slice.
    pub grain_start: Option<i64>,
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

fn options(id: codec::Id, mode: Mode, threads: usize) -> Dictionary<'static> {
    let mut options = Dictionary::new();
    options.set("threads", &threads.to_string());
    options.set("thread_type", "frame");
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
    /// It uses up to `threads` threads. Each beyond the first delays the pictures by one packet.
    #[expect(unsafe_code, reason = "FFmpeg keeps a pointer to the marks")]
    pub fn open(
        mut context: codec::Context,
        codec: Option<ffmpeg_next::Codec>,
        mode: Mode,
        threads: usize,
    ) -> Result<Self, String> {
        init();
        let codec = codec.ok_or("its codec is unsupported by this FFmpeg; convert it to Y4M")?;
        let threads = match THREADED_CODECS.contains(&codec.id()) {
            true => threads.clamp(1, MAX_THREADS),
            false => 1,
        };
        let marks = Arc::<Marks>::default();
        if codec.id() == codec::Id::HEVC && mode != Mode::Lenient {
            // SAFETY: the marks are on the heap. They are dropped after the context, both on the
            // way out of this function and as a field.
            unsafe { marks.install(&mut context) };
        }
        let opened = context
            .decoder()
            .open_as_with(codec, options(codec.id(), mode, threads));
        let inner = opened
            .and_then(|opened| opened.video())
            .map_err(undecodable)?;
        Ok(Self {
            inner,
            marks,
            threads,
            grain_start: None,
            tags: Tags::default(),
        })
    }

    pub fn named(name: &str, mode: Mode, threads: usize) -> Result<Self, String> {
        let codec = decoder::find_by_name(name);
        Self::open(
            codec.map_or_else(codec::Context::new, codec::Context::new_with_codec),
            codec,
            mode,
            threads,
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

    /// `None` ends the stream. The time stamps of the packets must count them.
    pub fn send(&mut self, packet: Option<&Packet>) -> Result<(), String> {
        let sent = match packet {
            Some(packet) => self.inner.send_packet(packet),
            None => self.inner.send_eof(),
        };
        sent.map_err(undecodable)?;
        // Pictures that are never shown must not pile up.
        match packet.and_then(Packet::pts) {
            Some(number) => self.check_whole(number - MAX_PACKETS_AT_WORK),
            None => Ok(()),
        }
    }

    /// Checks the pictures of all packets up to number `last`, which must have been decoded.
    fn check_whole(&self, last: i64) -> Result<(), String> {
        let lacks_grain = |packet| self.grain_start.is_none_or(|start| packet < start);
        if self.marks.first_incomplete(last).is_some_and(lacks_grain) {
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
        match self.inner.receive_frame(&mut frame) {
            Err(ffmpeg_next::Error::Other { errno: EAGAIN }) => return Ok(None),
            Err(ffmpeg_next::Error::Eof) => return self.check_whole(i64::MAX).map(|()| None),
            received => received.map_err(undecodable)?,
        }
        // The picture may predict from that of any earlier packet.
        self.check_whole(frame.pts().unwrap_or(i64::MIN))?;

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
    Decoder::named(name, Mode::Strict, 1)?
        .only(bytes)?
        .ok_or_else(|| undecodable(ffmpeg_next::Error::Eof))
}
