//! Lowers and edits real code: the extension's, or that in the folder which `DYELINE_PACKAGES` names.

use std::path::{Path, PathBuf};

use dyeline_syntax::edit::{self, Document};
use dyeline_syntax::ir::FileId;
use dyeline_syntax::{Dialect, Module, Span, lower};

use crate::support::{Random, clean, on_large_stack, source_files};
use crate::validator::validate_module;

fn package_files() -> Vec<(PathBuf, Dialect)> {
    let own = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../vscode-extension/src");
    let files = source_files(&std::env::var_os("DYELINE_PACKAGES").map_or(own, PathBuf::from));
    assert!(!files.is_empty());
    files
}

#[test]
fn real_packages_lower_to_valid_ir_without_problems() {
    let files = package_files();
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

#[test]
fn edits_to_real_files_parse_and_suppressions_cover_their_line() {
    const LARGEST_FILE: usize = 30_000;
    let (mut random, mut edits) = (Random(0), 0);
    for (path, dialect) in package_files().into_iter().filter(|(_, dialect)| *dialect != Dialect::Json) {
        let Some(text) = std::fs::read_to_string(&path).ok().filter(|text| text.len() < LARGEST_FILE) else { continue };
        let (document, at) = (Document::new(&text, dialect), random.offset(&text) as u32);
        let Some(traced) = edit::trace(document, Span { start: at, end: at }, None) else { continue };
        assert_eq!(clean(&traced.apply(&text), dialect).unlabelled_traces.len(), 1, "{}", path.display());

        let finding = traced.subject.start;
        let suppression =
            edit::suppress(document, finding, "leak", "why").unwrap_or_else(|| panic!("{path:?} at {finding}"));
        let suppressed = suppression.apply(&text);
        let module = clean(&suppressed, dialect);
        let fingerprints = |module: &Module| module.functions.iter().map(|it| it.fingerprint).collect::<Vec<_>>();
        assert_eq!(fingerprints(&module), fingerprints(&clean(&text, dialect)), "{path:?} at {finding}");
        let line = |at: usize| suppressed[..at].matches('\n').count();
        let comment = &module.suppressions[0];
        let covered = line(comment.span.start as usize) + usize::from(!comment.is_trailing);
        assert_eq!(covered, line(finding as usize + suppressed.len() - text.len()), "{path:?} at {finding}");
        edits += 1;
    }
    println!("{edits} files edited");
    assert!(edits > 0);
}
