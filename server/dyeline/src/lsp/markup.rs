//! Writes Markdown or plain text, such that users' text is never taken for markup.

use dyeline_workspace::printable;
use tower_lsp::lsp_types::{Location, MarkupContent, MarkupKind};

#[derive(Clone, Copy)]
pub struct Markup {
    pub is_markdown: bool,
}

impl Markup {
    pub fn code(self, text: &str) -> String {
        let text = printable(text);
        if !self.is_markdown {
            return format!("`{text}`");
        }
        let longest_run = text.split(|character| character != '`').map(str::len).max().unwrap_or(0);
        let (fence, padding) = ("`".repeat(longest_run + 1), if longest_run > 0 || text.is_empty() { " " } else { "" });
        format!("{fence}{padding}{text}{padding}{fence}")
    }

    pub fn text(self, text: &str) -> String {
        let is_plain = |c: char| !self.is_markdown || !c.is_ascii_punctuation() || ",.:/-".contains(c);
        printable(text).chars().flat_map(|c| (!is_plain(c)).then_some('\\').into_iter().chain([c])).collect()
    }

    pub fn bold(self, text: &str) -> String {
        if self.is_markdown { format!("**{}**", self.text(text)) } else { self.text(text) }
    }

    pub fn link(self, text: &str, to: &Location) -> String {
        if !self.is_markdown {
            return self.text(text);
        }
        let (uri, start) =
            (to.uri.as_str().replace('(', "%28").replace(')', "%29").replace('\\', "%5C"), to.range.start);
        format!("[{}]({}#L{},{})", self.text(text), uri.replace(' ', "%20"), start.line + 1, start.character + 1)
    }

    pub fn finish(self, paragraphs: &[String]) -> MarkupContent {
        match self.is_markdown {
            true => MarkupContent { kind: MarkupKind::Markdown, value: paragraphs.join("\n\n") },
            false => MarkupContent { kind: MarkupKind::PlainText, value: paragraphs.join("\n") },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MARKDOWN: Markup = Markup { is_markdown: true };

    #[test]
    fn code_cannot_leave_its_span() {
        assert_eq!(MARKDOWN.code("a``b`\n# c"), "``` a``b`\\n# c ```");
        assert_eq!(MARKDOWN.code(""), "`  `");
    }

    #[test]
    fn text_makes_no_links_and_no_tags() {
        assert_eq!(MARKDOWN.text("[x](y)<b>.js"), r"\[x\]\(y\)\<b\>.js");
    }
}
