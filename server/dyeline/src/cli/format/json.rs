//! `--format json`

use dyeline_workspace::{Finding, Flow, Location, Mark, Notice, Value};
use serde::Serialize;
use serde_json::{Value as Json, json};

use crate::cli::checked::Checked;
use crate::cli::paths::Paths;
use crate::words::{flow_name, passage_name, state_name};

/// Longer values are cut, since whole functions are values too.
const MAX_TEXT_BYTES: usize = 400;

pub fn pretty(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("all keys are strings") + "\n"
}

pub fn check(checked: &Checked, paths: &Paths) -> String {
    let left_out = checked.left_out;
    pretty(&json!({
        "findings": checked.findings.iter().map(|each| finding(each, paths)).collect::<Json>(),
        "notices": checked.notices.iter().map(|each| notice(each, paths)).collect::<Json>(),
        "summary": {
            "files": checked.files,
            "sources": checked.seen.sources,
            "sinks": checked.seen.sinks,
            "functions": checked.coverage.functions,
            "functionsAtReducedPrecision": checked.coverage.reduced,
            "hiddenByBaseline": checked.hidden_by_baseline,
            "leftOut": {
                "dependencyFolders": left_out.dependency_folders,
                "buildFolders": left_out.build_folders,
                "minifiedFiles": left_out.minified_files,
                "ignored": left_out.ignored,
                "unreadFiles": checked.unread_files,
            },
        },
    }))
}

pub fn deps(values: &[Value], notices: &[&Notice], paths: &Paths) -> String {
    pretty(&json!({
        "values": values.iter().map(|each| value(each, paths)).collect::<Json>(),
        "notices": notices.iter().map(|each| notice(each, paths)).collect::<Json>(),
    }))
}

/// `fields`, after those that say where `location` starts.
fn placed(location: &Location, paths: &Paths, fields: Json) -> Json {
    let start = location.start();
    let mut all =
        json!({ "file": paths.show(&location.source.path), "line": start.line + 1, "column": start.column + 1 });
    if let (Json::Object(all), Json::Object(fields)) = (&mut all, fields) {
        all.extend(fields);
    }
    all
}

fn finding(finding: &Finding, paths: &Paths) -> Json {
    let end = finding.location.end();
    let fields = json!({
        "endLine": end.line + 1,
        "endColumn": end.column + 1,
        "code": finding.code,
        "severity": finding.severity.name(),
        "kind": finding.kind,
        "message": finding.message,
        "fingerprint": finding.fingerprint,
        "marks": marks(&finding.marks, paths),
        "paths": finding.witnesses.iter().map(|mark| path(mark, paths)).collect::<Json>(),
    });
    placed(&finding.location, paths, fields)
}

fn notice(notice: &Notice, paths: &Paths) -> Json {
    placed(&notice.location, paths, json!({ "code": notice.code.name(), "message": notice.message }))
}

fn value(value: &Value, paths: &Paths) -> Json {
    let text = value.location.text();
    let cut = text.floor_char_boundary(MAX_TEXT_BYTES);
    let parameter = |(name, flow): &(Location, Flow)| json!({ "name": name.text(), "flow": flow_name(*flow) });
    let field = |(name, inside): &(String, Vec<Mark>)| json!({ "name": name, "marks": marks(inside, paths) });
    let fields = json!({
        "text": if cut < text.len() { format!("{}…", &text[..cut]) } else { text.to_owned() },
        "reachable": value.reachable,
        "reducedPrecision": value.reduced_precision,
        "marks": marks(&value.marks, paths),
        "fields": value.fields.iter().map(field).collect::<Json>(),
        "parameters": value.parameters.iter().map(parameter).collect::<Json>(),
    });
    placed(&value.location, paths, fields)
}

fn marks(marks: &[Mark], paths: &Paths) -> Json {
    let mark = |mark: &Mark| {
        json!({
            "label": mark.label,
            "flow": flow_name(mark.flow),
            "sanitized": mark.sanitized,
            "inert": mark.inert,
        "approximate": mark.approximate,
            "origin": placed(&mark.origin, paths, Json::Null),
        })
    };
    marks.iter().map(mark).collect()
}

fn path(mark: &Mark, paths: &Paths) -> Json {
    let steps = mark.path.iter().map(|step| {
        let fields =
            json!({ "note": step.note(), "kind": passage_name(step.passage), "state": state_name(step.state) });
        placed(&step.location, paths, fields)
    });
    steps.collect()
}
