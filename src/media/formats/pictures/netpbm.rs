//! The header that PGM, PPM and PFM share: a signature, a width, a height and one more number.

pub struct Header {
    pub width: usize,
    pub height: usize,
    pub channels: usize,
    pub samples: Samples,
    /// The position just after the last number.
    pub end: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Samples {
    Text { peak: u16 },
    Binary { peak: u16 },
    Floats { is_big_endian: bool },
}

fn skip_spaces_and_comments(rest: &mut &[u8]) -> Option<()> {
    *rest = rest.trim_ascii_start();
    while rest.starts_with(b"#") {
        *rest = rest[rest.iter().position(|&b| b == b'\n' || b == b'\r')?..].trim_ascii_start();
    }
    Some(())
}

/// The next number, after any spaces and comments.
pub fn number<T: std::str::FromStr>(rest: &mut &[u8]) -> Option<T> {
    skip_spaces_and_comments(rest)?;
    let is_part = |byte: &&u8| byte.is_ascii_digit() || b"+-.eE".contains(byte);
    let length = rest.iter().take_while(is_part).count();
    std::str::from_utf8(rest.split_off(..length)?)
        .ok()?
        .parse()
        .ok()
}

impl Header {
    /// `None` unless `bytes` begin with a whole header and go on after it.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let (&[_, kind], mut rest) = bytes.split_first_chunk()?;
        let width = number(&mut rest)?;
        let height = number(&mut rest)?;
        let samples = if matches!(kind, b'f' | b'F') {
            // Of a PFM's scale only the sign counts, as in Middlebury's files.
            let scale = number::<f64>(&mut rest).filter(|&scale| scale != 0.0)?;
            Samples::Floats {
                is_big_endian: scale > 0.0,
            }
        } else {
            let peak = number(&mut rest).filter(|&peak| peak > 0)?;
            match kind {
                b'2' | b'3' => Samples::Text { peak },
                _ => Samples::Binary { peak },
            }
        };
        rest.first()
            .filter(|&&byte| byte.is_ascii_whitespace() || byte == b'#')?;
        Some(Self {
            width,
            height,
            channels: if matches!(kind, b'2' | b'5' | b'f') {
                1
            } else {
                3
            },
            samples,
            end: bytes.len() - rest.len(),
        })
    }

    pub fn sample_count(&self) -> Option<usize> {
        self.width
            .checked_mul(self.height)?
            .checked_mul(self.channels)
    }

    /// The length of the samples, or `None` if they are text.
    pub fn body_bytes(&self) -> Option<usize> {
        let size = match self.samples {
            Samples::Text { .. } => return None,
            Samples::Binary { peak: ..256 } => 1,
            Samples::Binary { .. } => 2,
            Samples::Floats { .. } => 4,
        };
        self.sample_count()?.checked_mul(size)
    }

    /// Where binary samples may begin, likeliest first.
    ///
    /// The format allows one byte of white space before them, but writers add spaces, carriage
    /// returns, empty lines and comments, and a first sample may itself look like white space.
    pub fn body_starts(&self, bytes: &[u8]) -> Vec<usize> {
        const MAX_SPACES: usize = 64;
        let rest = &bytes[self.end..];
        let spaces = rest
            .iter()
            .take(MAX_SPACES)
            .take_while(|b| b.is_ascii_whitespace())
            .count();
        let has_comment = rest.get(spaces) == Some(&b'#');
        let line = 0..if has_comment { rest.len() } else { spaces };
        let line_end = memchr::memchr(b'\n', &rest[line]).map(|at| at + 1);
        let others = (1..=spaces).filter(|&length| Some(length) != line_end);
        line_end
            .into_iter()
            .chain(others)
            .map(|length| self.end + length)
            .collect()
    }
}
