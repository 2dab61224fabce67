//! `--format sarif`: SARIF 2.1.0.

use dyeline_workspace::{Finding, Location, Mark, Notice, Severity, printable};
use serde_json::{Value as Json, json};

use super::json::pretty;
use crate::cli::checked::Checked;
use crate::cli::paths::Paths;
use crate::words::percent_encode;

/// Each code, with what it means and what to do.
const RULES: [(&str, &str, &str); 4] = [
    (
        "mixed-sanitization",
        "A sink gets both sanitized and unsanitized data",
        "Sanitize on every path, or once, just before the sink.",
    ),
    ("wrong-sanitizer", "Data is sanitized for another kind of sink", "Use a sanitizer for this sink's kind."),
    (
        "unsanitized-flow",
        "Untrusted data reaches an injection sink",
        "Sanitize the data for the sink's kind, or check it against known values.",
    ),
    ("leak", "A secret reaches the network", "Leave the secret out of the request, or untrace what may be sent."),
];

pub fn check(checked: &Checked, paths: &Paths) -> String {
    let rule = |(id, meaning, help)| {
        json!({
            "id": id,
            "shortDescription": { "text": meaning },
            "help": { "text": help },
            "defaultConfiguration": { "level": "warning" },
            "properties": { "tags": ["security"] },
        })
    };
    let notifications: Json = checked.notices.iter().map(|notice| notification(notice, paths)).collect();
    pretty(&json!({
        "$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "dyeline", "version": env!("CARGO_PKG_VERSION"), "rules": RULES.map(rule) } },
            "invocations": [{ "executionSuccessful": true, "toolExecutionNotifications": notifications }],
            "columnKind": "unicodeCodePoints",
            "newlineSequences": ["\r\n", "\n", "\r"],
            "results": checked.findings.iter().map(|finding| result(finding, paths)).collect::<Json>(),
        }],
    }))
}

fn result(finding: &Finding, paths: &Paths) -> Json {
    let level = match finding.severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        _ => "note",
    };
    let with_steps = finding.witnesses.iter().filter(|mark| !mark.path.is_empty());
    json!({
        "ruleId": finding.code,
        "level": level,
        "message": message(&finding.message),
        "locations": [{ "physicalLocation": physical(&finding.location, paths) }],
        "partialFingerprints": { "dyeline/v1": finding.fingerprint },
        "codeFlows": with_steps.map(|mark| code_flow(mark, paths)).collect::<Json>(),
    })
}

fn code_flow(mark: &Mark, paths: &Paths) -> Json {
    let steps = mark.path.iter().map(|step| {
        json!({ "location": { "physicalLocation": physical(&step.location, paths), "message": message(&step.note()) } })
    });
    json!({
        "message": message(&format!("{}, {}", printable(mark.label), mark.describe())),
        "threadFlows": [{ "locations": steps.collect::<Json>() }],
    })
}

fn notification(notice: &Notice, paths: &Paths) -> Json {
    json!({
        "descriptor": { "id": notice.code.name() },
        "level": "note",
        "message": message(&notice.message),
        "locations": [{ "physicalLocation": physical(&notice.location, paths) }],
    })
}

/// In SARIF's plain text, brackets make links and braces make placeholders.
fn message(text: &str) -> Json {
    json!({ "text": text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]").replace('{', "{{").replace('}', "}}") })
}

fn physical(location: &Location, paths: &Paths) -> Json {
    let (start, end) = (location.start(), location.end());
    json!({
        "artifactLocation": { "uri": percent_encode(&paths.show(&location.source.path)), "uriBaseId": "%SRCROOT%" },
        "region": {
            "startLine": start.line + 1,
            "startColumn": start.column + 1,
            "endLine": end.line + 1,
            "endColumn": end.column + 1,
        },
    })
}
