//! What each code means. The text is the manual's, and is part of the program, so it fits the version and needs no network.

use pulldown_cmark::{Event, Parser, Tag};

const FINDINGS: &str = include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/", env!("CARGO_PKG_README")));

/// The codes of findings, then those of notices.
pub fn codes() -> impl Iterator<Item = &'static str> {
    let headings = FINDINGS.lines().filter_map(|line| line.strip_prefix("## "));
    headings.filter(|heading| heading.starts_with(char::is_lowercase)).chain(notices().map(|[code, ..]| code))
}

/// Markdown that stands alone.
pub fn explanation(code: &str) -> Option<String> {
    codes().find(|known| *known == code)?;
    let body = match notices().find(|[known, ..]| *known == code) {
        Some([_, meaning, ""]) => format!("{meaning}."),
        Some([_, meaning, remedy]) => format!("{meaning}.\n\nWhat to do: {remedy}."),
        None => section(code).collect::<Vec<_>>().join("\n"),
    };
    Some(format!("# {code}\n\n{}\n", without_links(body.trim())))
}

fn section(heading: &str) -> impl Iterator<Item = &'static str> {
    let from_heading = FINDINGS.lines().skip_while(move |line| line.strip_prefix("## ") != Some(heading));
    from_heading.skip(1).take_while(|line| !line.starts_with("## "))
}

/// The code, the meaning and the remedy in each row of the table.
fn notices() -> impl Iterator<Item = [&'static str; 3]> {
    section("Notices").filter_map(|row| {
        let mut cells = row.strip_prefix("| `")?.split('|').map(str::trim);
        Some([cells.next()?.trim_end_matches('`'), cells.next()?, cells.next()?])
    })
}

/// The other pages are not at hand, so only the text of each link stays.
fn without_links(markdown: &str) -> String {
    let links =
        Parser::new(markdown).into_offset_iter().filter(|(event, _)| matches!(event, Event::Start(Tag::Link { .. })));
    links.fold(markdown.to_owned(), |text, (_, span)| {
        let link = &markdown[span];
        text.replace(link, link.rsplit_once("](").map_or(link, |(words, _)| &words[1..]))
    })
}
