//! Cuts a byte stream into JSON messages. Nothing that a client sends can end the server, or lose its place for good.

use std::io::{BufRead, Read};

use serde_json::Value;

const LENGTH_HEADER: &[u8] = b"content-length:";
const MAX_BODY_BYTES: u64 = 256 << 20;
const MAX_HEADER_BYTES: usize = 4096;

/// The next message, or what was wrong with it. `None` at the end of the input.
pub fn read_message(input: &mut impl BufRead) -> Option<Result<Value, String>> {
    let length = match read_headers(input)? {
        Ok(length) => length,
        Err(cause) => return Some(Err(cause)),
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok().filter(|read| *read as u64 == length)?;
    let text = String::from_utf8_lossy(&body);
    let parsed = serde_json::from_str(&text).or_else(|_| serde_json::from_str(&without_lone_surrogates(&text)));
    Some(parsed.map_err(|error| format!("the message is not JSON: {error}")))
}

fn read_headers(input: &mut impl BufRead) -> Option<Result<u64, String>> {
    let (mut length, mut has_begun) = (None, false);
    loop {
        let line = read_line_end(input)?;
        if line.trim_ascii().is_empty() && has_begun {
            return Some(length.unwrap_or_else(|| Err("the message has no Content-Length".into())));
        }
        has_begun |= !line.trim_ascii().is_empty();
        // After a wrong length, the rest of that message precedes the header on its line.
        if let Some(at) = line.windows(LENGTH_HEADER.len()).rposition(|word| word.eq_ignore_ascii_case(LENGTH_HEADER)) {
            let number =
                str::from_utf8(line[at + LENGTH_HEADER.len()..].trim_ascii()).ok().and_then(|text| text.parse().ok());
            let fitting = number.filter(|number| *number <= MAX_BODY_BYTES);
            length = Some(fitting.ok_or_else(|| format!("Content-Length is not a number up to {MAX_BODY_BYTES}")));
        }
    }
}

/// A line, or the end of a very long one.
fn read_line_end(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut line = Vec::new();
    while line.last() != Some(&b'\n') {
        line.drain(..line.len().saturating_sub(MAX_HEADER_BYTES));
        input.take(MAX_HEADER_BYTES as u64).read_until(b'\n', &mut line).ok().filter(|read| *read > 0)?;
    }
    Some(line)
}

/// Editors can hold half of a surrogate pair, and Rust cannot. U+FFFD is as wide, so positions stay right.
fn without_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let mut result = String::with_capacity(json.len());
    let mut rest = json;
    while let Some(at) = rest.find('\\') {
        result.push_str(&rest[..at]);
        rest = &rest[at..];
        let (kept, length) = match (unit(rest), rest.get(6..).and_then(unit)) {
            (Some(0xD800..=0xDBFF), Some(0xDC00..=0xDFFF)) => (&rest[..12], 12),
            (Some(0xD800..=0xDFFF), _) => ("\\ufffd", 6),
            _ if rest.starts_with("\\\\") => ("\\\\", 2),
            _ => ("\\", 1),
        };
        result.push_str(kept);
        rest = &rest[length..];
    }
    result + rest
}

pub fn frame(body: &str) -> String {
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}

#[cfg(test)]
mod tests {
    use std::io::BufReader;
    use std::time::{Duration, Instant};

    use serde_json::json;

    use super::*;

    fn read_all(bytes: &[u8], buffer: usize) -> Vec<Result<Value, String>> {
        let mut input = BufReader::with_capacity(buffer, bytes);
        std::iter::from_fn(|| read_message(&mut input)).collect()
    }

    #[test]
    fn headers_are_read_leniently() {
        let stream = b"\r\ncontent-length:1\n\n1Content-Type: x\r\nCONTENT-LENGTH:  1 \r\n\r\n2";
        assert_eq!(read_all(stream, 1), [Ok(json!(1)), Ok(json!(2))]);
    }

