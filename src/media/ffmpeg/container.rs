//! The packets of a container's video track.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use ffmpeg_next::format::context::{Input, StreamIo};
use ffmpeg_next::format::stream::Disposition;
use ffmpeg_next::{Dictionary, Packet, Rational, codec, decoder, media};

use super::decoder::Decoder;
use crate::media::{Facts, Rate};

pub struct Container {
    input: Input,
    track: usize,
    /// Packets that an MP4's index still promises.
    promised: i64,
}

pub struct Opened {
    pub container: Container,
    pub decoder: Decoder,
    pub facts: Facts,
    /// The codec's configuration record, if the codec is HEVC.
    pub hevc: Option<Vec<u8>>,
}

pub fn rate(rate: Rational) -> Option<Rate> {
    Some((rate.0.try_into().ok()?, rate.1.try_into().ok()?)).filter(|&(n, d)| n > 0 && d > 0)
}

/// The length that a Matroska file's header promises. FFmpeg ends a cut one without an error.
fn matroska_length(head: &[u8]) -> Option<u64> {
    // An element is a four-byte ID here, then its size, whose first byte tells its own length.
    let element = |at: usize| {
        let bytes = head.get(at + 4..at + 5 + head.get(at + 4)?.leading_zeros().min(7) as usize)?;
        let mask = (1u64 << (7 * bytes.len())) - 1;
        let size = bytes.iter().fold(0, |size, &byte| size << 8 | u64::from(byte)) & mask;
        (size != mask).then_some((at + 4 + bytes.len()) as u64 + size)
    };
    let segment = usize::try_from(element(0).filter(|_| head.starts_with(&[0x1a, 0x45, 0xdf, 0xa3]))?).ok()?;
    element(segment).filter(|_| head[segment..].starts_with(&[0x18, 0x53, 0x80, 0x67]))
}

const CUT: &str = "ends before its last frame, so it is cut short; get a whole copy";

impl Container {
    pub fn open(path: &Path, length: u64) -> Result<Opened, String> {
        super::init();
        let (mut head, open) = (Vec::new(), || File::open(path).map_err(|error| error.to_string()));
        open()?.take(256).read_to_end(&mut head).map_err(|error| error.to_string())?;
        if matroska_length(&head).is_some_and(|promised| promised > length) {
            return Err(CUT.into());
        }
        // FFmpeg gets the open file and no protocol, so neither the name nor a playlist can lead it elsewhere.
        let mut options = Dictionary::new();
        options.set("protocol_whitelist", "none");
        let unreadable = |error| {
            format!(
                "is cut, corrupt or not a video that FFmpeg reads by itself ({error}); playlists are not followed, and raw samples need the extension .yuv"
            )
        };
        let input = ffmpeg_next::format::input_from_stream(
            StreamIo::from_read_seek(open()?).map_err(unreadable)?,
            None,
            Some(options),
        )
        .map_err(unreadable)?;
        let is_video = |stream: &ffmpeg_next::Stream| {
            stream.parameters().medium() == media::Type::Video
                && !stream.disposition().contains(Disposition::ATTACHED_PIC)
        };
        let tracks: Vec<_> = input.streams().filter(is_video).collect();
        let stream = tracks.first().ok_or("has no video track; check that it is the right file")?;
        let (id, name) =
            (stream.parameters().id(), input.format().name().split(',').next().unwrap_or_default().to_owned());
        if name == "mpegts" && [188, 192, 204].iter().all(|packet| !length.is_multiple_of(*packet)) {
            return Err(CUT.into());
        }
        let mut facts =
            Facts { rate: rate(stream.avg_frame_rate()).or(rate(stream.rate())), ..Facts::of(&name, id.name()) };
        let by_duration =
            facts.rate.map(|(n, d)| (input.duration() as f64 * 1e-6 * f64::from(n) / f64::from(d)).round() as i64);
        facts.frames = [Some(stream.frames()), by_duration]
            .into_iter()
            .flatten()
            .find(|&frames| frames > 0)
            .map(|frames| frames as usize);
        if tracks.len() > 1 {
            facts.warnings.push(format!(
                "has {} video tracks, and only the first is read; take another out with `ffmpeg -map 0:v:1 -c copy`",
                tracks.len()
            ));
        }
        let context = codec::Context::from_parameters(stream.parameters()).map_err(unreadable)?;
        let (decoder, hevc) =
            (Decoder::open(context, decoder::find(id), false)?, (id == codec::Id::HEVC).then(|| configuration(stream)));
        let (track, promised) = (stream.index(), if name == "mov" { indexed_packets(stream) } else { 0 });
        Ok(Opened { container: Self { input, track, promised }, decoder, facts, hevc })
    }

    /// `Input::packets` would skip bad packets and take a read error for the end.
    pub fn next(&mut self) -> Result<Option<Packet>, String> {
        loop {
            let mut packet = Packet::empty();
            match packet.read(&mut self.input) {
                Err(ffmpeg_next::Error::Eof) if self.promised > 0 => return Err(CUT.into()),
                Err(ffmpeg_next::Error::Eof) => return Ok(None),
                Err(error) => {
                    return Err(format!("cannot be read on ({error}), so it is cut or corrupt; get a whole copy"));
                }
                Ok(()) if packet.stream() != self.track => {}
                Ok(()) if packet.is_corrupt() => return Err("has a cut or corrupt packet; get a whole copy".into()),
                Ok(()) => {
                    self.promised -= 1;
                    if packet.size() > 0 {
                        return Ok(Some(packet));
                    }
                }
            }
        }
    }
}

/// The packets left after any edit list, which the track's frame count ignores.
#[expect(unsafe_code, reason = "ffmpeg-next does not expose a stream's index")]
fn indexed_packets(stream: &ffmpeg_next::Stream) -> i64 {
    // SAFETY: the stream is alive, and the function only reads it.
    unsafe { ffmpeg_next::ffi::avformat_index_get_entries_count(stream.as_ptr()) }.into()
}

#[expect(unsafe_code, reason = "ffmpeg-next does not expose extradata")]
fn configuration(stream: &ffmpeg_next::Stream) -> Vec<u8> {
    let parameters = stream.parameters();
    // SAFETY: the parameters are alive, and their extradata is null or has the stated size.
    unsafe {
        let raw = &*parameters.as_ptr();
        if raw.extradata.is_null() {
            Vec::new()
        } else {
            std::slice::from_raw_parts(raw.extradata, raw.extradata_size as usize).to_vec()
        }
    }
}
