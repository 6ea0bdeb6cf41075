//! Reads the bits of a header. Every read past the end gives `None`.

pub struct Bits<'a> {
    rest: &'a [u8],
    byte: u8,
    left: u32,
    /// The bits read so far, without those of escapes.
    pub position: usize,
    /// The zero bytes just read, where the bytes are escaped.
    zeros: Option<u32>,
}

impl<'a> Bits<'a> {
    pub fn plain(bytes: &'a [u8]) -> Self {
        Self {
            rest: bytes,
            byte: 0,
            left: 0,
            position: 0,
            zeros: None,
        }
    }

    /// The payload of a NAL unit.
    pub fn escaped(payload: &'a [u8]) -> Self {
        Self {
            zeros: Some(0),
            ..Self::plain(payload)
        }
    }

    /// Goes on to the next whole byte.
    pub fn align(&mut self) {
        self.position += self.left as usize;
        self.left = 0;
    }

    /// The bytes after the one being read, as they are stored.
    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub fn flag(&mut self) -> Option<bool> {
        if self.left == 0 {
            // A 3 after two zeros is there only to prevent a start code.
            if self.zeros >= Some(2) && self.rest.first() == Some(&3) {
                self.rest = &self.rest[1..];
                self.zeros = Some(0);
            }
            self.byte = *self.rest.split_off_first()?;
            self.left = 8;
            self.zeros = self.zeros.map(|zeros| {
                if self.byte == 0 {
                    zeros.saturating_add(1)
                } else {
                    0
                }
            });
        }
        self.left -= 1;
        self.position += 1;
        Some(self.byte >> self.left & 1 == 1)
    }

    /// The last 32 of `count` bits.
    pub fn take(&mut self, count: u32) -> Option<u32> {
        (0..count).try_fold(0, |value, _| Some(value << 1 | u32::from(self.flag()?)))
    }

    /// An index into a list of `length`, in as few bits as that needs.
    pub fn index(&mut self, length: usize) -> Option<usize> {
        Some(self.take(length.next_power_of_two().ilog2())? as usize)
            .filter(|&index| index < length)
    }

    /// ue(v), at most `limit`.
    pub fn unsigned(&mut self, limit: u32) -> Option<u32> {
        let mut zeros = 0;
        while !self.flag()? {
            zeros = Some(zeros + 1).filter(|&zeros| zeros < 32)?;
        }
        Some((1 << zeros) - 1 + self.take(zeros)?).filter(|&value| value <= limit)
    }

    /// se(v).
    pub fn signed(&mut self) -> Option<i32> {
        let code = self.unsigned(1 << 20)? as i32;
        Some(if code % 2 == 1 {
            (code + 1) / 2
        } else {
            -code / 2
        })
    }

    /// Passes over `count` ue(v) or se(v).
    pub fn skip_codes(&mut self, count: u32) -> Option<()> {
        (0..count).try_for_each(|_| self.unsigned(u32::MAX).map(drop))
    }
}
