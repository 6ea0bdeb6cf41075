//! Follows a stream packet by packet.

use std::collections::{BTreeMap, BTreeSet};

use super::hash::Hash;
use super::layers::has_3d_depth;
use super::nal::{self, END_OF_SEQUENCE, Nal, PPS, SPS, START_CODE, SUFFIX_SEI, VPS};
use super::order::Order;
use super::parameters::{Pps, Sps};
use super::slice::Slice;
use crate::frame::{Codec, Coding};
use crate::limits;
use crate::media::quantizer::Quantizer;

/// What one packet says about its picture.
#[derive(Default)]
pub struct Unit {
    /// The mean of its slices' QPs.
    pub qp: Option<i32>,
    pub quantizer: Option<Quantizer>,
    pub hash: Option<Hash>,
    /// The packet without its other layers, if it had any: older decoders stumble over them.
    pub base_layer: Option<Vec<u8>>,
}

#[derive(Default)]
pub struct Tracker {
    /// The bytes of the length before each NAL unit; `None` for start codes.
    length_size: Option<usize>,
    sequences: BTreeMap<u32, Sps>,
    pictures: BTreeMap<u32, Pps>,
    /// The latest parameter sets as they came, by kind and number.
    sets: BTreeMap<(u8, u32), Vec<u8>>,
    layers: BTreeSet<u8>,
    order: Order,
}

/// Whether the start of an Annex B stream shows 3D-HEVC.
pub fn is_3d(head: &[u8]) -> bool {
    nal::split(head).any(|nal| nal.kind() == VPS && has_3d_depth(&mut nal.bits()) == Some(true))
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
                let Some(nal) = nal::prefixed(&mut rest, 2) else {
                    break;
                };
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
            Some(size) => std::iter::from_fn(|| nal::prefixed(&mut packet, size)).collect(),
            None => nal::split(packet).collect(),
        }
    }

    fn join<'a>(&self, nals: impl Iterator<Item = &'a [u8]>) -> Vec<u8> {
        let mut packet = Vec::new();
        for nal in nals {
            match self.length_size {
                Some(size) => packet.extend(&(nal.len() as u32).to_be_bytes()[4 - size..]),
                None => packet.extend(START_CODE),
            }
            packet.extend(nal);
        }
        packet
    }

    fn remember(&mut self, nal: Nal) -> Result<(), String> {
        let number = match nal.kind() {
            _ if nal.layer() > 0 => None,
            VPS => nal.bits().take(4),
            SPS => match Sps::parse(&mut nal.bits()) {
                Some(sps) => {
                    limits::check_size(sps.width as usize, sps.height as usize)?;
                    Some(self.sequences.entry(sps.id).insert_entry(sps).get().id)
                }
                None => None,
            },
            PPS => Pps::parse(&mut nal.bits())
                .map(|pps| self.pictures.entry(pps.id).insert_entry(pps).get().id),
            _ => None,
        };
        self.sets
            .extend(number.map(|number| ((nal.kind(), number), nal.0.to_vec())));
        Ok(())
    }

    /// A header that cannot be understood costs only the QP: whether the picture is sound is the
    /// decoder's to say.
    pub fn read(&mut self, packet: &[u8]) -> Result<Unit, String> {
        let nals = self.split(packet);
        self.layers.extend(
            nals.iter()
                .filter(|nal| nal.is_slice())
                .map(|nal| nal.layer()),
        );
        let base_layer = || nals.iter().filter(|nal| nal.layer() == 0);

        let mut hash = None;
        let mut slices = Vec::new();
        for &nal in base_layer() {
            match nal.kind() {
                END_OF_SEQUENCE => self.order.end_sequence(),
                SUFFIX_SEI => hash = hash.or(Hash::parse(&mut nal.bits())),
                _ if nal.is_slice() => slices.extend(self.read_slice(nal)?),
                _ => self.remember(nal)?,
            }
        }

        let qp = mean_qp(&slices);
        Ok(Unit {
            qp,
            quantizer: qp.map(|qp| self.quantizer(&slices, qp)),
            hash,
            base_layer: (base_layer().count() < nals.len())
                .then(|| self.join(base_layer().map(|nal| nal.0))),
        })
    }

    fn read_slice(&mut self, nal: Nal) -> Result<Option<Slice>, String> {
        let slice = Slice::parse(nal, &self.sequences, &self.pictures);
        match &slice {
            Some(slice) if slice.is_first => self.order.follow(nal, slice)?,
            Some(_) => {}
            None => self.order.lose_track(),
        }
        Ok(slice)
    }

    fn quantizer(&self, slices: &[Slice], qp: i32) -> Quantizer {
        let pps = &self.pictures[&slices[0].pps];
        let codec = if pps.has_block_qps {
            Codec::HevcAdaptive
        } else {
            Codec::Hevc
        };
        // HM's lossless streams state an ordinary QP, and bypass it in every block.
        let coding = if pps.may_bypass_quantizer {
            Coding::Lossless
        } else {
            Coding::Lossy {
                codec,
                qp: qp as f32,
            }
        };
        Quantizer {
            coding,
            is_intra: slices.iter().all(|slice| !slice.is_predicted),
        }
    }

    /// If nothing marks where `packet`'s last slice ends: the packet with what it needs to be
    /// decoded alone.
    pub fn unterminated(&self, packet: &[u8]) -> Option<Vec<u8>> {
        self.split(packet)
            .pop()
            .filter(|last| last.is_slice() && self.length_size.is_none())?;
        Some([&self.join(self.sets.values().map(Vec::as_slice)), packet].concat())
    }
}

fn mean_qp(slices: &[Slice]) -> Option<i32> {
    let qps: Vec<f64> = slices
        .iter()
        .filter_map(|slice| slice.qp)
        .map(f64::from)
        .collect();
    (!qps.is_empty()).then(|| (qps.iter().sum::<f64>() / qps.len() as f64).round() as i32)
}
