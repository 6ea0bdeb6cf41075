//! What a video parameter set says of a stream's layers (7.3.2.1 and F.7.3.2.1.1).

use super::parameters::{PictureFormat, skip_profile};
use crate::media::bitstream::bits::Bits;

/// The kinds of scalability, by their places in the mask.
const DEPTH_OF_3D: usize = 0;
const VIEW: usize = 1;
const RESOLUTION: usize = 2;
const AUXILIARY: usize = 3;

#[derive(Clone, Default)]
pub struct Layer {
    /// Its `nuh_layer_id`.
    pub id: u8,
    /// Its number in each kind of scalability.
    dimensions: [u32; 16],
    pub view_id: u32,
    /// The places of the layers that it predicts from.
    pub references: Vec<usize>,
    /// Whether its IDR slices state an order count, as the base layer's never do.
    pub idr_has_order: bool,
    pub format: usize,
}

impl Layer {
    pub fn kind(&self) -> &'static str {
        match (self.dimensions[DEPTH_OF_3D], self.dimensions[AUXILIARY]) {
            (1, _) | (_, 2) => "depth",
            (_, 0) => "texture",
            (_, 1) => "alpha",
            _ => "other",
        }
    }

    pub fn is_scalable(&self) -> bool {
        self.dimensions[RESOLUTION] > 0
    }

    pub fn view(&self) -> u32 {
        self.dimensions[VIEW]
    }
}

#[derive(Clone, Default)]
pub struct Layers {
    pub all: Vec<Layer>,
    pub is_3d: bool,
    pub formats: Vec<PictureFormat>,
    /// Whether slices leave out which other layers they predict from.
    pub references_are_implied: bool,
    /// Whether all of the above could be read.
    pub is_whole: bool,
}

/// The fields before the extension that it depends on.
struct Base {
    has_base_layer: bool,
    count: usize,
    sub_layers: u32,
    /// The `nuh_layer_id`s in each layer set after the first.
    sets: Vec<Vec<u8>>,
}

impl Base {
    /// `None` too where there is no extension, or there are buffering parameters before it.
    fn parse(bits: &mut Bits) -> Option<Self> {
        let has_base_layer = bits.take(6)? & 2 != 0;
        let count = bits.take(6)?.min(62) as usize + 1;
        let sub_layers = bits.take(20)? >> 17;
        skip_profile(bits, true, sub_layers)?;
        let each_sub_layer = bits.flag()?;
        bits.skip_codes(3 * if each_sub_layer { sub_layers + 1 } else { 1 })?;

        let last_id = bits.take(6)? as u8;
        let mut sets = Vec::new();
        for _ in 0..bits.unsigned(1023)? {
            let flags: Vec<bool> = (0..=last_id).map(|_| bits.flag()).collect::<Option<_>>()?;
            sets.push((0..=last_id).filter(|&id| flags[usize::from(id)]).collect());
        }

        if bits.flag()? {
            let has_ticks = bits.take(65)? & 1;
            bits.skip_codes(has_ticks)?;
            bits.unsigned(0)?;
        }
        bits.flag()?.then(|| bits.align())?;
        Some(Self {
            has_base_layer,
            count,
            sub_layers,
            sets,
        })
    }
}

impl Layers {
    /// As much as can be read. A stream of one layer lists none.
    pub fn parse(bits: &mut Bits) -> Self {
        let mut layers = Self::default();
        layers.is_whole = layers.read(bits).is_some();
        layers
    }

    pub fn find(&self, id: u8) -> Option<&Layer> {
        self.all.iter().find(|layer| layer.id == id)
    }

    fn read(&mut self, bits: &mut Bits) -> Option<()> {
        let base = Base::parse(bits)?;
        if base.count > 1 && base.has_base_layer {
            skip_profile(bits, false, base.sub_layers)?;
        }
        self.read_dimensions(bits, base.count)?;
        self.read_views(bits)?;
        for (place, layer) in self.all.iter_mut().enumerate() {
            for other in 0..place {
                layer.references.extend(bits.flag()?.then_some(other));
            }
        }

        let sets = self.read_layer_sets(bits, &base)?;
        self.skip_sub_layers(bits)?;
        self.references_are_implied = bits.flag()?;
        let profiles = bits.unsigned(63)? as usize + 1;
        for _ in 1 + usize::from(base.has_base_layer)..profiles {
            let has_profile = bits.flag()?;
            skip_profile(bits, has_profile, base.sub_layers)?;
        }
        self.skip_output_sets(bits, &sets, base.sets.len(), profiles)?;

        self.read_formats(bits, &base)?;
        bits.take(2)?;
        for layer in &mut self.all[1..] {
            layer.idr_has_order = !layer.references.is_empty() || !bits.flag()?;
        }
        Some(())
    }

    fn read_dimensions(&mut self, bits: &mut Bits, count: usize) -> Option<()> {
        // With splitting, the numbers are fields of the `nuh_layer_id`.
        let is_split = bits.flag()?;
        let mask = bits.take(16)?;
        let kinds: Vec<usize> = (0..16)
            .filter(|kind| mask >> (15 - kind) & 1 == 1)
            .collect();
        self.is_3d = kinds.contains(&DEPTH_OF_3D);

        let stated = kinds.len().saturating_sub(is_split.into());
        let mut widths: Vec<u32> = (0..stated)
            .map(|_| Some(bits.take(3)? + 1))
            .collect::<Option<_>>()?;
        if is_split {
            widths.push(6u32.checked_sub(widths.iter().sum())?);
        }

        let states_ids = bits.flag()?;
        self.all.push(Layer::default());
        for place in 1..count {
            let id = if states_ids {
                bits.take(6)?
            } else {
                place as u32
            };
            let mut layer = Layer {
                id: id as u8,
                ..Layer::default()
            };
            let mut offset = 0;
            for (&kind, &width) in kinds.iter().zip(&widths) {
                layer.dimensions[kind] = if is_split {
                    id >> offset & ((1 << width) - 1)
                } else {
                    bits.take(width)?
                };
                offset += width;
            }
            self.all.push(layer);
        }
        Some(())
    }

