//! `--format sarif`: SARIF 2.1.0, with what GitHub code scanning asks for.

mod line_hash;
mod rules;

use dyeline_workspace::{Finding, Location, Mark, Notice, Severity, printable};
use serde_json::{Value as Json, json};

use self::line_hash::line_hashes;
use super::json::pretty;
use crate::cli::checked::Checked;
use crate::cli::paths::Paths;
use crate::words::percent_encode;

pub fn check(checked: &Checked, paths: &Paths) -> String {
    let notices = checked.notices.iter().map(|notice| notification(notice, paths));
    let mut log = log(&checked.failures, notices);
    let mut results = Vec::new();
    for of_file in checked.findings.chunk_by(|left, right| left.location.source.path == right.location.source.path) {
        let hashes = line_hashes(of_file[0].location.source.text.as_str());
        results.extend(of_file.iter().map(|each| result(each, hashes.get(each.location.start().line as usize), paths)));
    }
    log["runs"][0]["results"] = results.into();
    pretty(&log)
}

/// A run that did not get as far as analysing. An empty list of results would say that all is mended, so it has none.
pub fn failure(cause: &str) -> String {
    pretty(&log(&[cause.to_owned()], std::iter::empty()))
}

fn log(failures: &[String], notices: impl Iterator<Item = Json>) -> Json {
    let errors = failures.iter().map(|cause| json!({ "level": "error", "message": message(cause) }));
    let notifications: Json = errors.chain(notices).collect();
    let version = env!("CARGO_PKG_VERSION");
    json!({
        "$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "dyeline", "version": version, "semanticVersion": version, "rules": rules::all() } },
            "invocations": [{ "executionSuccessful": failures.is_empty(), "toolExecutionNotifications": notifications }],
            "columnKind": "unicodeCodePoints",
            "newlineSequences": ["\r\n", "\n", "\r"],
        }],
    })
}

fn result(finding: &Finding, line_hash: Option<&String>, paths: &Paths) -> Json {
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
        "partialFingerprints": { "dyeline/v1": finding.fingerprint, "primaryLocationLineHash": line_hash },
        "properties": rules::properties_of(finding),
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