    #[test]
    fn a_bad_frame_costs_only_itself() {
        let too_short = format!("Content-Length: 2\r\n\r\n\"{}\"", "x".repeat(3 * MAX_HEADER_BYTES - 9));
        let bad = [
            "Content-Length: -1\r\n\r\n{}",
            "Content-Length: 99999999999\r\n\r\n",
            "hello\r\n\r\n",
            &frame("{"),
            &too_short,
        ];
        for bad in bad {
            let messages = read_all(format!("{bad}{}", frame("7")).as_bytes(), 64);
            assert!(matches!(&messages[..], [Err(_), Ok(seven)] if *seven == json!(7)), "{bad}: {messages:?}");
        }
    }

    #[test]
    fn lone_surrogates_and_stray_bytes_are_replaced() {
        let stream = frame(r#""\ud800 \ud83d\ude00 \\ud800 \udc00\ud800""#);
        assert_eq!(read_all(stream.as_bytes(), 64), [Ok(json!("\u{FFFD} 😀 \\ud800 \u{FFFD}\u{FFFD}"))]);
        assert_eq!(read_all(b"Content-Length: 3\r\n\r\n\"\xFF\"", 64), [Ok(json!("\u{FFFD}"))]);
    }

    /// Quick by default. `DYELINE_FUZZ_SECONDS` makes it go on through further seeds.
    #[test]
    fn fuzzed_streams_end_and_lose_no_later_message() {
        let seconds = std::env::var("DYELINE_FUZZ_SECONDS").map_or(0, |text| text.parse().unwrap());
        let deadline = Instant::now() + Duration::from_secs(seconds);
        let streams = (0..).take_while(|seed| *seed < 5_000 || Instant::now() < deadline).map(fuzz_one).count();
        println!("{streams} streams");
    }

    fn fuzz_one(seed: u64) {
        const PIECES: [&[u8]; 20] = [
            b"Content-Length: ",
            b"content-length:",
            b"Content-Type: a",
            b"\r\n",
            b"\r\n\r\n",
            b"\n",
            b"0",
            b"7",
            b"12",
            b"-",
            b"\"",
            b"\\",
            b"\\u",
            b"\\ud800",
            b"\\udc00",
            b"\\u+d80",
            b"{\"a\":",
            b"}",
            "é😀".as_bytes(),
            b"\xED\xA0",
        ];
        let mut random = fastrand::Rng::with_seed(seed);
        let mut stream = Vec::new();
        for _ in 0..random.usize(1..8) {
            let mut junk: Vec<u8> =
                (0..random.usize(..12)).flat_map(|_| PIECES[random.usize(..PIECES.len())]).copied().collect();
            junk.iter_mut().for_each(|byte| *byte = if random.u8(..40) == 0 { random.u8(..) } else { *byte });
            if random.bool() {
                stream.extend(format!("Content-Length: {}\r\n\r\n\"", junk.len() + 2).bytes());
                junk.push(b'"');
            }
            stream.extend(junk);
        }
        // A wrong length swallows that many bytes, and no reader can know better.
        let numbers =
            stream.split(|byte| !byte.is_ascii_digit()).filter_map(|digits| str::from_utf8(digits).ok()?.parse().ok());
        let swallowed = numbers.filter(|number: &u64| *number <= MAX_BODY_BYTES).max().unwrap_or(0) as usize;
        let is_recoverable = swallowed < 2_000;
        if is_recoverable {
            stream.extend("\r\n".repeat(swallowed + 2).bytes().chain(frame("\"last\"").bytes()));
        }
        let messages = read_all(&stream, random.usize(1..100));
        assert_eq!(messages, read_all(&stream, 8192), "seed {seed}: the size of reads matters");
        assert!(
            !is_recoverable || messages.last() == Some(&Ok(json!("last"))),
            "seed {seed}: the last message is lost"
        );
    }
}
