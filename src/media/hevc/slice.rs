//! Slice segment headers (7.3.6), as far as `slice_qp_delta`.

use std::collections::BTreeMap;

use super::nal::Nal;
use super::parameters::{Pps, Sps, references};
use crate::media::bits::Bits;

#[derive(Default)]
pub struct Slice {
    pub is_first: bool,
    pub pps: u32,
    pub is_predicted: bool,
    /// `None` in a dependent segment, which goes on with the slice before.
    pub qp: Option<i32>,
    /// The order count modulo `order_range`.
    pub order: i64,
    pub order_range: i64,
    /// The short-term pictures that it predicts from, relative to its order count.
    pub references: Vec<i64>,
}

impl Slice {
    pub fn parse(
        nal: Nal,
        sequences: &BTreeMap<u32, Sps>,
        pictures: &BTreeMap<u32, Pps>,
    ) -> Option<Self> {
        let bits = &mut nal.bits();
        let is_first = bits.flag()?;
        bits.take(nal.is_random_access().into())?;
        let pps = pictures.get(&bits.unsigned(63)?)?;
        let sps = sequences.get(&pps.sps).filter(|sps| !sps.screen_content)?;
        let mut slice = Self {
            is_first,
            pps: pps.id,
            order_range: 1 << sps.order_bits,
            ..Self::default()
        };

        if !is_first {
            if pps.dependent_slices && bits.flag()? {
                return Some(slice);
            }
            bits.index(sps.tree_blocks)?;
        }

        bits.take(pps.extra_bits)?;
        // B, P and I slices have two, one and no reference lists.
        let lists = 2 - bits.unsigned(2)? as usize;
        bits.take(u32::from(pps.output_flag) + 2 * u32::from(sps.separate_planes))?;
        slice.is_predicted = lists > 0;

        let mut long_term = 0;
        let mut temporal_motion = false;
        if !nal.is_idr() {
            slice.order = bits.take(sps.order_bits)?.into();
            let set = if bits.flag()? {
                sps.short_term[bits.index(sps.short_term.len())?].clone()
            } else {
                references(bits, &sps.short_term, true)?
            };
            slice.references = set
                .into_iter()
                .filter_map(|(delta, used)| used.then_some(delta))
                .collect();
            long_term = long_term_used(bits, sps)?;
            temporal_motion = sps.temporal_motion && bits.flag()?;
        }

        bits.take(u32::from(sps.sample_adaptive_offset) * (1 + u32::from(sps.has_chroma)))?;
        if lists > 0 {
            skip_prediction(
                bits,
                sps,
                pps,
                lists,
                slice.references.len() + long_term,
                temporal_motion,
            )?;
        }
        slice.qp = Some(Some(pps.qp + bits.signed()?).filter(|qp| (-48..=51).contains(qp))?);
        Some(slice)
    }
}

/// How many long-term pictures it predicts from.
fn long_term_used(bits: &mut Bits, sps: &Sps) -> Option<usize> {
    let Some(listed) = &sps.long_term else {
        return Some(0);
    };
    let from_list = if listed.is_empty() {
        0
    } else {
        bits.unsigned(32)?
    };
    let mut used = 0;
    for i in 0..from_list + bits.unsigned(32)? {
        used += usize::from(if i < from_list {
            listed[bits.index(listed.len())?]
        } else {
            bits.take(sps.order_bits + 1)? & 1 == 1
        });
        let has_cycle = bits.take(1)?;
        bits.skip_codes(has_cycle)?;
    }
    Some(used)
}

/// The fields of P and B slices.
fn skip_prediction(
    bits: &mut Bits,
    sps: &Sps,
    pps: &Pps,
    lists: usize,
    available: usize,
    temporal_motion: bool,
) -> Option<()> {
    let mut counts = pps.default_references[..lists].to_vec();
    if bits.flag()? {
        counts = (0..lists)
            .map(|_| Some(bits.unsigned(15)? + 1))
            .collect::<Option<_>>()?;
    }
    for &count in counts
        .iter()
        .filter(|_| pps.list_modification && available > 1)
    {
        if bits.flag()? {
            (0..count).try_for_each(|_| bits.index(available).map(drop))?;
        }
    }

    bits.take(u32::from(lists == 2) + u32::from(pps.cabac_init))?;
    if temporal_motion {
        let collocated = usize::from(lists == 2 && !bits.flag()?);
        bits.skip_codes((counts[collocated] > 1).into())?;
    }

    if pps.weighted[lists - 1] {
        bits.skip_codes(1 + u32::from(sps.has_chroma))?;
        for &count in &counts {
            let luma = bits.take(count)?;
            let chroma = if sps.has_chroma { bits.take(count)? } else { 0 };
            bits.skip_codes(2 * luma.count_ones() + 4 * chroma.count_ones())?;
        }
    }
    bits.skip_codes(1)
}
