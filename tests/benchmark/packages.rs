//! The real code that is measured, and the places in it where code can be inserted.

use std::path::{Path, PathBuf};

use dyeline_syntax::ir::FileId;
use dyeline_syntax::{Module, lower};
use dyeline_tests::project::{Project, files_under};
use dyeline_workspace::{dialect_of, read_text, relative};

pub struct Package {
    /// Its folder in `.cache/packages`.
    pub name: &'static str,
    parts: &'static [&'static str],
}

pub static PACKAGES: [&Package; 7] = [
    &Package { name: "ghost", parts: &["core/server", "core/frontend", "core/shared"] },
    &Package { name: "converse.js", parts: &["src"] },
    &Package { name: "ra-ui-materialui", parts: &["src"] },
    &Package { name: "rxjs", parts: &["src"] },
    &Package { name: "lodash", parts: &["lodash.js"] },
    &Package { name: "jquery", parts: &["dist/jquery.js"] },
    &Package { name: "editor-client", parts: &["public/red/red.js"] },
];

const LEFT_OUT: [&str; 9] =
    ["/dist/", "/test/", "/tests/", "/__tests__/", ".test.", ".spec.", ".stories.", ".d.ts", ".min.js"];

impl Package {
    /// A copy without builds, tests, stories, declarations and minified files, so that every tool sees the same.
    pub fn project(&self) -> Project {
        self.copies(1)
    }

    pub fn copies(&self, count: usize) -> Project {
        let folder = crate::cache().join("packages").join(self.name);
        assert!(folder.is_dir(), "{} is missing: run tests/benchmark/fetch", folder.display());
        let project = Project::new(&[]);
        let manifests = ["package.json", "tsconfig.json"].iter().filter(|name| folder.join(name).exists());
        for part in self.parts.iter().chain(manifests).map(|part| folder.join(part)) {
            for path in files_under(&part).into_iter().filter(|path| dialect_of(path).is_some()) {
                let name = relative(if path == part { part.parent().unwrap() } else { &folder }, &path);
                if !LEFT_OUT.iter().any(|piece| name.contains(piece)) {
                    let bytes = std::fs::read(&path).unwrap();
                    (0..count).for_each(|copy| project.write(&format!("copy{copy}/{name}"), &bytes));
                }
            }
        }
        project
    }

    /// Where `project` puts one of the package's files.
    pub fn in_project(&self, file: &str) -> String {
        let name = if self.parts.contains(&file) { file.rsplit('/').next().unwrap() } else { file };
        format!("copy0/{name}")
    }

    pub fn is_small_library(&self) -> bool {
        matches!(self.name, "lodash" | "jquery")
    }
}

pub struct Code {
    pub path: PathBuf,
    pub text: String,
    pub module: Module,
}

impl Code {
    pub fn read(path: &Path) -> Option<Code> {
        let text = read_text(path).unwrap();
        let module = lower(FileId(0), &text, dialect_of(path)?).ok()?;
        Some(Code { path: path.to_owned(), text, module })
    }

    /// The offsets just inside the bodies of functions, in order. Those whose head is not plain are left out.
    pub fn bodies(&self) -> Vec<usize> {
        let spans =
            self.module.layouts.iter().skip(1).map(|layout| layout.span.start as usize..layout.span.end as usize);
        let mut offsets: Vec<_> = spans.filter_map(|span| Some(span.start + body_start(&self.text[span])?)).collect();
        offsets.sort_unstable();
        offsets.dedup();
        offsets
    }

    /// The same offsets, each with the name of its function's first parameter, where that has one.
    pub fn first_parameters(&self) -> Vec<(usize, &'static str)> {
        let functions = self.module.functions.iter().zip(&self.module.layouts).skip(1);
        let first = functions.filter_map(|(function, layout)| {
            let span = layout.span.start as usize..layout.span.end as usize;
            Some((span.start + body_start(&self.text[span])?, function.parameters.first()?.name?.as_str()))
        });
        first.collect()
    }
}

fn body_start(function: &str) -> Option<usize> {
    let open = function.find('(')?;
    let is_plain_head =
        function[..open].chars().all(|character| character.is_alphanumeric() || " _$*#<>,".contains(character));
    let mut depth = 0;
    let length = function[open..].find(|character| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        depth == 0
    })?;
    let rest = function[open + length + 1..].trim_start();
    let body = match rest.strip_prefix(':') {
        // The result's type, if it has no braces of its own.
        Some(typed) => {
            typed
                .split_once('{')
                .filter(|(result, body)| {
                    let result = result.trim_end().trim_end_matches("=>").trim_end();
                    body.starts_with('\n')
                        && !result.contains(['(', '='])
                        && result.ends_with(|last: char| last.is_alphanumeric() || ">]".contains(last))
                })?
                .1
        }
        None => rest.trim_start_matches("=>").trim_start().strip_prefix('{')?,
    };
    let after_directive =
        ["'use strict';", "\"use strict\";"].iter().find_map(|directive| body.trim_start().strip_prefix(directive));
    (is_plain_head && !function.starts_with("class ")).then(|| function.len() - after_directive.unwrap_or(body).len())
}

/// At most `count` items, evenly spaced.
pub fn spread<T: Clone>(items: &[T], count: usize) -> Vec<T> {
    let count = count.min(items.len());
    (0..count).map(|index| items[(2 * index + 1) * items.len() / (2 * count)].clone()).collect()
}
