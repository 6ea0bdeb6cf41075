//! Reads the quantizer of an AV1 key frame, which FFmpeg keeps to itself. Clause numbers are the
//! specification's.

use super::bits::Bits;

const SEQUENCE_HEADER: u8 = 1;
const FRAME_HEADER: u8 = 3;
const FRAME: u8 = 6;

/// What a key frame's header depends on.
#[derive(Default)]
struct Sequence {
    is_still: bool,
    /// The bits of a frame's presentation time.
    presentation_bits: u32,
    /// The bits of the removal time of each operating point that has one; `None` without a decoder
    /// model.
    removal_bits: Option<Vec<u32>>,
    /// The bits of the width and of the height.
    size_bits: [u32; 2],
    size: [u32; 2],
    frame_id_bits: u32,
    /// Of a superblock's side.
    superblock_log2: u32,
    order_hint_bits: u32,
    /// `None` where each frame chooses.
    screen_content: Option<bool>,
    frames_choose_integer_motion: bool,
    super_resolution: bool,
}

/// `base_q_idx` of the shown key frame in a temporal unit. One that can be decoded alone has its
/// sequence header too.
pub fn key_quantizer(mut packet: &[u8]) -> Option<u8> {
    let mut sequence = None;
    while let Some((kind, payload)) = next_unit(&mut packet) {
        match kind {
            SEQUENCE_HEADER => sequence = Sequence::parse(&mut Bits::plain(payload)),
            FRAME_HEADER | FRAME => return sequence?.key_quantizer(&mut Bits::plain(payload)),
            _ => {}
        }
    }
    None
}

/// 5.3
fn next_unit<'a>(rest: &mut &'a [u8]) -> Option<(u8, &'a [u8])> {
    let header = *rest.split_off_first()?;
    rest.split_off(..usize::from(header >> 2 & 1))?;
    let mut size = rest.len();
    if header & 2 != 0 {
        let bytes = rest.split_off(..=rest.iter().take(4).position(|byte| byte & 0x80 == 0)?)?;
        size = bytes
            .iter()
            .rev()
            .fold(0, |size, byte| size << 7 | usize::from(byte & 0x7f));
    }
    Some((header >> 3 & 15, rest.split_off(..size)?))
}

impl Sequence {
    /// 5.5.1
    fn parse(bits: &mut Bits) -> Option<Self> {
        let mut sequence = Self {
            is_still: bits.take(5)? & 1 == 1,
            frames_choose_integer_motion: true,
            ..Self::default()
        };
        if sequence.is_still {
            bits.take(5)?;
        } else {
            sequence.read_operating_points(bits)?;
        }

        sequence.size_bits = [bits.take(4)? + 1, bits.take(4)? + 1];
        sequence.size = [
            bits.take(sequence.size_bits[0])? + 1,
            bits.take(sequence.size_bits[1])? + 1,
        ];
        if !sequence.is_still && bits.flag()? {
            sequence.frame_id_bits = bits.take(4)? + bits.take(3)? + 3;
        }
        sequence.superblock_log2 = 6 + (bits.take(3)? >> 2);
        if !sequence.is_still {
            sequence.read_tools(bits)?;
        }
        sequence.super_resolution = bits.flag()?;
        Some(sequence)
    }

    fn read_operating_points(&mut self, bits: &mut Bits) -> Option<()> {
        let mut delay_bits = 0;
        let mut removal_bits = 0;
        if bits.flag()? {
            bits.take(64)?;
            let is_even = bits.flag()?;
            bits.skip_codes(is_even.into())?;
            if bits.flag()? {
                delay_bits = bits.take(5)? + 1;
                removal_bits = (bits.take(37)? & 31) + 1;
                self.presentation_bits = (bits.take(5)? + 1) * u32::from(!is_even);
                self.removal_bits = Some(Vec::new());
            }
        }

        let has_display_delay = bits.flag()?;
        for _ in 0..=bits.take(5)? {
            let level = bits.take(17)? & 31;
            bits.take((level > 7).into())?;
            if let Some(all) = &mut self.removal_bits
                && bits.flag()?
            {
                bits.take(2 * delay_bits + 1)?;
                all.push(removal_bits);
            }
            if has_display_delay && bits.flag()? {
                bits.take(4)?;
            }
        }
        Some(())
    }

    fn read_tools(&mut self, bits: &mut Bits) -> Option<()> {
        let has_order_hint = bits.take(5)? & 1 == 1;
        bits.take(2 * u32::from(has_order_hint))?;
        self.screen_content = if bits.flag()? {
            None
        } else {
            Some(bits.flag()?)
        };
        self.frames_choose_integer_motion = self.screen_content != Some(false) && bits.flag()?;
        bits.take(
            (self.screen_content != Some(false) && !self.frames_choose_integer_motion).into(),
        )?;
        if has_order_hint {
            self.order_hint_bits = bits.take(3)? + 1;
        }
        Some(())
    }

    /// 5.9.2, as far as `base_q_idx`.
    fn key_quantizer(&self, bits: &mut Bits) -> Option<u8> {
        // Not a frame shown again, a key frame, and shown.
        if !self.is_still && bits.take(4)? != 0b0001 {
            return None;
        }
        bits.take(self.presentation_bits)?;
        let updates_probabilities = !bits.flag()?;
        let screen_content = self.screen_content.or_else(|| bits.flag())?;
        bits.take(
            u32::from(screen_content && self.frames_choose_integer_motion) + self.frame_id_bits,
        )?;
        let has_own_size = !self.is_still && bits.flag()?;
        bits.take(self.order_hint_bits)?;
        if let Some(removal_bits) = &self.removal_bits
            && bits.flag()?
        {
            bits.take(removal_bits.iter().sum())?;
        }

        let [mut width, mut height] = self.size;
        if has_own_size {
            [width, height] = [
                bits.take(self.size_bits[0])? + 1,
                bits.take(self.size_bits[1])? + 1,
            ];
        }
        let is_narrowed = self.super_resolution && bits.flag()?;
        if is_narrowed {
            let denominator = bits.take(3)? + 9;
            width = (8 * width + denominator / 2) / denominator;
        }
        if bits.flag()? {
            bits.take(32)?;
        }
        bits.take(
            u32::from(screen_content && !is_narrowed)
                + u32::from(!self.is_still && updates_probabilities),
        )?;

        self.skip_tiles(bits, [width, height])?;
        Some(bits.take(8)? as u8)
    }

    /// 5.9.15. Tiles of uneven sizes are rare, and are not followed.
    fn skip_tiles(&self, bits: &mut Bits, size: [u32; 2]) -> Option<()> {
        let log2_of = |count: u32, each: u32| count.div_ceil(each).next_power_of_two().ilog2();
        let [columns, rows] = size.map(|side| side.div_ceil(1 << self.superblock_log2));
        let least_across = log2_of(columns, 4096 >> self.superblock_log2);
        let least_in_all =
            log2_of(columns * rows, (4096 * 2304) >> (2 * self.superblock_log2)).max(least_across);
        if !bits.flag()? {
            return None;
        }

        let mut read_log2 = |mut log2: u32, superblocks: u32| {
            while log2 < log2_of(superblocks.min(64), 1) && bits.flag()? {
                log2 += 1;
            }
            Some(log2)
        };
        let across = read_log2(least_across, columns)?;
        let down = read_log2(least_in_all.saturating_sub(across), rows)?;
        bits.take(if across + down > 0 {
            across + down + 2
        } else {
            0
        })
        .map(drop)
    }
}
