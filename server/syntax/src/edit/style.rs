//! Spells new text the way the document does.

use super::outline::Outline;

impl Outline<'_> {
    pub fn newline(&self) -> &'static str {
        let text = self.document.text;
        match text.find(['\n', '\r']).map(|at| &text[at..]) {
            Some(rest) if rest.starts_with("\r\n") => "\r\n",
            Some(rest) if rest.starts_with('\r') => "\r",
            _ => "\n",
        }
    }

    pub fn semicolon(&self) -> &'static str {
        if self.semicolon_lead < 0 { "" } else { ";" }
    }

    pub fn string_literal(&self, value: &str) -> String {
        let quote = if self.single_quote_lead > 0 { '\'' } else { '"' };
        let mut literal = String::from(quote);
        for character in value.chars() {
            match character {
                '\n' => literal.push_str("\\n"),
                _ if character == quote || character == '\\' => literal.extend(['\\', character]),
                _ if character.is_control() || matches!(character, '\u{2028}' | '\u{2029}') => {
                    literal.push_str(&format!("\\u{:04x}", u32::from(character)));
                }
                _ => literal.push(character),
            }
        }
        literal.push(quote);
        literal
    }
}
