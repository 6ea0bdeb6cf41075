//! Follows one layer of a stream packet by packet, and gives the decoder what it needs of each.

use std::collections::BTreeSet;

use super::access::{Access, VSO_WARNING};
use super::extract::{idr_in_base_layer, in_base_layer};
use super::hash::Hash;
use super::layers::Layers;
use super::nal::{self, END_OF_SEQUENCE, Nal, PPS, PREFIX_SEI, SPS, START_CODE, SUFFIX_SEI, VPS};
use super::poc::PocTracker;
use super::sei;
use super::sets::Sets;
use super::slice::Slice;
use crate::frame::{Codec, Coding};
use crate::media::bitstream::quantizer::Quantizer;
use crate::media::read::source::Listed;

/// What one packet says about its picture.
#[derive(Default)]
pub struct Unit {
    /// The mean of its slices' QPs.
    pub qp: Option<i32>,
    pub quantizer: Option<Quantizer>,
    pub hash: Option<Hash>,
    /// The size of the layer's own part, without its picture hash.
    pub bytes: usize,
    /// What the decoder is to get, if not the packet as it is.
    pub rewritten: Option<Vec<u8>>,
}

#[derive(Default)]
pub struct Tracker {
    /// The `nuh_layer_id` that is read.
    layer: u8,
    /// The bytes of the length before each NAL unit; `None` for start codes.
    length_size: Option<usize>,
    /// A container's parameter sets, until a higher layer's own decoder has had them.
    configuration: Vec<Vec<u8>>,
    sets: Sets,
    /// The layers that slices have come for.
    present: BTreeSet<u8>,
    poc: PocTracker,
    /// The decoder adds film grain, so its pictures are no longer those that were coded.
    pub has_grain: bool,
}

/// Whether the start of an Annex B stream shows 3D-HEVC.
pub fn is_3d(head: &[u8]) -> bool {
    nal::split(head).any(|nal| nal.kind() == VPS && Layers::parse(&mut nal.bits()).is_3d)
}

impl Tracker {
    /// `record` is a container's `hvcC`, or parameter sets with start codes, or empty.
    pub fn new(layer: u8, record: &[u8]) -> Result<Self, String> {
        let (length_size, nals) = nal::configuration(record);
        let mut tracker = Self {
            layer,
            length_size,
            sets: Sets::new(layer),
            ..Self::default()
        };
        for nal in nals {
            let is_wanted = tracker.sets.remember(nal)?;
            if is_wanted && layer > 0 {
                tracker.configuration.push(nal.0.to_vec());
            }
        }
        Ok(tracker)
    }

    /// How the layer can be read, going by what has come so far and by the stream's first packet.
    pub fn access(&mut self, first: &[u8], decodes_views: bool) -> Result<Access, String> {
        for nal in self
            .split(first)
            .into_iter()
            .filter(|nal| nal.kind() == VPS)
        {
            self.sets.remember(nal)?;
        }

        let layer = self.layer;
        if self.sets.described.find(layer).is_none()
            && self.split(first).iter().all(|nal| nal.layer() != layer)
        {
            let ids = self
                .sets
                .described
                .all
                .iter()
                .map(|layer| layer.id)
                .chain(self.sets.described.all.is_empty().then_some(0));
            let all: Vec<Listed> = ids
                .map(|id| self.sets.described.listed(id, decodes_views))
                .collect();
            return Err(format!(
                "has no layer {layer}; choose from {}",
                Listed::join(&all)
            ));
        }
        let access = self.sets.described.access(layer, decodes_views);
        access.map_err(|problem| format!("layer {layer} {problem}{}", self.vso_sentences()))
    }

    /// What ends a message about a 3D-HEVC stream. It is empty for any other.
    pub fn vso_sentences(&self) -> String {
        match self.sets.described.is_3d {
            true => format!(". {VSO_WARNING}"),
            false => String::new(),
        }
    }

    pub fn layer_count(&self) -> usize {
        self.present.len()
    }

    pub fn layers(&self, decodes_views: bool) -> Vec<Listed> {
        self.present
            .iter()
            .map(|&id| self.sets.described.listed(id, decodes_views))
            .collect()
    }

