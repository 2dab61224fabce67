//! The syntax of access paths.

use std::time::{Duration, Instant};

use dyeline_policy::AccessPath;

fn spelled(text: &str) -> Vec<String> {
    AccessPath::parse(text).unwrap().iter().map(ToString::to_string).collect()
}

#[test]
fn paths_print_as_they_were_written() {
    for text in [
        "document.cookie",
        "import('pg').Pool().query(0)",
        "import('queue').subscribe(1)(0).*",
        "import('./[id].js').default(*)",
        "**.headers['x-{a}']",
        "größe.$",
        "publie\u{301}.a\u{200d}b(0)",
    ] {
        assert_eq!(spelled(text), [text]);
    }
}

#[test]
fn other_spellings_of_one_value_are_one_path() {
    assert_eq!(spelled("window.self.document['cookie']"), ["document.cookie"]);
    assert_eq!(spelled("import(\"node:fs\").default.open"), ["import('fs').open"]);
}

#[test]
fn alternatives_multiply_and_nest() {
    assert_eq!(spelled("a.{b, c{,Sync}}({0,1})"), ["a.b(0)", "a.b(1)", "a.c(0)", "a.c(1)", "a.cSync(0)", "a.cSync(1)"]);
}

#[test]
fn errors_point_at_the_fault() {
    for (text, rest, message) in [
        ("", "", "expected a global's name"),
        ("a..b", ".b", "expected a property's name"),
        ("a.{b,c d}", " d}", "expected `.`"),
        ("a.{b,c}(x)", "x)", "expected `)`"),
        ("a.{b", "{b", "never closed"),
        ("a}", "}", "closes nothing"),
        ("a(256)", "256)", "at most 255"),
        ("import(pg)", "pg)", "in quotes"),
        ("import('/a.js')", "'/a.js')", "relative"),
        ("import('{p[}')", "'{p[}')", "before a quote"),
        ("**(0)", "**(0)", "needs a property"),
    ] {
        let error = AccessPath::parse(text).unwrap_err();
        assert_eq!(&text[error.offset..], rest, "{text}");
        assert!(error.message.contains(message), "{text}: {}", error.message);
    }
}

#[test]
fn alternatives_are_bounded() {
    assert!(AccessPath::parse(&"{a,b}".repeat(100)).unwrap_err().message.contains("alternatives"));
    assert!(AccessPath::parse(&"{".repeat(1000)).unwrap_err().message.contains("nest"));
}

/// xorshift64*.
struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 ^= self.0 >> 12;
        self.0 ^= self.0 << 25;
        self.0 ^= self.0 >> 27;
        (self.0.wrapping_mul(0x2545_f491_4f6c_dd1d) >> 33) as usize % limit
    }

    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.below(choices.len())]
    }

    /// A well-formed path with up to three pieces of noise in it.
    fn text(&mut self) -> String {
        const ROOTS: &[&str] =
            &["a", "**.b", "window", "import('p')", "import('./f.js')", "import('node:{p,q}')", "{a,b}"];
        const SEGMENTS: &[&str] =
            &[".c", ".*", "()", "(0)", "(*)", "['x-y']", "[\"'\"]", "[7]", ".{d,e}", "{,.f}", ".default", ".é", ".new"];
        const NOISE: &[&str] = &[
            "{",
            "}",
            ",",
            ".",
            "(",
            ")",
            "[",
            "]",
            "'",
            "\"",
            "*",
            " ",
            "/",
            "\\",
            "\0",
            "\n",
            "😀",
            "é",
            "node:",
            "import",
            "require",
            "new",
            "99999999999999999999",
            "['",
            "')",
        ];
        let mut text = self.pick(ROOTS).to_string();
        for _ in 0..self.below(8) {
            text.push_str(self.pick(SEGMENTS));
        }
        for _ in 0..self.below(4) {
            let at = text.floor_char_boundary(self.below(text.len() + 1));
            let end = text.floor_char_boundary(at + self.below(3));
            text.replace_range(at..end, self.pick(NOISE));
        }
        text
    }
}

/// Runs for `DYELINE_FUZZ_SECONDS` if that is set.
#[test]
fn any_text_is_parsed_or_refused_at_a_place() {
    let seconds = std::env::var("DYELINE_FUZZ_SECONDS").map_or(0, |seconds| seconds.parse().unwrap());
    let end = Instant::now() + Duration::from_secs(seconds);
    let mut random = Random(0x9e37_79b9_7f4a_7c15);
    let (mut accepted, mut refused) = (0u64, 0u64);
    while accepted + refused < 20_000 || Instant::now() < end {
        let text = random.text();
        match AccessPath::parse(&text) {
            Ok(paths) => {
                accepted += 1;
                for path in paths {
                    assert_eq!(AccessPath::parse(&path.to_string()), Ok(vec![path]), "from {text:?}");
                }
            }
            Err(error) => {
                refused += 1;
                assert!(text.is_char_boundary(error.offset), "{text:?}: {error:?}");
            }
        }
    }
    println!("{accepted} accepted, {refused} refused");
    assert!(accepted > refused / 10 && refused > accepted / 10);
}
