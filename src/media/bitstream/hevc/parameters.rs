//! Sequence and picture parameter sets (7.3.2), as far as slice headers depend on them.

use crate::media::bitstream::bits::Bits;

/// A short-term reference picture set: order counts relative to the picture's, and whether it
/// predicts from each. The earlier ones come first, and within each side the nearer.
pub type References = Vec<(i64, bool)>;

/// 7.3.7 and 7.4.8. `earlier` are the sets before it in the SPS; in a slice header, all of them.
pub fn references(bits: &mut Bits, earlier: &[References], in_slice: bool) -> Option<References> {
    if earlier.is_empty() || !bits.flag()? {
        return listed_references(bits);
    }

    let back = if in_slice {
        bits.unsigned(63)? as usize + 1
    } else {
        1
    };
    let base = &earlier[earlier.len().checked_sub(back)?];
    let sign = if bits.flag()? { -1 } else { 1 };
    let step = sign * (i64::from(bits.unsigned(1 << 15)?) + 1);

    let mut set = References::new();
    for delta in base.iter().map(|&(delta, _)| delta).chain([0]) {
        let used = bits.flag()?;
        if (used || bits.flag()?) && delta + step != 0 {
            set.push((delta + step, used));
        }
    }
    set.sort_by_key(|&(delta, _)| (delta > 0, delta.abs()));
    Some(set)
}

fn listed_references(bits: &mut Bits) -> Option<References> {
    let mut set = References::new();
    for (count, sign) in [(bits.unsigned(16)?, -1), (bits.unsigned(16)?, 1)] {
        let mut delta = 0;
        for _ in 0..count {
            delta += sign * (i64::from(bits.unsigned(1 << 15)?) + 1);
            set.push((delta, bits.flag()?));
        }
    }
    Some(set)
}

/// 7.3.3. Gives the general profile, or 0 where there is only a level.
pub fn skip_profile(bits: &mut Bits, has_profile: bool, sub_layers: u32) -> Option<u32> {
    let profile = if has_profile { bits.take(8)? & 31 } else { 0 };
    bits.take(if has_profile { 88 } else { 8 })?;
    let present = if sub_layers > 0 { bits.take(16)? } else { 0 };
    for flags in (0..sub_layers).map(|i| present >> (14 - 2 * i)) {
        bits.take(88 * (flags >> 1 & 1) + 8 * (flags & 1))?;
    }
    Some(profile)
}

/// 7.3.4
fn skip_scaling_lists(bits: &mut Bits) -> Option<()> {
    for (lists, coefficients) in [(6, 16), (6, 64), (6, 65), (2, 65)] {
        for _ in 0..lists {
            let explicit = bits.flag()?;
            bits.skip_codes(if explicit { coefficients } else { 1 })?;
        }
    }
    Some(())
}

#[derive(Clone, Copy)]
pub struct PictureFormat {
    pub width: u32,
    pub height: u32,
    /// `chroma_format_idc`
    pub chroma: u32,
    pub separate_planes: bool,
    /// Of luma and of chroma.
    pub bits: [u32; 2],
}

impl PictureFormat {
    fn parse(bits: &mut Bits) -> Option<Self> {
        let chroma = bits.unsigned(3)?;
        let separate_planes = chroma == 3 && bits.flag()?;
        let width = bits.unsigned(1 << 24)?;
        let height = bits.unsigned(1 << 24)?;
        let is_cropped = bits.flag()?;
        bits.skip_codes(if is_cropped { 4 } else { 0 })?;
        Some(Self {
            width,
            height,
            chroma,
            separate_planes,
            bits: [bits.unsigned(8)? + 8, bits.unsigned(8)? + 8],
        })
    }

    pub fn has_chroma(&self) -> bool {
        self.chroma != 0 && !self.separate_planes
    }
}

/// The formats in the VPS, which an SPS of a higher layer may use in place of its own, and the
/// place of that layer's.
pub struct Inherited<'a> {
    pub formats: &'a [PictureFormat],
    pub own: usize,
}

pub struct Sps {
    pub id: u32,
    pub format: PictureFormat,
    /// Screen content coding, whose slice headers have more fields.
    pub screen_content: bool,
    pub log2_max_poc_lsb: u32,
    pub tree_blocks: usize,
    pub sample_adaptive_offset: bool,
    pub short_term: Vec<References>,
    /// Whether each listed long-term picture is predicted from; `None` if the stream has no
    /// long-term pictures.
    pub long_term: Option<Vec<bool>>,
    pub temporal_motion: bool,
}

/// From the coding tools of an SPS, whether it has sample adaptive offset.
fn read_tools(bits: &mut Bits, inherits: bool) -> Option<bool> {
    // Transform sizes and depths.
    bits.skip_codes(4)?;
    if bits.flag()? {
        if inherits && bits.flag()? {
            // The layer whose scaling lists it uses.
            bits.take(6)?;
        } else if bits.flag()? {
            skip_scaling_lists(bits)?;
        }
    }
    let sample_adaptive_offset = bits.take(2)? & 1 == 1;

    let has_pcm = bits.flag()?;
    if has_pcm {
        bits.take(8)?;
        bits.skip_codes(2)?;
        bits.flag()?;
    }
    Some(sample_adaptive_offset)
}

