//! The packets of a container's video track.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use ffmpeg_next::format::context::{Input, StreamIo};
use ffmpeg_next::format::stream::Disposition;
use ffmpeg_next::{Dictionary, Packet, Stream, codec, decoder, media};

use super::decoder::Decoder;
use super::library::{init, rate};
use crate::media::source::Facts;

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

const CUT: &str = "ends before its last frame, so it is cut short; get a whole copy";
const TRANSPORT_PACKET_BYTES: [u64; 3] = [188, 192, 204];

impl Container {
    pub fn open(path: &Path, length: u64) -> Result<Opened, String> {
        init();
        check_matroska_length(path, length)?;
        let input = open_input(path)?;
        let tracks: Vec<Stream> = input.streams().filter(is_video).collect();
        let stream = tracks
            .first()
            .ok_or("has no video track; check that it is the right file")?;

        let mut facts = facts(&input, stream);
        if facts.container == "mpegts"
            && !TRANSPORT_PACKET_BYTES
                .iter()
                .any(|&packet| length.is_multiple_of(packet))
        {
            return Err(CUT.into());
        }
        if tracks.len() > 1 {
            facts.warnings.push(format!(
                "has {} video tracks, and only the first is read; take another out with `ffmpeg \
                 -map 0:v:1 -c copy`",
                tracks.len()
            ));
        }

        let id = stream.parameters().id();
        let context = codec::Context::from_parameters(stream.parameters()).map_err(unreadable)?;
        let decoder = Decoder::open(context, decoder::find(id), false)?;
        let hevc = (id == codec::Id::HEVC).then(|| configuration(stream));
        let track = stream.index();
        let promised = if facts.container == "mov" {
            indexed_packets(stream)
        } else {
            0
        };
        Ok(Opened {
            container: Self {
                input,
                track,
                promised,
            },
            decoder,
            facts,
            hevc,
        })
    }

    /// `Input::packets` would skip bad packets and take a read error for the end.
    pub fn next(&mut self) -> Result<Option<Packet>, String> {
        loop {
            let mut packet = Packet::empty();
            match packet.read(&mut self.input) {
                Err(ffmpeg_next::Error::Eof) if self.promised > 0 => return Err(CUT.into()),
                Err(ffmpeg_next::Error::Eof) => return Ok(None),
                Err(error) => {
                    return Err(format!(
                        "cannot be read on ({error}), so it is cut or corrupt; get a whole copy"
                    ));
                }
                Ok(()) if packet.stream() != self.track => {}
                Ok(()) if packet.is_corrupt() => {
                    return Err("has a cut or corrupt packet; get a whole copy".into());
                }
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

/// FFmpeg gets the open file and no protocol, so neither the name nor a playlist can lead it
/// elsewhere.
fn open_input(path: &Path) -> Result<Input, String> {
    let file = File::open(path).map_err(|error| error.to_string())?;
    let stream = StreamIo::from_read_seek(file).map_err(unreadable)?;
    let mut options = Dictionary::new();
    options.set("protocol_whitelist", "none");
    ffmpeg_next::format::input_from_stream(stream, None, Some(options)).map_err(unreadable)
}

fn unreadable(error: ffmpeg_next::Error) -> String {
    format!(
        "is cut, corrupt or not a video that FFmpeg reads by itself ({error}); playlists are not \
         followed, and raw samples need the extension .yuv"
    )
}

fn is_video(stream: &Stream) -> bool {
    stream.parameters().medium() == media::Type::Video
        && !stream.disposition().contains(Disposition::ATTACHED_PIC)
}

fn facts(input: &Input, stream: &Stream) -> Facts {
    let format = input.format();
    let container = format.name().split(',').next().unwrap_or_default();
    let rate = rate(stream.avg_frame_rate()).or(rate(stream.rate()));

    let seconds = input.duration() as f64 * 1e-6;
    let by_duration = rate.map(|(n, d)| (seconds * f64::from(n) / f64::from(d)).round() as i64);
    let frames = [Some(stream.frames()), by_duration]
        .into_iter()
        .flatten()
        .find(|&frames| frames > 0);
    Facts {
        rate,
        frames: frames.map(|frames| frames as usize),
        ..Facts::of(container, stream.parameters().id().name())
    }
}

/// FFmpeg ends a cut Matroska file without an error, but the header states the length.
fn check_matroska_length(path: &Path, length: u64) -> Result<(), String> {
    let mut head = Vec::new();
    let read = File::open(path).and_then(|file| file.take(256).read_to_end(&mut head));
    read.map_err(|error| error.to_string())?;
    match matroska_length(&head) {
        Some(promised) if promised > length => Err(CUT.into()),
        _ => Ok(()),
    }
}

fn matroska_length(head: &[u8]) -> Option<u64> {
    const HEADER: [u8; 4] = [0x1a, 0x45, 0xdf, 0xa3];
    const SEGMENT: [u8; 4] = [0x18, 0x53, 0x80, 0x67];
    let header = element_length(head, HEADER)?;
    let rest = head.get(usize::try_from(header).ok()?..)?;
    Some(header + element_length(rest, SEGMENT)?)
}

/// The length of the element that `bytes` begin with, if it has this ID and states its size.
fn element_length(bytes: &[u8], id: [u8; 4]) -> Option<u64> {
    let rest = bytes.strip_prefix(&id)?;
    // The size's first byte tells how many bytes it has. All ones mean that it is unknown.
    let width = 1 + rest.first()?.leading_zeros().min(7) as usize;
    let mask = (1u64 << (7 * width)) - 1;
    let size = rest
        .get(..width)?
        .iter()
        .fold(0, |size, &byte| size << 8 | u64::from(byte))
        & mask;
    (size != mask).then_some((id.len() + width) as u64 + size)
}

/// The packets left after any edit list, which the track's frame count ignores.
#[expect(unsafe_code, reason = "ffmpeg-next does not expose a stream's index")]
fn indexed_packets(stream: &Stream) -> i64 {
    // SAFETY: the stream is alive, and the function only reads it.
    unsafe { ffmpeg_next::ffi::avformat_index_get_entries_count(stream.as_ptr()) }.into()
}

#[expect(unsafe_code, reason = "ffmpeg-next does not expose extradata")]
fn configuration(stream: &Stream) -> Vec<u8> {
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
