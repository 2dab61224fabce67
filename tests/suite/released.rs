//! Files that version 0.1.0 wrote or read keep their meaning. Those in `released/` are never brought up to date.

use std::path::Path;

use crate::support::*;

fn released() -> Project {
    let project = Project::new(&[]);
    project.copy(&Path::new(env!("CARGO_MANIFEST_DIR")).join("released/0.1.0"), "");
    project
}

#[test]
fn the_configuration_and_the_suppressions_give_the_findings_of_the_baseline() {
    let project = released();
    let baseline: Value = serde_json::from_str(&project.read("known.json")).unwrap();
    let identities = |list: &Value| {
        let identity =
            |each| ["file", "code", "fingerprint"].map(|key| text(Value::get(each, key).unwrap()).to_owned());
        items(list).iter().map(identity).collect::<std::collections::BTreeSet<_>>()
    };
    let report = run_json(project.root(), &["check"]);
    assert_eq!(identities(&report["findings"]), identities(&baseline["findings"]));
    assert!(items(&report["notices"]).iter().all(|notice| notice["code"] != "unused-suppression"));
    let leak = items(&report["findings"]).iter().find(|finding| finding["code"] == "leak").unwrap();
    assert_eq!(leak["severity"], "error");
}

#[test]
fn the_baseline_hides_its_findings_and_no_others() {
    let project = released();
    assert_eq!(run(project.root(), &["check", "--baseline", "known.json"]).status, 0);
    project.write("src/models.js", format!("{FLOW}{}", project.read("src/models.js")));
    let report = run_json(project.root(), &["check", "--baseline", "known.json"]);
    assert_eq!(places(&report["findings"]), ["src/models.js:1:16 unsanitized-flow"]);
}
