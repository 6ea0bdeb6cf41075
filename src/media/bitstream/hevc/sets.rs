//! The parameter sets that are in force for one layer.

use std::collections::BTreeMap;

use super::extract::in_base_layer;
use super::layers::Layers;
use super::nal::{Nal, PPS, SPS, VPS};
use super::parameters::{Inherited, Pps, Sps};
use super::slice::{InterLayer, Syntax};
use crate::limits;

/// A parameter set as a plain stream has it.
struct Set {
    bytes: Vec<u8>,
    layer: u8,
}

#[derive(Default)]
pub struct Sets {
    layer: u8,
    pub described: Layers,
    pub syntax: Syntax,
    /// The latest of each kind and number.
    sets: BTreeMap<(u8, u32), Set>,
}

impl Sets {
    pub fn new(layer: u8) -> Self {
        Self {
            layer,
            ..Self::default()
        }
    }

    pub fn all(&self) -> impl Iterator<Item = &[u8]> {
        self.sets.values().map(|set| &set.bytes[..])
    }

    pub fn stands_alone(&self) -> bool {
        self.syntax.inter_layer == InterLayer::Never
    }

    /// Takes in a parameter set. Says whether the decoder needs it.
    pub fn remember(&mut self, nal: Nal) -> Result<bool, String> {
        if ![0, self.layer].contains(&nal.layer()) {
            return Ok(false);
        }
        let bits = &mut nal.bits();
        match nal.kind() {
            VPS => {
                self.describe(Layers::parse(bits));
                self.keep(nal, nal.bits().take(4).unwrap_or(0));
            }
            SPS => {
                let own = self.described.find(self.layer).filter(|_| nal.layer() > 0);
                let inherited = own.map(|own| Inherited {
                    formats: &self.described.formats,
                    own: own.format,
                });
                if let Some(sps) = Sps::parse(bits, inherited) {
                    if !self.keep(nal, sps.id) {
                        return Ok(!self.stands_alone());
                    }
                    check(&sps)?;
                    self.syntax.sequences.insert(sps.id, sps);
                }
            }
            PPS => {
                if let Some(pps) = Pps::parse(bits) {
                    if !self.keep(nal, pps.id) {
                        return Ok(!self.stands_alone());
                    }
                    self.syntax.pictures.insert(pps.id, pps);
                }
            }
            _ => return Ok(nal.layer() == self.layer),
        }
        Ok(true)
    }

    /// A higher layer may use the base layer's parameter sets, but its own of the same number
    /// prevail.
    fn keep(&mut self, nal: Nal, number: u32) -> bool {
        let key = (nal.kind(), number);
        let prevails = self
            .sets
            .get(&key)
            .is_none_or(|known| known.layer <= nal.layer());
        if prevails {
            self.sets.insert(
                key,
                Set {
                    bytes: in_base_layer(nal),
                    layer: nal.layer(),
                },
            );
        }
        prevails
    }

    fn describe(&mut self, layers: Layers) {
        let own = layers.find(self.layer).cloned().unwrap_or_default();
        self.syntax.idr_has_order = own.idr_has_order;
        self.syntax.inter_layer = match (own.references.len(), layers.references_are_implied) {
            (0, _) => InterLayer::Never,
            (_, true) => InterLayer::Always,
            (_, false) => InterLayer::Flagged,
        };
        self.described = layers;
    }
}

fn check(sps: &Sps) -> Result<(), String> {
    let format = sps.format;
    limits::check_size(format.width as usize, format.height as usize)?;
    let [luma, chroma] = format.bits;
    if format.chroma != 0 && luma != chroma || luma > 12 {
        return Err(format!(
            "has {luma}-bit luma and {chroma}-bit chroma, which is unsupported by FFmpeg; decode \
             it with HM's TAppDecoder"
        ));
    }
    Ok(())
}
