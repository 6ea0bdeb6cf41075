//! Reads as much of HEVC (ITU-T H.265) as FFmpeg keeps to itself: each picture's QP, its hash, the stream's layers,
//! and whether a picture's references ever arrived. Clause numbers are the standard's.

mod annex_b;
mod bits;
mod hash;
mod parameters;
mod slice;

use std::collections::{BTreeMap, BTreeSet, VecDeque};

pub use self::annex_b::{AccessUnits, is_annex_b};
use self::bits::Bits;
use self::hash::Hash;
use self::parameters::{Pps, Sps};
use self::slice::Slice;

const VPS: u8 = 32;
const SPS: u8 = 33;
const PPS: u8 = 34;
const END_OF_SEQUENCE: u8 = 36;
const SUFFIX_SEI: u8 = 40;
/// Pictures that can be remembered as references. The standard's buffer holds 16, but they may be old.
const REMEMBERED: usize = 1024;

/// A NAL unit, from its two-byte header on.
#[derive(Clone, Copy)]
struct Nal<'a>(&'a [u8]);

impl<'a> Nal<'a> {
    fn new(bytes: &'a [u8]) -> Option<Self> {
        (bytes.len() >= 2).then_some(Self(bytes))
    }

    fn kind(self) -> u8 {
        self.0[0] >> 1 & 63
    }

    fn layer(self) -> u8 {
        (self.0[0] & 1) << 5 | self.0[1] >> 3
    }

    fn is_slice(self) -> bool {
        matches!(self.kind(), 0..=9 | 16..=21)
    }

    /// A leading picture that is skipped when decoding starts at its random access point.
    fn is_skippable(self) -> bool {
        matches!(self.kind(), 8 | 9)
    }

    fn bits(self) -> Bits<'a> {
        Bits::new(&self.0[2..])
    }
}

/// What one packet says about its picture.
#[derive(Default)]
pub struct Unit {
    /// The mean of its slices' QPs.
    pub qp: Option<i32>,
    pub hash: Option<Hash>,
    /// The packet without its other layers, if it had any: older decoders stumble over them.
    pub base_layer: Option<Vec<u8>>,
}

/// Follows a stream packet by packet.
#[derive(Default)]
pub struct Tracker {
    /// The bytes of the length before each NAL unit; `None` for start codes.
    length_size: Option<usize>,
    sequences: BTreeMap<u32, Sps>,
    pictures: BTreeMap<u32, Pps>,
    /// The latest parameter sets as they came, by kind and number.
    sets: BTreeMap<(u8, u32), Vec<u8>>,
    layers: BTreeSet<u8>,
    /// The order counts of recent pictures, and of the last that later ones count from (8.3.1).
    seen: VecDeque<i64>,
    anchor: Option<i64>,
    /// A header was not understood, so `seen` is incomplete until the next fresh start.
    lost: bool,
}

impl Tracker {
    /// From a container's `hvcC` record, or parameter sets with start codes.
    pub fn configured(record: &[u8]) -> Result<Self, String> {
        let mut tracker = Self::default();
        if record.len() < 23 || record[0] == 0 && record[1] == 0 {
            return tracker.read(record).map(|_| tracker);
        }
        tracker.length_size = Some(usize::from(record[21] & 3) + 1);
        let mut rest = &record[23..];
        while let Some(&[_, high, low]) = rest.split_off(..3) {
            for _ in 0..u16::from_be_bytes([high, low]) {
                let Some(nal) = prefixed(&mut rest, 2) else { break };
                tracker.remember(nal)?;
            }
        }
        Ok(tracker)
    }

    pub fn layers(&self) -> Vec<u8> {
        self.layers.iter().copied().collect()
    }