    fn read_views(&mut self, bits: &mut Bits) -> Option<()> {
        let width = bits.take(4)?;
        let mut views: Vec<u32> = self.all.iter().map(Layer::view).collect();
        views.sort_unstable();
        views.dedup();

        let ids: Vec<u32> = views
            .iter()
            .map(|_| bits.take(width))
            .collect::<Option<_>>()?;
        for layer in &mut self.all {
            layer.view_id = ids.get(layer.view() as usize).copied().unwrap_or(0);
        }
        Some(())
    }

    /// For each layer, a bit for itself and for each that it needs, directly or not.
    fn needs(&self) -> Vec<u64> {
        let mut needs: Vec<u64> = Vec::new();
        for (place, layer) in self.all.iter().enumerate() {
            needs.push(
                layer
                    .references
                    .iter()
                    .fold(1 << place, |all, &other| all | needs[other]),
            );
        }
        needs
    }

    /// The places of the layers in each set after the first, with those that the extension adds.
    fn read_layer_sets(&self, bits: &mut Bits, base: &Base) -> Option<Vec<Vec<usize>>> {
        let place = |id: &u8| self.all.iter().position(|layer| layer.id == *id);
        let stated = base.sets.iter().map(|ids| ids.iter().map(place).collect());
        let mut sets: Vec<Vec<usize>> = stated.collect::<Option<_>>()?;

        // Each layer belongs to the tree of the first independent layer that it needs.
        let mut trees = vec![Vec::new(); self.all.len()];
        for (place, needs) in self.needs().into_iter().enumerate() {
            trees[needs.trailing_zeros() as usize].push(place);
        }
        trees.retain(|tree| !tree.is_empty());

        let added = if trees.len() > 1 {
            bits.unsigned(1023)?
        } else {
            0
        };
        for _ in 0..added {
            let parts = trees[1..]
                .iter()
                .map(|tree| Some(&tree[..bits.index(tree.len() + 1)?]));
            sets.push(parts.collect::<Option<Vec<_>>>()?.concat());
        }
        Some(sets)
    }

    fn skip_sub_layers(&self, bits: &mut Bits) -> Option<()> {
        let references: usize = self.all.iter().map(|layer| layer.references.len()).sum();
        for fields in [self.all.len(), references] {
            if bits.flag()? {
                bits.take(3 * fields as u32)?;
            }
        }
        Some(())
    }

    /// The first `stated` of the `sets` are from before the extension.
    fn skip_output_sets(
        &self,
        bits: &mut Bits,
        sets: &[Vec<usize>],
        stated: usize,
        profiles: usize,
    ) -> Option<()> {
        if sets.is_empty() {
            return Some(());
        }
        let added = bits.unsigned(1023)? as usize;
        let default = bits.take(2)?;
        let needs = self.needs();

        for index in 0..sets.len() + added {
            let set = if index < sets.len() {
                &sets[index]
            } else {
                &sets[bits.index(sets.len())?]
            };
            let mut outputs = Vec::new();
            for &place in set {
                let is_output = match default {
                    _ if index >= stated || default >= 2 => bits.flag()?,
                    0 => true,
                    _ => set.last() == Some(&place),
                };
                outputs.extend(is_output.then_some(place));
            }

            let needed = outputs.iter().fold(0, |all, &place| all | needs[place]);
            for _ in set.iter().filter(|&&place| needed >> place & 1 == 1) {
                bits.index(profiles)?;
            }
            if matches!(outputs[..], [only] if !self.all[only].references.is_empty()) {
                bits.flag()?;
            }
        }
        Some(())
    }

    fn read_formats(&mut self, bits: &mut Bits, base: &Base) -> Option<()> {
        for _ in 0..=bits.unsigned(255)? {
            let format = read_format(bits, self.formats.last())?;
            self.formats.push(format);
        }

        let count = self.formats.len();
        let are_stated = count > 1 && bits.flag()?;
        for (place, layer) in self
            .all
            .iter_mut()
            .enumerate()
            .skip(base.has_base_layer.into())
        {
            layer.format = if are_stated {
                bits.index(count)?
            } else {
                place.min(count - 1)
            };
        }
        Some(())
    }
}

/// F.7.3.2.1.2
fn read_format(bits: &mut Bits, before: Option<&PictureFormat>) -> Option<PictureFormat> {
    let width = bits.take(16)?;
    let height = bits.take(16)?;
    let format = if bits.flag()? {
        let chroma = bits.take(2)?;
        let separate_planes = chroma == 3 && bits.flag()?;
        PictureFormat {
            width,
            height,
            chroma,
            separate_planes,
            bits: [bits.take(4)? + 8, bits.take(4)? + 8],
        }
    } else {
        PictureFormat {
            width,
            height,
            ..*before?
        }
    };
    let is_cropped = bits.flag()?;
    bits.skip_codes(if is_cropped { 4 } else { 0 })?;
    Some(format)
}