impl Sps {
    /// 7.3.2.2, and F.7.3.2.2 for a higher layer.
    pub fn parse(bits: &mut Bits, inherited: Option<Inherited>) -> Option<Self> {
        let sub_layers = bits.take(7)? & 7;
        let inherited = inherited.filter(|_| sub_layers == 7);
        let mut profile = 0;
        if inherited.is_none() {
            bits.flag()?;
            profile = skip_profile(bits, true, sub_layers)?;
        }
        let id = bits.unsigned(15)?;
        let format = match &inherited {
            Some(Inherited { formats, own }) => *formats.get(if bits.flag()? {
                bits.take(8)? as usize
            } else {
                *own
            })?,
            None => PictureFormat::parse(bits)?,
        };

        let log2_max_poc_lsb = bits.unsigned(12)? + 4;
        if inherited.is_none() {
            let each_sub_layer = bits.flag()?;
            bits.skip_codes(3 * if each_sub_layer { sub_layers + 1 } else { 1 })?;
        }
        let block = 8 << (bits.unsigned(3)? + bits.unsigned(3)?);
        let sample_adaptive_offset = read_tools(bits, inherited.is_some())?;

        let mut short_term = Vec::new();
        for _ in 0..bits.unsigned(64)? {
            short_term.push(references(bits, &short_term, false)?);
        }
        let mut long_term = None;
        if bits.flag()? {
            let used =
                (0..bits.unsigned(32)?).map(|_| Some(bits.take(log2_max_poc_lsb + 1)? & 1 == 1));
            long_term = Some(used.collect::<Option<_>>()?);
        }

        Some(Self {
            id,
            format,
            screen_content: matches!(profile, 9 | 11),
            log2_max_poc_lsb,
            tree_blocks: format.width.div_ceil(block) as usize
                * format.height.div_ceil(block) as usize,
            sample_adaptive_offset,
            short_term,
            long_term,
            temporal_motion: bits.flag()?,
        })
    }
}

pub struct Pps {
    pub id: u32,
    pub sps: u32,
    pub dependent_slices: bool,
    /// Bits before and after the slice type that say nothing about the QP.
    pub extra_bits: u32,
    pub output_flag: bool,
    pub cabac_init: bool,
    /// Per reference list.
    pub default_references: [u32; 2],
    pub qp: i32,
    pub has_block_qps: bool,
    pub may_bypass_quantizer: bool,
    /// For P and for B slices.
    pub weighted: [bool; 2],
    pub list_modification: bool,
    pub tail: Tail,
}

/// What the end of a slice header, after its QP, depends on.
#[derive(Default)]
pub struct Tail {
    pub has_chroma_offsets: bool,
    pub has_offset_list: bool,
    pub has_entry_points: bool,
    pub filters_across_slices: bool,
    pub may_override_deblocking: bool,
    pub skips_deblocking: bool,
    pub has_extension: bool,
}

impl Tail {
    /// From the tiles to the deblocking filter.
    fn read_filters(&mut self, bits: &mut Bits) -> Option<()> {
        let tiles_and_waves = bits.take(2)?;
        self.has_entry_points = tiles_and_waves != 0;
        if tiles_and_waves & 2 != 0 {
            skip_tiles(bits)?;
        }

        self.filters_across_slices = bits.flag()?;
        if bits.flag()? {
            self.may_override_deblocking = bits.flag()?;
            self.skips_deblocking = bits.flag()?;
            bits.skip_codes(if self.skips_deblocking { 0 } else { 2 })?;
        }
        Some(())
    }

    fn read_extensions(&mut self, bits: &mut Bits, skips_transforms: bool) -> Option<()> {
        bits.skip_codes(1)?;
        self.has_extension = bits.flag()?;
        let has_range_extension = bits.flag()? && bits.take(8)? >> 7 == 1;
        if has_range_extension {
            bits.skip_codes(skips_transforms.into())?;
            self.has_offset_list = bits.take(2)? & 1 == 1;
        }
        Some(())
    }
}

fn skip_tiles(bits: &mut Bits) -> Option<()> {
    let borders = bits.unsigned(64)? + bits.unsigned(64)?;
    let is_even = bits.flag()?;
    bits.skip_codes(if is_even { 0 } else { borders })?;
    bits.flag().map(drop)
}

impl Pps {
    pub fn parse(bits: &mut Bits) -> Option<Self> {
        let id = bits.unsigned(63)?;
        let sps = bits.unsigned(15)?;
        let dependent_slices = bits.flag()?;
        let output_flag = bits.flag()?;
        let extra_bits = bits.take(3)?;
        let cabac_init = bits.take(2)? & 1 == 1;
        let default_references = [bits.unsigned(15)? + 1, bits.unsigned(15)? + 1];

        let qp = 26 + bits.signed()?;
        let skips_transforms = bits.take(2)? & 1 == 1;
        let has_block_qps = bits.flag()?;
        bits.skip_codes(u32::from(has_block_qps) + 2)?;
        let mut tail = Tail {
            has_chroma_offsets: bits.flag()?,
            ..Tail::default()
        };
        let weighted = [bits.flag()?, bits.flag()?];
        let may_bypass_quantizer = bits.flag()?;

        tail.read_filters(bits)?;
        if bits.flag()? {
            skip_scaling_lists(bits)?;
        }
        let list_modification = bits.flag()?;
        tail.read_extensions(bits, skips_transforms)?;

        Some(Self {
            id,
            sps,
            dependent_slices,
            extra_bits,
            output_flag,
            cabac_init,
            default_references,
            qp,
            has_block_qps,
            may_bypass_quantizer,
            weighted,
            list_modification,
            tail,
        })
    }
}
