//! Coded video as a source. Frames get their quantizer, and HEVC and FFV1 are checked in the ways
//! that FFmpeg leaves out.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use ffmpeg_next::Packet;

use super::clock::Clock;
use super::container::{Container, Opened};
use super::decoder::{Decoder, Mode};
use super::ffv1;
use super::library::decodes_views;
use crate::error::{Error, Result};
use crate::frame::{Codec, Picture};
use crate::media::bitstream::hevc::{Access, AccessUnits, Tracker, Unit};
use crate::media::bitstream::quantizer::CodingTracker;
use crate::media::bitstream::quantizer::Quantizer;
use crate::media::bitstream::{av1, avc};
use crate::media::read::rotation::Rotation;
use crate::media::read::source::{Facts, Listed, Source};

/// No decoder holds back more pictures than this, so older packets gave none.
const PENDING: usize = 256;

enum Packets {
    AnnexB(AccessUnits),
    Container(Container),
}

impl Packets {
    fn next(&mut self) -> Result<Option<Packet>, String> {
        match self {
            Self::AnnexB(units) => Ok(units.next()?.map(|bytes| Packet::copy(&bytes))),
            Self::Container(container) => container.next(),
        }
    }

    fn has_ended(&self) -> bool {
        match self {
            Self::AnnexB(units) => units.has_ended,
            Self::Container(container) => container.has_ended(),
        }
    }
}

/// What is known of a packet that is in the decoder.
struct Pending {
    unit: Unit,
    /// The time stamp and the duration that its container gave it.
    pts: Option<i64>,
    duration: i64,
}

pub struct Coded {
    path: PathBuf,
    layer: Option<u8>,
    packets: Packets,
    decoder: Decoder,
    tracker: Option<Tracker>,
    record: Vec<u8>,
    /// Whether the stream is FFV1 with CRCs.
    has_crcs: bool,
    /// Each packet in the decoder, by its number. The number goes through as the time stamp, so a
    /// frame finds its packet in any order and whatever the container's time base.
    pending: BTreeMap<i64, Pending>,
    /// A bare stream has no time stamps.
    clock: Option<Clock>,
    /// As of the latest frame given.
    coding: CodingTracker,
    turn: Rotation,
    sent: i64,
    ended: bool,
    frames: usize,
    facts: Facts,
}

impl Coded {
    fn new(
        path: &Path,
        layer: Option<u8>,
        packets: Packets,
        decoder: Decoder,
        record: Vec<u8>,
        facts: Facts,
    ) -> Result<Self, String> {
        let tracker = (facts.codec == "hevc").then(|| Tracker::new(layer.unwrap_or(0), &record));
        let has_bitrate = facts.codec != "rawvideo" && facts.codec != "ffv1";
        Ok(Self {
            path: path.to_owned(),
            layer,
            packets,
            decoder,
            tracker: tracker.transpose()?,
            record,
            has_crcs: false,
            pending: BTreeMap::new(),
            clock: None,
            coding: CodingTracker::default(),
            turn: Rotation::default(),
            sent: 0,
            ended: false,
            frames: 0,
            facts: Facts {
                coded_bytes: has_bitrate.then_some(0),
                ..facts
            },
        })
    }

    /// Split here and not by FFmpeg, whose probe rejects streams with layers and takes some for
    /// MP3. A pipe is decoded on one thread, since more would delay its frames.
    pub fn annex_b(
        path: &Path,
        layer: Option<u8>,
        stream: Box<dyn BufRead + Send>,
        is_file: bool,
        threads: usize,
    ) -> Result<Self> {
        let mut facts = Facts::of("annex-b", "hevc");
        if is_file {
            let file = std::fs::File::open(path).map_err(|error| Error::reading(path, error))?;
            let units = AccessUnits::new(Box::new(BufReader::with_capacity(1 << 16, file)));
            let (pictures, all_shown) = units.count(layer.unwrap_or(0));
            facts.frames = Some(pictures);
            facts.counted = all_shown;
        }

        let fault = |problem| Error::file(path, problem);
        let threads = if is_file { threads } else { 1 };
        let decoder = Decoder::named("hevc", Mode::Strict, threads).map_err(fault)?;
        Self::new(
            path,
            layer,
            Packets::AnnexB(AccessUnits::new(stream)),
            decoder,
            Vec::new(),
            facts,
        )
        .map_err(fault)
    }