    fn split<'a>(&self, mut packet: &'a [u8]) -> Vec<Nal<'a>> {
        match self.length_size {
            Some(size) => std::iter::from_fn(|| prefixed(&mut packet, size)).collect(),
            None => annex_b::split(packet).collect(),
        }
    }

    fn remember(&mut self, nal: Nal) -> Result<(), String> {
        let number = match nal.kind() {
            _ if nal.layer() > 0 => None,
            VPS => nal.bits().take(4),
            SPS => match Sps::parse(&mut nal.bits()) {
                Some(sps) => {
                    crate::limits::check_size(sps.width as usize, sps.height as usize)?;
                    Some(self.sequences.entry(sps.id).insert_entry(sps).get().id)
                }
                None => None,
            },
            PPS => Pps::parse(&mut nal.bits()).map(|pps| self.pictures.entry(pps.id).insert_entry(pps).get().id),
            _ => None,
        };
        self.sets.extend(number.map(|number| ((nal.kind(), number), nal.0.to_vec())));
        Ok(())
    }

    /// A header that cannot be understood costs only the QP: whether the picture is sound is the decoder's to say.
    pub fn read(&mut self, packet: &[u8]) -> Result<Unit, String> {
        let (nals, mut unit, mut qps) = (self.split(packet), Unit::default(), Vec::new());
        for &nal in &nals {
            self.layers.extend(nal.is_slice().then_some(nal.layer()));
            match nal.kind() {
                _ if nal.layer() > 0 => {}
                END_OF_SEQUENCE => self.anchor = None,
                SUFFIX_SEI => unit.hash = unit.hash.or(Hash::parse(&mut nal.bits())),
                _ if nal.is_slice() => match Slice::parse(nal, &self.sequences, &self.pictures) {
                    Some(slice) => {
                        qps.extend(slice.qp);
                        if slice.is_first {
                            self.follow(nal, &slice)?;
                        }
                    }
                    None => self.lost = true,
                },
                _ => self.remember(nal)?,
            }
        }
        unit.qp = (!qps.is_empty())
            .then(|| (qps.iter().map(|&qp| f64::from(qp)).sum::<f64>() / qps.len() as f64).round() as i32);
        unit.base_layer = nals.iter().any(|nal| nal.layer() > 0).then(|| {
            let prefix = |nal: &Nal| {
                self.length_size.map_or(vec![0, 0, 1], |size| (nal.0.len() as u32).to_be_bytes()[4 - size..].to_vec())
            };
            nals.iter().filter(|nal| nal.layer() == 0).flat_map(|nal| [&prefix(nal), nal.0].concat()).collect()
        });
        Ok(unit)
    }

    /// Works out the picture's order count, and checks that its references came. FFmpeg would invent grey ones.
    fn follow(&mut self, nal: Nal, slice: &Slice) -> Result<(), String> {
        let starts_afresh = matches!(nal.kind(), 16..=20) || self.anchor.is_none();
        let order = match self.anchor.filter(|_| !starts_afresh) {
            Some(anchor) => {
                anchor + (slice.order - anchor + slice.order_range / 2 - 1).rem_euclid(slice.order_range)
                    - slice.order_range / 2
                    + 1
            }
            None => slice.order,
        };
        if starts_afresh {
            (self.seen, self.lost) = (VecDeque::new(), false);
        }
        // A reference too old to be remembered is taken on trust.
        let arrived = |delta: &i64| {
            delta.abs() > REMEMBERED as i64 / 2 || self.seen.iter().rev().any(|&seen| seen == order + delta)
        };
        if nal.kind() < 16 && !nal.is_skippable() && !self.lost && !slice.references.iter().all(arrived) {
            return Err("has a picture whose reference is missing, so part of it is lost; get a whole copy".into());
        }
        self.seen.push_back(order);
        if self.seen.len() > REMEMBERED {
            self.seen.pop_front();
        }
        let is_anchor = nal.0[1] & 7 == 1 && !matches!(nal.kind(), 0 | 2 | 4 | 6..=9);
        self.anchor = if is_anchor { Some(order) } else { self.anchor };
        Ok(())
    }

    /// If nothing marks where `packet`'s last slice ends: the packet with what it needs to be decoded alone.
    pub fn unterminated(&self, packet: &[u8]) -> Option<Vec<u8>> {
        self.split(packet).pop().filter(|last| last.is_slice() && self.length_size.is_none())?;
        Some(self.sets.values().flat_map(|set| [&[0, 0, 1], &set[..]].concat()).chain(packet.iter().copied()).collect())
    }
}

/// The next NAL unit after a big-endian length of `size` bytes.
fn prefixed<'a>(rest: &mut &'a [u8], size: usize) -> Option<Nal<'a>> {
    let length = rest.split_off(..size)?.iter().fold(0, |length, &byte| length << 8 | usize::from(byte));
    Nal::new(rest.split_off(..length)?)
}
