//! Where a string ends, read as HTML, as SQL and as a URL. That is where whatever is appended to it will lie.

use super::Types;

const QUOTES: Types = Types::IN_DOUBLE_QUOTES.or(Types::IN_SINGLE_QUOTES);
const IN_VALUE: Types = QUOTES.or(Types::UNQUOTED).or(Types::AT_LINK).or(Types::IN_HANDLER);

/// The place that a string's detail is certain of. Strings that end in different places have none.
pub fn certain_ending(detail: Types) -> Types {
    let is_mixed = detail.has(Types::UNPLACED) || detail & QUOTES == QUOTES;
    (detail & Types::ENDING).when(!is_mixed)
}

/// The detail of a string that ends in `place`.
pub fn ending_detail(place: Types) -> Types {
    if place.is_empty() { Types::UNPLACED } else { place }
}

/// Where `text` ends, if it starts at `place`.
pub fn ending_after(place: Types, text: &str) -> Types {
    if place.is_empty() && !text.bytes().any(|byte| matches!(byte, b'<' | b'"' | b'\'' | b'/')) {
        return place;
    }
    let mut reader =
        Reader { text: text.as_bytes(), place: place - Types::IN_HOST - Types::AFTER_HOST, loads_code: false };
    (0..text.len()).for_each(|at| reader.read(at));
    let mut ending = reader.place;
    // Markup is often built from pieces that start inside a tag.
    if !ending.has(Types::IN_TAG | Types::IN_SCRIPT)
        && let Some(quote) = text.rfind(['"', '\'', '>']).filter(|at| text[..*at].ends_with('='))
        && !text[quote..].starts_with('>')
    {
        reader.place = Types::IN_TAG;
        (quote - 1..text.len()).for_each(|at| reader.read(at));
        ending = reader.place;
    }
    ending | Types::IN_HOST.when(ends_in_host(place.has(Types::IN_HOST), text))
}

fn ends_in_host(starts_in_host: bool, text: &str) -> bool {
    let after_scheme = text.split_once("//").filter(|(scheme, _)| {
        scheme.is_empty()
            || scheme.strip_suffix(':').is_some_and(|name| name.bytes().all(|each| each.is_ascii_alphabetic()))
    });
    let host = if starts_in_host { Some(text) } else { after_scheme.map(|(_, host)| host) };
    host.is_some_and(|host| !host.contains(['/', '?', '#', ' ']) && !host.ends_with(':'))
}

/// Whether `text`, after a part of a host, leaves that part no more than a subdomain or a user's name.
pub fn settles_host(text: &str) -> bool {
    let host = text.split(['/', '?', '#']).next().unwrap_or_default();
    host.contains('@') || host.matches('.').count() >= 2
}

struct Reader<'t> {
    text: &'t [u8],
    place: Types,
    /// Whether the `src` of the open tag is run.
    loads_code: bool,
}

impl Reader<'_> {
    fn read(&mut self, at: usize) {
        let (byte, place) = (self.text[at], self.place);
        let quote = Types::IN_DOUBLE_QUOTES.when(byte == b'"') | Types::IN_SINGLE_QUOTES.when(byte == b'\'');
        self.place = if place.has(Types::IN_TAG) {
            self.in_tag(at, quote)
        } else if place.has(Types::IN_SCRIPT) {
            self.in_script(at, quote)
        } else if byte == b'<' && self.text.get(at + 1).is_some_and(u8::is_ascii_alphabetic) {
            let is_script = self.has_at(at, "<script");
            self.loads_code = is_script || self.has_at(at, "<iframe") || self.has_at(at, "<embed");
            Types::IN_TAG | Types::IN_SCRIPT.when(is_script)
        } else if place.has(QUOTES) {
            place.when(!place.has(quote) && byte != b'>')
        } else {
            // An apostrophe in a word opens nothing.
            quote.when(at == 0 || !self.text[at - 1].is_ascii_alphanumeric())
        };
    }

    fn in_tag(&self, at: usize, quote: Types) -> Types {
        let (byte, place) = (self.text[at], self.place);
        if place.has(QUOTES) {
            return if place.has(quote) { place - IN_VALUE } else { self.in_value(at) };
        }
        match byte {
            b'>' => place & Types::IN_SCRIPT,
            _ if place.has(Types::UNQUOTED) && !quote.is_empty() => (place - Types::UNQUOTED) | quote,
            _ if byte.is_ascii_whitespace() && !self.text[..at].ends_with(b"=") => place - IN_VALUE,
            _ if place.has(Types::UNQUOTED) => self.in_value(at),
            b'=' => place | Types::UNQUOTED | self.role_of_attribute(at),
            _ => place,
        }
    }

    fn in_value(&self, at: usize) -> Types {
        let is_script = self.place.has(Types::AT_LINK) && self.has_at(at, "javascript:");
        (self.place - Types::AT_LINK) | Types::IN_HANDLER.when(is_script)
    }

    fn role_of_attribute(&self, equals: usize) -> Types {
        let before = &self.text[..equals];
        let start = before.iter().rposition(|byte| !byte.is_ascii_alphabetic() && *byte != b'-');
        let name = before[start.map_or(0, |at| at + 1)..].to_ascii_lowercase();
        match name.as_slice() {
            b"href" | b"action" | b"formaction" => Types::AT_LINK,
            b"src" => Types::AT_LINK.when(self.loads_code),
            b"srcdoc" | [b'o', b'n', _, _, _, ..] => Types::IN_HANDLER,
            _ => Types::NONE,
        }
    }

    fn in_script(&self, at: usize, quote: Types) -> Types {
        let place = self.place;
        match self.text[at] {
            b'<' if self.has_at(at, "</script") => Types::NONE,
            // No string goes on past its line, so a quote in a comment misleads no further.
            b'\n' => Types::IN_SCRIPT,
            _ if self.text[..at].ends_with(b"\\") => place,
            _ if place.has(QUOTES) => place - quote,
            _ => place | quote,
        }
    }

    fn has_at(&self, at: usize, word: &str) -> bool {
        self.text.get(at..at + word.len()).is_some_and(|found| found.eq_ignore_ascii_case(word.as_bytes()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_ends_where_a_browser_would_be() {
        let (tag, double) = (Types::IN_TAG, Types::IN_DOUBLE_QUOTES);
        for (text, place) in [
            ("<p title=\"a > b\">it's ", Types::NONE),
            ("<a class='x' HREF=\"", tag | double | Types::AT_LINK),
            ("<a href=\"/users/", tag | double),
            ("<img src=\"", tag | double),
            ("\" onclick=\"go('", tag | double | Types::IN_HANDLER),
            ("<input value=", tag | Types::UNQUOTED),
            ("<script nonce=\"a\">let b = \"c\", d = ", Types::IN_SCRIPT),
            ("<script>let a = 1;</script><b>", Types::NONE),
            ("where a = 'b' and c like '%", Types::IN_SINGLE_QUOTES),
            ("https://", Types::IN_HOST),
            ("https://example.com:", Types::NONE),
        ] {
            let expected = if text.contains("onclick") {
                ending_after(tag | double, text)
            } else {
                ending_after(Types::NONE, text)
            };
            assert_eq!(expected, place, "{text}");
        }
    }
}
