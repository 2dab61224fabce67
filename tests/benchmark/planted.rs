//! Counts the packages' functions that the analysis enters, by planting a source and a sink side by side in each.

use std::collections::BTreeSet;

use dyeline_tests::project::source_files;
use dyeline_workspace::{Text, relative};

use crate::measure::{figure, heading, row};
use crate::packages::{Code, spread};
use crate::{Options, cold};

/// How many functions of a large package are tried. In the small libraries all are.
const SAMPLE: usize = 500;

const CONFIG: &str = r#"{
  "sources": [{ "at": "plantedSource()", "label": "PLANTED" }],
  "sinks": [{ "at": "plantedSink(0)", "kind": "planted" }]
}"#;

/// Returns whether all were entered.
pub fn table(options: &Options) -> bool {
    heading(&["Package", "Functions", "Functions tried", "Entered", "CPU time", "Peak memory"]);
    let mut is_complete = true;
    for package in options.packages() {
        let project = package.project();
        project.write("dyeline.json", CONFIG);
        let files: Vec<_> = source_files(project.root()).iter().filter_map(|path| Code::read(path)).collect();
        let bodies: Vec<_> =
            files.iter().flat_map(|file| file.bodies().into_iter().map(move |offset| (file, offset))).collect();
        let chosen = spread(&bodies, if package.is_small_library() { usize::MAX } else { SAMPLE });
        let numbered: Vec<_> = chosen.iter().enumerate().collect();
        for group in numbered.chunk_by(|left, right| left.1.0.path == right.1.0.path) {
            let file = group[0].1.0;
            let mut text = file.text.clone();
            for (number, (_, offset)) in group.iter().rev() {
                text.insert_str(
                    *offset,
                    &format!(" var planted = {{ value: plantedSource({number}) }}; plantedSink('<' + planted.value);"),
                );
            }
            std::fs::write(&file.path, text).unwrap();
        }

        let cost = cold::check(options, &project, 1, &[]);
        let report = cost.json();
        let findings = report["findings"].as_array().unwrap().iter().filter(|finding| finding["kind"] == "planted");
        let number = |message: &str| message.split_once("plantedSource(")?.1.split_once(')')?.0.parse::<usize>().ok();
        let found: BTreeSet<_> = findings.filter_map(|finding| number(finding["message"].as_str()?)).collect();
        for (_, (file, offset)) in numbered.iter().filter(|(number, _)| !found.contains(number)).take(10) {
            let line = Text::new(file.text.clone()).line_of(*offset as u32) + 1;
            eprintln!("missed in {}: {}:{line}", package.name, relative(&project.path("copy0"), &file.path));
        }
        is_complete &= found.len() == chosen.len();
        row(&[
            package.name.into(),
            files.iter().map(|file| file.module.functions.len() - 1).sum::<usize>().to_string(),
            chosen.len().to_string(),
            found.len().to_string(),
            figure(cost.cpu_seconds, " s"),
            figure(cost.peak_megabytes, " MB"),
        ]);
    }
    is_complete
}
