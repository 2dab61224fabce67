//! Results are local: on a seeded sample of the cases, changes that should not matter do not.

use std::collections::BTreeSet;

use dyeline_tests::cases::{self, Case};
use dyeline_workspace::{Dialect, dialect_of, is_markup};
use fastrand::Rng;

use crate::support::*;

/// Cases with a finding and no configuration of their own.
fn sample() -> Vec<Case> {
    let has =
        |case: &Case, part: &str| case.files.iter().any(|(name, text)| text.contains(part) || name.contains(part));
    let mut all: Vec<Case> =
        cases::all().into_iter().filter(|case| has(case, "warns:") && !has(case, "dyeline.json")).collect();
    Rng::with_seed(setting("DYELINE_SEED", 1)).shuffle(&mut all);
    all.truncate(setting("DYELINE_SAMPLE", 30) as usize);
    all
}

/// The case's files in `folder`, and `others` beside that.
fn laid_out(case: &Case, folder: &str, others: &[(&str, &str)]) -> Project {
    let project = Project::new(others);
    case.files.iter().for_each(|(name, text)| project.write(&format!("{folder}/{name}"), text));
    project
}

/// The findings and the marks in `folder`, in lines that do not name it.
fn results(project: &Project, folder: &str) -> BTreeSet<String> {
    let mut files = dyeline_tests::project::files_under(&project.path(folder));
    files.retain(|path| is_markup(path) || dialect_of(path).is_some_and(|dialect| dialect != Dialect::Json));
    let files: Vec<&str> = files.iter().filter_map(|path| path.to_str()).collect();
    let values = run_json(project.root(), &[&["deps"], &files[..]].concat());
    let marks = items(&values["values"]).iter().flat_map(|value| {
        items(&value["marks"])
            .iter()
            .map(move |mark| format!("{}:{}:{} {mark}", value["file"], value["line"], value["column"]))
    });
    marks.chain(findings(project)).map(|line| line.replace(&format!("{folder}/"), "")).collect()
}

#[test]
fn padding_an_unrelated_trace_and_a_renamed_folder_change_nothing() {
    for case in sample() {
        let plain = results(&laid_out(&case, "first", &[]), "first");
        assert!(!plain.is_empty(), "{}", case.title);
        let padded = laid_out(&case, "first", &[]);
        padded.pad();
        assert_eq!(results(&padded, "first"), plain, "padded: {}", case.title);
        let traced = laid_out(&case, "first", &[("other.mjs", "export const z = trace(1, 'Z');\n")]);
        assert_eq!(results(&traced, "first"), plain, "traced: {}", case.title);
        assert_eq!(results(&laid_out(&case, "zz/deeper", &[]), "zz/deeper"), plain, "renamed: {}", case.title);
    }
}

#[test]
fn a_further_source_and_implicit_remove_no_finding() {
    let sinks = |project: &Project| -> BTreeSet<String> {
        findings(project).iter().map(|finding| finding.split(' ').next().unwrap().to_owned()).collect()
    };
    let source = |at: &str| json!({ "at": at, "label": "X" });
    let sources =
        json!({ "sources": [source("document.*"), source("window.*"), source("process.*"), source("JSON.parse()")] })
            .to_string();
    for case in sample() {
        let plain = sinks(&laid_out(&case, "first", &[]));
        for config in [r#"{ "implicit": true }"#, &sources] {
            let wider = sinks(&laid_out(&case, "first", &[("dyeline.json", config)]));
            assert!(plain.is_subset(&wider), "{config} loses {:?} in {}", &plain - &wider, case.title);
        }
    }
}