    fn split<'a>(&self, mut packet: &'a [u8]) -> Vec<Nal<'a>> {
        match self.length_size {
            Some(size) => std::iter::from_fn(|| nal::prefixed(&mut packet, size)).collect(),
            None => nal::split(packet).collect(),
        }
    }

    /// The base layer's decoder is set up by its container, and a higher layer's takes start codes.
    fn append(&self, nal: &[u8], packet: &mut Vec<u8>) {
        match self.length_size.filter(|_| self.layer == 0) {
            Some(size) => packet.extend(&(nal.len() as u32).to_be_bytes()[4 - size..]),
            None => packet.extend(START_CODE),
        }
        packet.extend(nal);
    }

    /// A header that cannot be understood costs only the QP: whether the picture is sound is the
    /// decoder's to say.
    pub fn read(&mut self, packet: &[u8]) -> Result<Unit, String> {
        let nals = self.split(packet);
        self.present.extend(
            nals.iter()
                .filter(|nal| nal.is_slice())
                .map(|nal| nal.layer()),
        );

        let mut unit = Unit::default();
        let mut slices = Vec::new();
        let mut rewritten = Vec::new();
        let rewrites = self.layer > 0
            || !self.sets.described.all.is_empty()
            || nals.iter().any(|nal| nal.layer() > 0);
        for set in std::mem::take(&mut self.configuration) {
            self.append(&self.for_decoder(Nal(&set), &[])?, &mut rewritten);
        }
        for &nal in &nals {
            let is_own = nal.layer() == self.layer;
            let is_needed = if is_own && nal.is_slice() {
                slices.push((nal, Slice::parse(nal, &self.sets.syntax)));
                true
            } else {
                self.read_other(nal, &mut unit)?
            };
            if rewrites && is_needed {
                self.append(&self.for_decoder(nal, &slices)?, &mut rewritten);
            }
        }

        self.read_picture(slices, &mut unit)?;
        if nals
            .iter()
            .any(|nal| nal.kind() == END_OF_SEQUENCE && [0, self.layer].contains(&nal.layer()))
        {
            self.poc.end_sequence();
        }
        let prefix = self.length_size.unwrap_or(START_CODE.len());
        let own = || nals.iter().filter(|nal| nal.layer() == self.layer);
        let bytes = if rewrites {
            own().map(|nal| prefix + nal.0.len()).sum()
        } else {
            packet.len()
        };
        unit.bytes = bytes - own().map(|nal| nal.hash_bytes(prefix)).sum::<usize>();
        unit.rewritten = rewrites.then_some(rewritten);
        Ok(unit)
    }

    /// Takes a unit that is no slice of the layer. Says whether the decoder needs it.
    fn read_other(&mut self, nal: Nal, unit: &mut Unit) -> Result<bool, String> {
        let is_own = nal.layer() == self.layer;
        let message = |kind| sei::find(&mut nal.bits(), kind);
        match nal.kind() {
            VPS | SPS | PPS => return self.sets.remember(nal),
            END_OF_SEQUENCE if nal.layer() == 0 => return Ok(true),
            PREFIX_SEI if is_own => self.has_grain |= message(sei::FILM_GRAIN).is_some(),
            SUFFIX_SEI if is_own && unit.hash.is_none() && !self.has_grain => {
                unit.hash = message(sei::PICTURE_HASH).and_then(|payload| Hash::parse(&payload));
            }
            _ => {}
        }
        Ok(is_own || !self.sets.stands_alone())
    }

    /// `slices` are the picture's so far, which end with the unit if it is a slice of the layer.
    fn for_decoder(&self, nal: Nal, slices: &[(Nal, Option<Slice>)]) -> Result<Vec<u8>, String> {
        if !self.sets.stands_alone() {
            return Ok(nal.0.to_vec());
        }
        if !nal.is_idr() || !self.sets.syntax.idr_has_order {
            return Ok(in_base_layer(nal));
        }
        let rewrite = || {
            let first = slices.first()?.1.as_ref()?;
            let own = slices.last()?.1.as_ref()?;
            let syntax = &self.sets.syntax;
            let sps = syntax.sequences.get(&syntax.pictures.get(&own.pps)?.sps)?;
            idr_in_base_layer(nal, sps, first.poc, own.idr_places)
        };
        rewrite().ok_or_else(|| {
            "has a slice header that is unsupported; decode the layer with HTM's TAppDecoder".into()
        })
    }

    fn read_picture(
        &mut self,
        slices: Vec<(Nal, Option<Slice>)>,
        unit: &mut Unit,
    ) -> Result<(), String> {
        let Some(&(first, _)) = slices.first() else {
            return Ok(());
        };
        let Some(slices) = slices
            .into_iter()
            .map(|(_, slice)| slice)
            .collect::<Option<Vec<_>>>()
        else {
            self.poc.lose_track();
            return Ok(());
        };

        self.poc.follow(first, &slices)?;
        unit.qp = mean_qp(&slices);
        unit.quantizer = unit.qp.map(|qp| self.quantizer(&slices, qp));
        Ok(())
    }

    fn quantizer(&self, slices: &[Slice], qp: i32) -> Quantizer {
        let pps = &self.sets.syntax.pictures[&slices[0].pps];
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

    /// If nothing marks where the last slice of a packet for the decoder ends: the packet with what
    /// it needs to be decoded alone.
    pub fn unterminated(&self, packet: &[u8]) -> Option<Vec<u8>> {
        let ends_in_slice = nal::split(packet).last()?.is_slice();
        if self.length_size.is_some() || !self.sets.stands_alone() || !ends_in_slice {
            return None;
        }
        let mut alone = Vec::new();
        self.sets.all().for_each(|set| self.append(set, &mut alone));
        alone.extend(packet);
        Some(alone)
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