    pub fn container(
        path: &Path,
        length: u64,
        track: Option<usize>,
        layer: Option<u8>,
        threads: usize,
    ) -> Result<Self> {
        let fault = |problem| Error::file(path, problem);
        let Opened {
            container,
            mut decoder,
            facts,
            turn,
            clock,
            tags,
            record,
        } = Container::open(path, length, track, threads).map_err(fault)?;
        decoder.tags = tags;
        let coded = Self::new(
            path,
            layer,
            Packets::Container(container),
            decoder,
            record,
            facts,
        )
        .map_err(fault)?;
        Ok(Self {
            turn,
            clock: Some(clock),
            ..coded
        })
    }

    fn feed(&mut self) -> Result<(), String> {
        let Some(mut packet) = self.packets.next()? else {
            self.ended = true;
            return self.decoder.send(None);
        };
        self.adjust_decoder(packet.data().unwrap_or_default())?;
        self.check_crcs(packet.data().unwrap_or_default())?;
        let (pts, duration) = (packet.pts(), packet.duration());
        let unit = self.inspect(&mut packet)?;
        if packet.size() == 0 {
            return Ok(());
        }
        if self.packets.has_ended() {
            self.check_last(packet.data().unwrap_or_default())?;
        }

        self.pending.insert(
            self.sent,
            Pending {
                unit,
                pts,
                duration,
            },
        );
        if self.pending.len() > PENDING {
            self.pending.pop_first();
        }
        packet.set_pts(Some(self.sent));
        packet.set_dts(Some(self.sent));
        self.sent += 1;
        self.decoder.send(Some(&packet))
    }

    /// What a stream needs of its decoder shows only in its first packet.
    fn adjust_decoder(&mut self, packet: &[u8]) -> Result<(), String> {
        match (&mut self.tracker, self.sent) {
            (Some(tracker), 0) if self.layer > Some(0) => {
                let mode = match tracker.access(packet, decodes_views())? {
                    Access::Alone => Mode::Strict,
                    Access::SecondView(view) => Mode::View(view),
                };
                let tags = self.decoder.tags;
                self.decoder = Decoder::named("hevc", mode, self.decoder.threads)?;
                self.decoder.tags = tags;
            }
            (_, 0 | avc::TRIMMED_PACKETS) if self.facts.codec == "h264" => {
                self.decoder
                    .check_headers(self.sent > 0 || avc::is_idr(packet, &self.record));
            }
            _ => {}
        }
        Ok(())
    }

    fn check_crcs(&mut self, packet: &[u8]) -> Result<(), String> {
        if self.sent == 0 && self.facts.codec == "ffv1" {
            self.has_crcs = ffv1::has_crcs(packet);
        }
        if self.has_crcs && !ffv1::passes_crc(packet) {
            return Err(
                "has a slice that fails its CRC, so it is corrupt; get a whole copy".into(),
            );
        }
        Ok(())
    }

    /// Reads what the decoder does not tell, and leaves in the packet what it is to decode.
    fn inspect(&mut self, packet: &mut Packet) -> Result<Unit, String> {
        let bytes = packet.data().unwrap_or_default();
        let Some(tracker) = &mut self.tracker else {
            let index = (self.facts.codec == "av1")
                .then(|| av1::key_quantizer(bytes))
                .flatten();
            let quantizer = index.map(|index| Quantizer::indexed(Codec::Av1, index, true));
            return Ok(Unit {
                quantizer,
                bytes: bytes.len(),
                ..Unit::default()
            });
        };

        let mut unit = tracker.read(bytes)?;
        if tracker.has_grain {
            self.decoder.grain_start.get_or_insert(self.sent);
        }

        if let Some(rewritten) = unit.rewritten.take() {
            let flags = packet.flags();
            *packet = Packet::copy(&rewritten);
            packet.set_flags(flags);
        }
        Ok(unit)
    }

