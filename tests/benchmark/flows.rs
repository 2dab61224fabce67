//! Plants a sink at each place in `flows.json`, and counts those that the package's own source reaches.

use serde_json::Value;

use crate::measure::{heading, row};
use crate::{Options, cold};

const CONFIG: &str = r#"{ "sinks": [{ "at": "plantedSink(0)", "kind": "planted" }] }"#;

pub fn table(options: &Options) {
    heading(&["Package", "Flows planted", "Found"]);
    let all: Vec<Value> = serde_json::from_str(include_str!("flows.json")).unwrap();
    for package in options.packages() {
        let flows: Vec<&Value> = all.iter().filter(|flow| flow["package"] == package.name).collect();
        if flows.is_empty() {
            continue;
        }
        let project = package.project();
        project.write("dyeline.json", CONFIG);
        for flow in &flows {
            let file = package.in_project(text(&flow["file"]));
            project.write(&file, planted(&project.read(&file), flow));
        }
        let report = cold::check(options, &project, 1, &[]).json();
        let is_found = |flow: &Value| {
            let (source, line) = text(&flow["source"]).rsplit_once(':').unwrap();
            let is_at = |place: &Value, file: &str, line: u64| {
                place["file"] == package.in_project(file) && place["line"] == line
            };
            let findings = report["findings"].as_array().unwrap().iter().filter(|finding| finding["kind"] == "planted");
            findings
                .filter(|finding| is_at(finding, text(&flow["file"]), flow["line"].as_u64().unwrap()))
                .flat_map(|finding| finding["marks"].as_array().unwrap())
                .any(|mark| is_at(&mark["origin"], source, line.parse().unwrap()))
        };
        let (found, missed): (Vec<&Value>, Vec<&Value>) = flows.iter().partition(|flow| is_found(flow));
        missed
            .iter()
            .for_each(|flow| eprintln!("missed in {}: {}:{}", package.name, text(&flow["file"]), flow["line"]));
        row(&[package.name.into(), flows.len().to_string(), found.len().to_string()]);
    }
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn planted(code: &str, flow: &Value) -> String {
    let [line, column] = ["line", "column"].map(|key| flow[key].as_u64().unwrap() as usize - 1);
    let offset = code.split_inclusive('\n').take(line).map(str::len).sum::<usize>() + column;
    format!("{}plantedSink({}); {}", &code[..offset], text(&flow["value"]), &code[offset..])
}
