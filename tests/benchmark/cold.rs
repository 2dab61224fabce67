//! Cold runs of `dyeline check`.

use std::process::Command;

use dyeline_tests::project::{Project, source_files};

use crate::measure::{Cost, compare, figure, heading, row};
use crate::packages::Package;
use crate::{Options, oxlint, semgrep};

pub fn check(options: &Options, project: &Project, runs: u8, arguments: &[&str]) -> Cost {
    Cost::median(
        runs,
        options.dyeline().current_dir(project.root()).args(["check", "--format", "json"]).args(arguments),
    )
}

pub fn table(options: &Options) {
    heading(&[
        "Package",
        "Files",
        "Lines",
        "CPU time",
        "Its spread",
        "Wall time",
        "Peak memory",
        "Parsing alone",
        "oxlint",
        "Times oxlint",
        "Semgrep",
        "Times less than Semgrep",
        "Findings",
        "Functions at reduced precision",
        "Files with a limit or a fault",
    ]);
    for package in options.packages() {
        let project = package.project();
        let files = source_files(project.root());
        let lines: usize = files.iter().map(|path| std::fs::read_to_string(path).unwrap().lines().count()).sum();
        let ours = check(options, &project, options.runs, &[]);
        let floor = Cost::median(
            options.runs,
            Command::new(std::env::current_exe().unwrap()).arg("--parse").arg(project.root()),
        );
        let linter = oxlint::lint(&project, options.runs);
        let peer = (!options.no_semgrep).then(|| semgrep::scan(&project));

        let report = ours.json();
        let count = |key: &str| report["summary"][key].as_f64().unwrap();
        let (functions, reduced) = (count("functions"), count("functionsAtReducedPrecision"));
        let is_loss = |code: &str| ["limit", "internal-error", "syntax-error", "unsupported-syntax"].contains(&code);
        let losses =
            report["notices"].as_array().unwrap().iter().filter(|notice| is_loss(notice["code"].as_str().unwrap()));
        let losses: std::collections::BTreeSet<_> = losses.map(|notice| notice["file"].as_str()).collect();
        row(&[
            package.name.into(),
            files.len().to_string(),
            lines.to_string(),
            figure(ours.cpu_seconds, " s"),
            format!("{} to {}", figure(ours.cpu_spread[0], ""), figure(ours.cpu_spread[1], " s")),
            figure(ours.wall_seconds, " s"),
            figure(ours.peak_megabytes, " MB"),
            figure(floor.cpu_seconds, " s"),
            figure(linter.cpu_seconds, " s"),
            figure(ours.cpu_seconds / linter.cpu_seconds, ""),
            peer.as_ref().map(semgrep::describe).unwrap_or_default(),
            peer.map(|peer| figure(peer.cpu_seconds / ours.cpu_seconds, "")).unwrap_or_default(),
            report["findings"].as_array().unwrap().len().to_string(),
            format!("{:.1}% of {functions}", 100.0 * reduced / functions),
            losses.len().to_string(),
        ]);
    }
}

pub fn threads(options: &Options, package: &Package) {
    let project = package.project();
    let [one, two] = ["1", "2"].map(|count| check(options, &project, options.runs, &["--threads", count]));
    assert!(one.output == two.output, "one thread and two give different output");
    compare("Cold `check` on one thread, wall time", one.wall_seconds, " s", Some(("two threads", two.wall_seconds)));
}

pub fn scale(options: &Options, package: &Package) {
    let (one, ten) =
        (check(options, &package.project(), options.runs, &[]), check(options, &package.copies(10), 1, &[]));
    compare("Ten copies: cold `check`, CPU time", ten.cpu_seconds, " s", Some(("one copy", one.cpu_seconds)));
    compare("Ten copies: cold `check`, peak memory", ten.peak_megabytes, " MB", Some(("one copy", one.peak_megabytes)));
}
