//! Numbers as people type them.

/// A finite number, written with a decimal point or comma. `1,000` could mean two things and is
/// refused.
pub fn parse(word: &str) -> Result<f64, String> {
    if let Some((whole, part)) = word.split_once(',') {
        let digits = whole.trim_start_matches(['-', '+']);
        let numeric = digits
            .bytes()
            .chain(part.bytes())
            .all(|b| b.is_ascii_digit());
        if numeric && part.len() == 3 && (1..=3).contains(&digits.len()) && !digits.starts_with('0')
        {
            return Err(format!(
                "`{word}` is ambiguous; write {whole}.{part} or {whole}{part}"
            ));
        }
    }
    let value = word
        .replacen(',', ".", 1)
        .parse::<f64>()
        .ok()
        .filter(|v| v.is_finite());
    value.ok_or_else(|| format!("`{word}` is not a number; write it like 12.5"))
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn decimal_commas_are_read_unless_ambiguous() {
        assert_eq!(parse("2241,25607"), Ok(2241.25607));
        assert_eq!(parse("-0,066"), Ok(-0.066));
        assert!(parse("2,289").unwrap_err().contains("ambiguous"));
        assert!(parse("nan").is_err());
    }
}
