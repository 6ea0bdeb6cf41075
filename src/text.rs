//! Reads the text files that people write: jobs and cameras.

use std::io::Read;
use std::path::Path;

use crate::error::{Error, Result};

const BYTE_ORDER_MARK: char = '\u{feff}';
const DOS_END_OF_FILE: char = '\u{1a}';

/// The file's text with `\n` line ends, from UTF-8 or UTF-16 with or without a byte-order mark.
pub fn read(path: &Path, limit: u64) -> Result<String> {
    let mut bytes = Vec::new();
    let file = std::fs::File::open(path).map_err(|e| Error::reading(path, e))?;
    file.take(limit + 1)
        .read_to_end(&mut bytes)
        .map_err(|e| Error::reading(path, e))?;
    if bytes.len() as u64 > limit {
        return Err(Error::file(
            path,
            format!("is larger than the limit of {} MiB; split it", limit >> 20),
        ));
    }
    decode(&bytes).map_err(|problem| Error::file(path, problem))
}

fn decode(bytes: &[u8]) -> Result<String, String> {
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => from_utf16(bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, ..] => from_utf16(bytes, u16::from_be_bytes)?,
        _ => from_utf8(bytes)?,
    };
    let text = text
        .trim_start_matches(BYTE_ORDER_MARK)
        .trim_end_matches(DOS_END_OF_FILE);
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (pairs, rest) = bytes.as_chunks::<2>();
    let units: Vec<u16> = pairs.iter().copied().map(unit).collect();
    match String::from_utf16(&units) {
        Ok(text) if rest.is_empty() && !text.contains('\0') => Ok(text),
        _ => Err("is not text in UTF-8 or UTF-16; save it as UTF-8".into()),
    }
}

/// A comment may be in any code page, since nothing reads it.
fn from_utf8(bytes: &[u8]) -> Result<String, String> {
    let lines = bytes.split_inclusive(|&byte| byte == b'\n' || byte == b'\r');
    let mut number = 1;
    for line in lines {
        let sound = line
            .utf8_chunks()
            .next()
            .filter(|chunk| !chunk.invalid().is_empty());
        if sound.is_some_and(|chunk| !ends_in_comment(chunk.valid())) {
            return Err(format!(
                "line {number} is not UTF-8; save the file as UTF-8"
            ));
        }
        number += usize::from(line.ends_with(b"\n"));
    }
    Ok(String::from_utf8_lossy(bytes).into_owned())
}

/// Whether the start of a line has a `#` that stands neither in a word nor between quotes.
fn ends_in_comment(start: &str) -> bool {
    start.match_indices('#').any(|(at, _)| {
        let before = start[..at].trim_start_matches(BYTE_ORDER_MARK);
        let is_quoted = ['"', '\'']
            .iter()
            .any(|&quote| before.matches(quote).count() % 2 == 1);
        // Only a camera file has rows of bare numbers, and there a comment needs no space before
        // it.
        let is_row = before
            .chars()
            .all(|c| c.is_ascii_digit() || " \t.,+-eE".contains(c));
        !is_quoted && (is_row || before.ends_with(char::is_whitespace))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn encodings_and_line_ends_give_the_same_text() {
        let wide = |order: fn(u16) -> [u8; 2], text: &str| {
            text.encode_utf16().flat_map(order).collect::<Vec<_>>()
        };
        for text in ["a: é\r\nb\r\n", "\u{feff}a: é\rb\n"] {
            for bytes in [
                text.as_bytes().to_vec(),
                wide(u16::to_le_bytes, text),
                wide(u16::to_be_bytes, text),
            ] {
                assert_eq!(decode(&bytes).unwrap(), "a: é\nb\n");
            }
        }
        assert!(decode(b"a\nb: \xe9").unwrap_err().contains("line 2"));
    }

    #[test]
    fn a_code_page_matters_only_outside_comments() {
        for text in [
            &b"# Pozna\xf1\na: 1"[..],
            b"a: 1  # 90\xb0\r\n",
            b"1 0 9#\xe9",
        ] {
            assert!(decode(text).is_ok());
        }
        for text in [&b"a: b#\xe9"[..], b"a: 'b #\xe9'", b"# a\nb: \xe9 # c"] {
            assert!(decode(text).is_err());
        }
    }
}
