//! The one place where bytes become text.

use std::fs;
use std::io;
use std::path::Path;

/// Windows-1252 from 0x80 to 0x9F. Elsewhere it agrees with Latin-1.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

/// Reads a regular file as text. A pipe or a device is refused, since reading it may never end.
pub fn read_text(path: &Path) -> io::Result<String> {
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    fs::read(path).map(decode)
}

/// Decodes UTF-8, UTF-16 or UTF-32, and else Windows-1252. The result has no byte-order mark.
pub(crate) fn decode(bytes: Vec<u8>) -> String {
    let text = match bytes.as_slice() {
        [0xFF, 0xFE, 0, 0, ..] => utf32(&bytes, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] => utf32(&bytes, u32::from_be_bytes),
        // Source text starts with ASCII, which gives away UTF-16 that has no mark.
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, _, 0, ..] => utf16(&bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, 0, _, ..] => utf16(&bytes, u16::from_be_bytes),
        _ => String::from_utf8(bytes).unwrap_or_else(|error| not_utf8(error.as_bytes())),
    };
    without_bom(text)
}

pub(crate) fn without_bom(mut text: String) -> String {
    let marks = text.len() - text.trim_start_matches('\u{FEFF}').len();
    text.drain(..marks);
    text
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    char::decode_utf16(units).map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// Keeps what is valid UTF-8, so that one stray byte does not garble the rest.
fn not_utf8(mut bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    while let Some(chunk) = bytes.utf8_chunks().next() {
        text.push_str(chunk.valid());
        bytes = match &bytes[chunk.valid().len()..] {
            [] => &[],
            [0xED, 0xA0..=0xBF, 0x80..=0xBF, after_surrogate @ ..] => {
                text.push(char::REPLACEMENT_CHARACTER);
                after_surrogate
            }
            [byte, rest @ ..] => {
                text.push(WINDOWS_1252.chars().nth(usize::from(byte - 0x80)).unwrap_or(char::from(*byte)));
                rest
            }
        };
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unicode_encodings_agree() {
        let text = "let é = '😀';";
        for marked in [text.to_string(), format!("\u{FEFF}{text}")] {
            assert_eq!(decode(marked.clone().into_bytes()), text);
            assert_eq!(decode(marked.encode_utf16().flat_map(u16::to_le_bytes).collect()), text);
            assert_eq!(decode(marked.encode_utf16().flat_map(u16::to_be_bytes).collect()), text);
        }
        assert_eq!(decode("\u{FEFF}é".chars().flat_map(|c| u32::from(c).to_le_bytes()).collect()), "é");
    }

    #[test]
    fn other_bytes_take_one_column_each() {
        assert_eq!(decode(b"caf\xE9 \x80\x9F".to_vec()), "café €Ÿ");
        assert_eq!(decode(b"\xC3\xA9\xED\xA0\x80x".to_vec()), "é\u{FFFD}x");
        assert_eq!(decode(vec![0xFF, 0xFE, 0x00, 0xD8, b'x', 0]), "\u{FFFD}x");
        assert_eq!(decode(Vec::new()), "");
    }
}
