//! `--format github`: workflow commands, which GitHub Actions shows as annotations.

use dyeline_workspace::{Finding, Location, Notice, Severity, printable};

use super::text::path_lines;
use crate::cli::paths::Paths;

pub fn check(findings: &[Finding], notices: &[&Notice], paths: &Paths) -> String {
    let mut out = String::new();
    for finding in findings {
        let level = match finding.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
            _ => "notice",
        };
        let routes = finding.witnesses.iter().map(|mark| path_lines(mark, paths));
        let message = std::iter::once(finding.message.clone()).chain(routes).collect::<Vec<_>>().join("\n\n");
        out += &command(level, finding.code, &finding.location, &message, paths);
    }
    for notice in notices {
        out += &command("notice", notice.code.name(), &notice.location, &notice.message, paths);
    }
    out
}

fn command(level: &str, code: &str, location: &Location, message: &str, paths: &Paths) -> String {
    let (start, end) = (location.start(), location.end());
    let file = escape(&printable(&paths.show(&location.source.path))).replace(':', "%3A").replace(',', "%2C");
    // GitHub refuses columns on an annotation of several lines.
    let extent = match start.line == end.line {
        true => format!("col={},endColumn={}", start.column + 1, end.column + 1),
        false => format!("endLine={}", end.line + 1),
    };
    format!("::{level} file={file},line={},{extent},title=dyeline {code}::{}\n", start.line + 1, escape(message))
}

fn escape(text: &str) -> String {
    text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}
