//! Reads the text files that people write: jobs and cameras.

use std::io::Read;
use std::path::Path;

use crate::error::{Error, Result};

/// The file's text with `\n` line ends, from UTF-8 or UTF-16 with or without a byte-order mark.
pub fn read(path: &Path, limit: u64) -> Result<String> {
    let mut bytes = Vec::new();
    let file = std::fs::File::open(path).map_err(|e| Error::reading(path, e))?;
    file.take(limit + 1).read_to_end(&mut bytes).map_err(|e| Error::reading(path, e))?;
    if bytes.len() as u64 > limit {
        return Err(Error::file(path, format!("larger than the limit of {} MiB; split it", limit >> 20)));
    }
    decode(&bytes).map_err(|problem| Error::file(path, problem))
}

fn decode(bytes: &[u8]) -> Result<String, String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let (pairs, rest) = bytes.as_chunks::<2>();
        let text = String::from_utf16(&pairs.iter().map(|&pair| unit(pair)).collect::<Vec<_>>());
        text.ok()
            .filter(|text| rest.is_empty() && !text.contains('\0'))
            .ok_or("not text in UTF-8 or UTF-16; save it as UTF-8")
    };
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, ..] => utf16(u16::from_be_bytes)?,
        _ => String::from_utf8(bytes.to_vec()).map_err(|error| {
            let line = bytes[..error.utf8_error().valid_up_to()].split(|&b| b == b'\n').count();
            format!("line {line} is not UTF-8; save the file as UTF-8")
        })?,
    };
    Ok(text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').replace("\r\n", "\n").replace('\r', "\n"))
}

/// A finite number, written with a decimal point or comma. `1,000` could mean two things and is refused.
pub fn number(word: &str) -> Result<f64, String> {
    if let Some((whole, part)) = word.split_once(',') {
        let digits = whole.trim_start_matches(['-', '+']);
        let numeric = digits.bytes().chain(part.bytes()).all(|b| b.is_ascii_digit());
        if numeric && part.len() == 3 && (1..=3).contains(&digits.len()) && !digits.starts_with('0') {
            return Err(format!("`{word}` is ambiguous; write {whole}.{part} or {whole}{part}"));
        }
    }
    let value = word.replacen(',', ".", 1).parse::<f64>().ok().filter(|v| v.is_finite());
    value.ok_or_else(|| format!("`{word}` is not a number; write it like 12.5"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn encodings_and_line_ends_give_the_same_text() {
        let wide = |order: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
        for text in ["a: é\r\nb\r\n", "\u{feff}a: é\rb\n"] {
            for bytes in [text.as_bytes().to_vec(), wide(u16::to_le_bytes, text), wide(u16::to_be_bytes, text)] {
                assert_eq!(decode(&bytes).unwrap(), "a: é\nb\n");
            }
        }
        assert!(decode(b"a\nb: \xe9").unwrap_err().contains("line 2"));
    }

    #[test]
    fn decimal_commas_are_read_unless_ambiguous() {
        assert_eq!(number("2241,25607"), Ok(2241.25607));
        assert_eq!(number("-0,066"), Ok(-0.066));
        assert!(number("2,289").unwrap_err().contains("ambiguous"));
        assert!(number("nan").is_err());
    }
}
