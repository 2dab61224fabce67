//! The rules, and the weakness behind each kind of sink.
//!
//! A rule is a finding's code, which spans many kinds. GitHub reads tags and scores from rules, so a rule has the tags
//! of all its kinds. A result has those of its own.

use dyeline_workspace::Finding;
use serde_json::{Value as Json, json};

use crate::manual;

struct Rule {
    id: &'static str,
    summary: &'static str,
    description: &'static str,
    remedy: &'static str,
    /// From 0 to 10. GitHub calls 4 and above medium, 7 high, and above 9 critical.
    score: &'static str,
}

const RULES: [Rule; 4] = [
    Rule {
        id: "mixed-sanitization",
        summary: "A sink gets both sanitized and unsanitized data",
        description: "Untrusted data is sanitized on one way to this call and not on another, so it can still inject.",
        remedy: "Sanitize on every path, or once, just before the sink.",
        score: "8.0",
    },
    Rule {
        id: "wrong-sanitizer",
        summary: "Data is sanitized for another kind of sink",
        description: "Untrusted data is sanitized, but not for this use: escaping HTML does not protect a shell or a query.",
        remedy: "Use a sanitizer for this sink's kind.",
        score: "8.0",
    },
    Rule {
        id: "unsanitized-flow",
        summary: "Untrusted data reaches an injection sink",
        description: "Data from a request, a URL or another untrusted source becomes part of HTML, a query, a command, \
                      code, a path, an address or a pattern, with nothing to sanitize it on the way.",
        remedy: "Sanitize the data for the sink's kind, or check it against known values.",
        score: "8.0",
    },
    Rule {
        id: "leak",
        summary: "A secret reaches the network",
        description: "A cookie or another secret, or something computed from it, is sent over the network.",
        remedy: "Leave the secret out of the request, or untrace what may be sent.",
        score: "6.5",
    },
];

/// Each kind of sink, with its number in the Common Weakness Enumeration and its score.
const INJECTIONS: [(&str, u32, &str); 9] = [
    ("html", 79, "6.1"),
    ("sql", 89, "8.8"),
    ("nosql", 943, "8.8"),
    ("command", 78, "9.8"),
    ("code", 94, "9.8"),
    ("path", 22, "7.5"),
    ("url", 918, "8.6"),
    ("redirect", 601, "6.1"),
    ("regexp", 1333, "5.3"),
];
/// For the kinds that a project names.
const ANY_INJECTION: u32 = 74;
const SECRET_IN_SENT_DATA: u32 = 201;

pub fn all() -> Json {
    let describe = |rule: &Rule| {
        let weaknesses = match rule.id {
            "leak" => vec![SECRET_IN_SENT_DATA],
            _ => INJECTIONS.iter().map(|(_, weakness, _)| *weakness).chain([ANY_INJECTION]).collect(),
        };
        json!({
            "id": rule.id,
            "shortDescription": { "text": rule.summary },
            "fullDescription": { "text": rule.description },
            "help": { "text": rule.remedy, "markdown": manual::explanation(rule.id) },
            "defaultConfiguration": { "level": "warning" },
            "properties": properties(&weaknesses, rule.score),
        })
    };
    RULES.iter().map(describe).collect()
}

pub fn properties_of(finding: &Finding) -> Json {
    let of_rule = RULES.iter().find(|rule| rule.id == finding.code).map_or("", |rule| rule.score);
    match INJECTIONS.iter().find(|(kind, ..)| finding.kind.as_deref() == Some(kind)) {
        _ if finding.code == "leak" => properties(&[SECRET_IN_SENT_DATA], of_rule),
        Some((_, weakness, score)) => properties(&[*weakness], score),
        None => properties(&[ANY_INJECTION], of_rule),
    }
}

fn properties(weaknesses: &[u32], score: &str) -> Json {
    let tags = weaknesses.iter().map(|number| format!("external/cwe/cwe-{number:03}"));
    json!({ "tags": std::iter::once("security".to_owned()).chain(tags).collect::<Json>(), "security-severity": score })
}
