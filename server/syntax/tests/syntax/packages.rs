//! Lowers real packages.

use std::path::Path;

use dyeline_syntax::ir::FileId;
use dyeline_syntax::lower;

use crate::support::{on_large_stack, source_files};
use crate::validator::validate_module;

#[test]
#[ignore = "needs the benchmark's packages in .cache/packages"]
fn real_packages_lower_to_valid_ir_without_problems() {
    let files = source_files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../.cache/packages"));
    assert!(!files.is_empty());
    let mut failures = Vec::new();
    for (path, dialect) in &files {
        let text = String::from_utf8_lossy(&std::fs::read(path).unwrap()).into_owned();
        let problems = on_large_stack(|| {
            std::panic::catch_unwind(|| match lower(FileId(0), &text, *dialect) {
                Ok(module) => {
                    validate_module(&module, &text);
                    module.problems
                }
                Err(problem) => vec![problem],
            })
        });
        if !problems.as_ref().is_ok_and(Vec::is_empty) {
            failures.push(format!("{}: {:?}", path.display(), problems.map(|mut all| all.swap_remove(0))));
        }
    }
    println!("{} files", files.len());
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
