//! The packets of a container's video track.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use ffmpeg_next::format::context::{Input, StreamIo};
use ffmpeg_next::{Dictionary, Packet, Stream, codec, decoder};

use super::clock::Clock;
use super::decoder::{Decoder, Mode};
use super::library::init;
use super::{tags, tracks};
use crate::frame::Tags;
use crate::media::bitstream::matroska;
use crate::media::bitstream::transport::{self, Damage, WithoutRepeats};
use crate::media::read::rotation::Rotation;
use crate::media::read::source::{Facts, Listed};

const CUT: &str = "ends before its last frame, so it is cut short; get a whole copy";
const CORRUPT: &str = "has a cut or corrupt packet; get a whole copy";

pub struct Container {
    input: Input,
    track: usize,
    /// Packets that an MP4's index still promises.
    promised: i64,
    /// Of a transport stream.
    damage: Option<Damage>,
    /// What follows the packet last given.
    ahead: Option<Result<Option<Packet>, String>>,
}

pub struct Opened {
    pub container: Container,
    pub decoder: Decoder,
    pub facts: Facts,
    pub turn: Rotation,
    pub clock: Clock,
    pub tags: Tags,
    /// The codec's configuration record.
    pub record: Vec<u8>,
}

impl Container {
    /// Without a `track`, the first.
    pub fn open(
        path: &Path,
        length: u64,
        track: Option<usize>,
        threads: usize,
    ) -> Result<Opened, String> {
        init();
        let mut head = Vec::new();
        File::open(path)
            .and_then(|file| file.take(256).read_to_end(&mut head))
            .map_err(|error| error.to_string())?;
        if matroska::stated_length(&head).is_some_and(|promised| promised > length) {
            return Err(CUT.into());
        }
        Self::open_without(path, track, threads, Vec::new())
    }

    /// `repeats` are the packets of a transport stream that FFmpeg must not see. They show only
    /// once the track is known, so a file that has any is opened a second time.
    fn open_without(
        path: &Path,
        track: Option<usize>,
        threads: usize,
        repeats: Vec<u64>,
    ) -> Result<Opened, String> {
        let file = || File::open(path).map_err(|error| error.to_string());
        let is_first_try = repeats.is_empty();
        let input = open_input(WithoutRepeats::new(file()?, repeats))?;
        let streams = tracks::video(&input);
        let listed: Vec<Listed> = streams
            .iter()
            .enumerate()
            .map(|(number, stream)| tracks::listed(number, stream))
            .collect();
        let stream = &streams[choose(&listed, track)?];

        let mut facts = tracks::facts(&input, stream);
        let damage = match &*facts.container {
            "mpegts" => Some(
                transport::scan(file()?, stream.id() as u16).map_err(|error| error.to_string())?,
            ),
            _ => None,
        };
        match &damage {
            Some(damage) if damage.is_cut => return Err(CUT.into()),
            Some(Damage { repeats, .. }) if is_first_try && !repeats.is_empty() => {
                return Self::open_without(path, track, threads, repeats.clone());
            }
            _ => {}
        }
        if listed.len() > 1 && track.is_none() {
            facts.warn(&format!(
                "has the video tracks {}, and the first is read; add #track=N to its path to \
                 choose",
                Listed::join(&listed)
            ));
        }
        facts.tracks = listed;

        let context = codec::Context::from_parameters(stream.parameters()).map_err(unreadable)?;
        let decoder = Decoder::open(
            context,
            decoder::find(stream.parameters().id()),
            Mode::Strict,
            threads,
        )?;
        let turn = tracks::turn(stream, &mut facts);
        let clock = Clock::new(&input, stream, facts.rate);
        let tags = tags::of_stream(stream);
        let record = configuration(stream);
        let track = stream.index();
        let promised = if facts.container == "mov" {
            indexed_packets(stream)
        } else {
            0
        };
        let container = Self {
            input,
            track,
            promised,
            damage,
            ahead: None,
        };
        Ok(Opened {
            container,
            decoder,
            facts,
            turn,
            clock,
            tags,
            record,
        })
    }

    pub fn next(&mut self) -> Result<Option<Packet>, String> {
        let packet = self.ahead.take().unwrap_or_else(|| self.read())?;
        if self.is_damaged(packet.as_ref()) {
            return Err(CORRUPT.into());
        }
        self.ahead = Some(self.read());
        Ok(packet)
    }

    /// Whether the last packet has been given.
    pub fn has_ended(&self) -> bool {
        matches!(self.ahead, Some(Ok(None)))
    }

    /// `None` is the end.
    fn is_damaged(&self, packet: Option<&Packet>) -> bool {
        let Some(damage) = &self.damage else {
            return packet.is_some_and(Packet::is_corrupt);
        };
        // FFmpeg's positions may include the four bytes of a time stamp.
        let reaches =
            |loss: u64| packet.is_none_or(|packet| packet.position() as i64 + 4 >= loss as i64);
        damage.first_loss.is_some_and(reaches)
    }

    /// `Input::packets` would skip bad packets and take a read error for the end.
    fn read(&mut self) -> Result<Option<Packet>, String> {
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
                Ok(()) => {
                    self.promised -= 1;
                    if packet.size() > 0 || packet.is_corrupt() {
                        return Ok(Some(packet));
                    }
                }
            }
        }
    }
}

fn choose(listed: &[Listed], track: Option<usize>) -> Result<usize, String> {
    match track.unwrap_or(0) {
        _ if listed.is_empty() => Err("has no video track; check that it is the right file".into()),
        track if track < listed.len() => Ok(track),
        track => Err(format!(
            "has no video track {track}; choose from {}",
            Listed::join(listed)
        )),
    }
}

/// FFmpeg gets the open file and no protocol, so neither the name nor a playlist can lead it
/// elsewhere.
pub fn open_input(file: WithoutRepeats<File>) -> Result<Input, String> {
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
