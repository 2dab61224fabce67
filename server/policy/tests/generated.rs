//! Committed files that are made from this crate. `DYELINE_UPDATE=1` rewrites them.

use std::path::Path;

fn assert_current(path: &str, wanted: &str) {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path);
    if std::env::var_os("DYELINE_UPDATE").is_some() {
        std::fs::write(&file, wanted).unwrap();
    }
    let committed = std::fs::read_to_string(&file).unwrap().replace("\r\n", "\n");
    assert!(committed == wanted, "{path} is out of date: run this test with DYELINE_UPDATE=1");
}

#[test]
fn the_schema_is_current() {
    assert_current("vscode-extension/dyeline.schema.json", &dyeline_policy::json_schema());
}

#[test]
fn the_catalogue_table_is_current() {
    assert_current("docs/catalogue.md", &dyeline_policy::catalogue_table());
}