    /// Brings the list of layers up to date. MV-HEVC calls every view a texture, so the views of a
    /// stream that marks no layer as depth are told by a picture's colour.
    fn list_layers(&mut self, picture: &Picture) {
        let has_new_layers = |tracker: &&Tracker| tracker.layer_count() != self.facts.layers.len();
        let Some(tracker) = self.tracker.as_ref().filter(has_new_layers) else {
            return;
        };
        let mut layers = tracker.layers(decodes_views());
        if layers.iter().all(|layer| layer.kind == "texture") && !picture.has_colour() {
            // A higher layer's picture tells nothing of the base layer.
            let read = usize::from(self.layer.unwrap_or(0));
            let alike = layers
                .iter_mut()
                .filter(|layer| read == 0 || layer.number == read);
            alike.for_each(|layer| layer.kind = "depth");
        }
        if layers.len() > 1 && self.layer.is_none() {
            self.facts
                .warn(&(other_layers(&layers) + &tracker.vso_sentences()));
        }
        self.facts.layers = layers;
    }

    /// A stream with start codes that stops inside a slice decodes without complaint, as if zeros
    /// followed. A whole slice ends by itself, so it decodes alike whatever follows it.
    fn check_last(&self, packet: &[u8]) -> Result<(), String> {
        let Some(alone) = self
            .tracker
            .as_ref()
            .and_then(|tracker| tracker.unterminated(packet))
        else {
            return Ok(());
        };
        let decode_with = |tail: &[u8]| {
            let decoder = Decoder::named("hevc", Mode::Lenient, 1).ok()?;
            decoder.only(&[&alone, tail].concat()).ok()
        };

        let noise: Vec<u8> = (1..=255u8).map(|i| i.wrapping_mul(167) | 4).collect();
        if decode_with(&[]) != decode_with(&noise) {
            return Err(
                "ends in the middle of a picture, so it is cut short; get a whole copy".into(),
            );
        }
        Ok(())
    }

    fn decode(&mut self) -> Result<Option<Picture>, String> {
        let mut decoded = loop {
            match self.decoder.receive()? {
                Some(decoded) => break decoded,
                None if self.ended => return Ok(None),
                None => self.feed()?,
            }
        };

        let pending = decoded
            .packet
            .and_then(|number| self.pending.remove(&number));
        let (pts, duration) = pending
            .as_ref()
            .map_or((None, 0), |packet| (packet.pts, packet.duration));
        decoded.picture.properties.time =
            self.clock.as_mut().map(|clock| clock.stamp(pts, duration));
        if let Some(Pending { unit, .. }) = pending {
            if unit
                .hash
                .is_some_and(|hash| !hash.matches(&decoded.picture))
            {
                return Err(
                    "does not match its picture hash, so it is corrupt; get a whole copy".into(),
                );
            }
            decoded.picture.qp = unit.qp;
            decoded.quantizer = decoded.quantizer.or(unit.quantizer);
            self.facts.coded_bytes = self
                .facts
                .coded_bytes
                .map(|total| total + unit.bytes as u64);
        }

        self.list_layers(&decoded.picture);
        decoded.picture.coding = self.coding.follow(decoded.quantizer);
        self.turn = decoded.turn.unwrap_or(self.turn);
        self.facts.rate = self.facts.rate.or(self.decoder.rate());
        self.frames += 1;
        Ok(Some(self.turn.apply(decoded.cropped())))
    }
}

fn other_layers(layers: &[Listed]) -> String {
    let mut warning = format!(
        "has the layers {}, and only the base layer is read; add #layer=N to its path to choose",
        Listed::join(layers)
    );
    if let Some((layer, refusal)) = layers
        .iter()
        .find_map(|layer| Some((layer, layer.refusal.as_ref()?)))
    {
        warning += &format!(". Layer {} {refusal}", layer.number);
    }
    warning
}

impl Source for Coded {
    fn next(&mut self) -> Result<Option<Picture>> {
        self.decode().map_err(|problem| {
            Error::file(
                &self.path,
                match self.frames {
                    0 => problem,
                    good => format!(
                        "{problem}, or take the frames before the fault with --frames 0:{good}"
                    ),
                },
            )
        })
    }

    fn is_threaded(&self) -> bool {
        self.decoder.threads > 1
    }

    fn facts(&self) -> &Facts {
        &self.facts
    }
}
