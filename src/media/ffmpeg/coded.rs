//! Coded video as a source. Frames get their quantizer, and HEVC is checked in the ways that FFmpeg
//! leaves out.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use ffmpeg_next::Packet;

use super::container::{Container, Opened};
use super::decoder::Decoder;
use crate::error::{Error, Result};
use crate::frame::{Codec, Coding, Picture};
use crate::media::hevc::{AccessUnits, Tracker, Unit};
use crate::media::quantizer::Quantizer;
use crate::media::source::{Facts, Source};
use crate::media::{av1, htm};

/// No decoder holds back more pictures than this, so older packets gave none.
const PENDING: usize = 256;

enum Packets {
    AnnexB(AccessUnits),
    Container(Container),
}

pub struct Coded {
    path: PathBuf,
    packets: Packets,
    decoder: Decoder,
    tracker: Option<Tracker>,
    /// Each packet in the decoder, by its number, with its size. The number goes through as the
    /// time stamp, so a frame finds its packet in any order and whatever the container's time base.
    pending: BTreeMap<i64, (usize, Unit)>,
    last: Option<Packet>,
    /// As of the latest frame given.
    coding: Coding,
    sent: i64,
    ended: bool,
    frames: usize,
    facts: Facts,
}

impl Coded {
    fn new(
        path: &Path,
        packets: Packets,
        decoder: Decoder,
        tracker: Option<Tracker>,
        facts: Facts,
    ) -> Self {
        let facts = Facts {
            coded_bytes: (facts.codec != "rawvideo" && facts.codec != "ffv1").then_some(0),
            ..facts
        };
        Self {
            path: path.to_owned(),
            packets,
            decoder,
            tracker,
            pending: BTreeMap::new(),
            last: None,
            coding: Coding::Unknown,
            sent: 0,
            ended: false,
            frames: 0,
            facts,
        }
    }

    /// Split here and not by FFmpeg, whose probe rejects streams with layers and takes some for
    /// MP3.
    pub fn annex_b(path: &Path, stream: Box<dyn BufRead + Send>, is_file: bool) -> Result<Self> {
        let mut facts = Facts::of("annex-b", "hevc");
        if is_file {
            let file = std::fs::File::open(path).map_err(|error| Error::reading(path, error))?;
            let (pictures, all_shown) =
                AccessUnits::new(Box::new(BufReader::with_capacity(1 << 16, file))).count();
            facts.frames = Some(pictures);
            facts.counted = all_shown;
        }
        let decoder =
            Decoder::named("hevc", false).map_err(|problem| Error::file(path, problem))?;
        Ok(Self::new(
            path,
            Packets::AnnexB(AccessUnits::new(stream)),
            decoder,
            Some(Tracker::default()),
            facts,
        ))
    }

    pub fn container(path: &Path, length: u64) -> Result<Self> {
        let fault = |problem| Error::file(path, problem);
        let Opened {
            container,
            decoder,
            facts,
            hevc,
        } = Container::open(path, length).map_err(fault)?;
        let tracker = hevc
            .map(|record| Tracker::configured(&record))
            .transpose()
            .map_err(fault)?;
        Ok(Self::new(
            path,
            Packets::Container(container),
            decoder,
            tracker,
            facts,
        ))
    }

    fn feed(&mut self) -> Result<(), String> {
        let packet = match &mut self.packets {
            Packets::AnnexB(units) => units.next()?.map(|bytes| Packet::copy(&bytes)),
            Packets::Container(container) => container.next()?,
        };
        let Some(mut packet) = packet else {
            self.ended = true;
            self.check_end()?;
            return self.decoder.send(None);
        };

        let unit = self.inspect(&mut packet)?;
        if packet.size() == 0 {
            return Ok(());
        }
        self.pending.insert(self.sent, (packet.size(), unit));
        if self.pending.len() > PENDING {
            self.pending.pop_first();
        }

        packet.set_pts(Some(self.sent));
        packet.set_dts(Some(self.sent));
        self.sent += 1;
        self.decoder.send(Some(self.last.insert(packet)))
    }

    /// Reads what the decoder does not tell, and takes out the layers that it cannot decode.
    fn inspect(&mut self, packet: &mut Packet) -> Result<Unit, String> {
        let bytes = packet.data().unwrap_or_default();
        let Some(tracker) = &mut self.tracker else {
            let index = if self.facts.codec == "av1" {
                av1::key_quantizer(bytes)
            } else {
                None
            };
            return Ok(Unit {
                quantizer: index.map(|index| Quantizer::indexed(Codec::Av1, index, true)),
                ..Unit::default()
            });
        };

        let mut unit = tracker.read(bytes)?;
        if tracker.layers().len() > 1 && self.facts.layers.len() <= 1 {
            self.facts.warnings.push(format!(
                "holds several layers (MV-HEVC, 3D-HEVC or scalable), and only the base layer is \
                 read. For MV-HEVC's second view, use FFmpeg 7.1 or later with `-map \
                 0:v:vidx:1`; 3D-HEVC's depth layers need HTM's TAppDecoder. {}",
                htm::VSO_WARNING
            ));
        }
        self.facts.layers = tracker.layers();

        if let Some(base) = unit.base_layer.take() {
            let flags = packet.flags();
            *packet = Packet::copy(&base);
            packet.set_flags(flags);
        }
        Ok(unit)
    }

    /// An Annex B stream that stops inside a slice decodes without complaint, as if zeros followed.
    /// A whole slice ends by itself, so it decodes alike whatever follows it.
    fn check_end(&self) -> Result<(), String> {
        let last = self
            .last
            .as_ref()
            .and_then(Packet::data)
            .unwrap_or_default();
        let Some(alone) = self
            .tracker
            .as_ref()
            .and_then(|tracker| tracker.unterminated(last))
        else {
            return Ok(());
        };
        let decode_with = |tail: &[u8]| {
            let decoder = Decoder::named("hevc", true).ok()?;
            decoder.only(&[&alone, tail].concat()).ok()
        };

        let noise: Vec<u8> = (1..=255u8).map(|i| i.wrapping_mul(167) | 4).collect();
        if decode_with(&[]) == decode_with(&noise) {
            Ok(())
        } else {
            Err("ends in the middle of a picture, so it is cut short; get a whole copy".into())
        }
    }

    fn decode(&mut self) -> Result<Option<Picture>, String> {
        let mut decoded = loop {
            match self.decoder.receive()? {
                Some(decoded) => break decoded,
                None if self.ended => return Ok(None),
                None => self.feed()?,
            }
        };

        if let Some((bytes, unit)) = decoded
            .packet
            .and_then(|number| self.pending.remove(&number))
        {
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
            self.facts.coded_bytes = self.facts.coded_bytes.map(|total| total + bytes as u64);
        }

        self.coding = decoded
            .quantizer
            .map_or(self.coding, |quantizer| quantizer.after(self.coding));
        decoded.picture.coding = self.coding;
        self.facts.rate = self.facts.rate.or(self.decoder.rate());
        self.frames += 1;
        Ok(Some(decoded.cropped()))
    }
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

    fn facts(&self) -> &Facts {
        &self.facts
    }
}
