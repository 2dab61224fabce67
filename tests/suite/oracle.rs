//! The analysis against Node. The scripts are in `tests/oracle`.

use std::path::Path;
use std::process::{Command, Output};

use crate::support::*;

fn run_script(script: &str, arguments: &[&str]) -> Output {
    let mut node = Command::new("node");
    node.args(["--experimental-vm-modules", "--no-warnings"]);
    node.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("oracle").join(script));
    node.arg(dyeline().get_program()).args(arguments);
    node.env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
    node.output().expect("this test needs Node")
}

/// What a script printed, once it has passed.
fn passing(script: &str, arguments: &[&str]) -> String {
    let output = run_script(script, arguments);
    let (out, error) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    assert!(output.status.success(), "{script} failed:\n{out}{error}");
    println!("{out}");
    out.into_owned()
}

#[test]
fn random_programs_miss_no_dependency() {
    let programs = setting("DYELINE_PROGRAMS", 300).to_string();
    let seed = setting("DYELINE_SEED", 1).to_string();
    assert_contains(&passing("random.js", &["--programs", &programs, "--seed", &seed]), ", 0 missed");
}

/// Past a limit: the `lastIndex` of an unknown pattern, the length of an unseen array, and the methods of a proxy.
#[test]
fn programs_that_once_missed_a_dependency_miss_none() {
    for seed in ["904934", "919533", "921326"] {
        // The exit code also asks for a share of firm marks that matter, which one program need not reach.
        let output = run_script("random.js", &["--programs", "1", "--seed", seed]);
        let out = String::from_utf8_lossy(&output.stdout);
        assert_contains(&out, "1 programs, besides 0");
        assert_contains(&out, ", 0 missed");
        assert!(!out.contains("failed"), "{out}");
    }
}

#[test]
fn every_built_in_has_a_model_or_a_stated_default() {
    assert_contains(&passing("builtins.js", &[]), "built-in functions have a model");
}
