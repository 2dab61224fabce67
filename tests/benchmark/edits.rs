//! The kinds of edit whose saves are timed.

use std::path::PathBuf;

use crate::packages::{Code, spread};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Kind {
    MovesNothing,
    Trace,
    Result,
    Import,
    Route,
    Export,
    NewFile,
    Configuration,
}

pub const KINDS: [Kind; 8] = [
    Kind::MovesNothing,
    Kind::Trace,
    Kind::Result,
    Kind::Import,
    Kind::Route,
    Kind::Export,
    Kind::NewFile,
    Kind::Configuration,
];

/// The label of the `trace` that an edit adds.
pub const LABEL: &str = "BENCHMARK";

pub enum Edit {
    Insert { offset: usize, text: String },
    Create { path: PathBuf, text: String },
}

impl Kind {
    pub fn title(self) -> &'static str {
        match self {
            Kind::MovesNothing => "Adds a statement that moves no mark",
            Kind::Trace => "Adds a `trace` to a parameter",
            Kind::Result => "Changes a function's result",
            Kind::Import => "Adds an import",
            Kind::Route => "Adds a route",
            Kind::Export => "Changes the exports",
            Kind::NewFile => "Adds a file (undone: deletes it)",
            Kind::Configuration => "Adds a sink to `dyeline.json`",
        }
    }

    /// In how many of the chosen files it is made.
    pub fn files(self) -> usize {
        match self {
            Kind::MovesNothing | Kind::Trace => 40,
            Kind::Configuration => 3,
            _ => 10,
        }
    }

    /// The edit of this kind to `file`, or beside it. `other` is a module that it may import.
    pub fn edit(self, file: &Code, other: &str, root: &std::path::Path) -> Option<Edit> {
        let in_body = |text: &str| Some(Edit::Insert { offset: spread(&file.bodies(), 1).pop()?, text: text.into() });
        let at_end = |text: String| Some(Edit::Insert { offset: file.text.len(), text });
        match self {
            Kind::MovesNothing => in_body("\nconsole.log(\"edited\", Date.now());"),
            Kind::Trace => {
                let (offset, name) = spread(&file.first_parameters(), 1).pop()?;
                Some(Edit::Insert { offset, text: format!("\n{name} = trace({name}, \"{LABEL}\");") })
            }
            Kind::Result => in_body("\nif (Date.now() < 0) return { edited: true };"),
            Kind::Import => at_end(format!("\nconst edited = require({other:?});\nconsole.log(edited);\n")),
            Kind::Route => {
                at_end("\nrequire(\"express\")().get(\"/\", (req, res) => res.send(`<p>${req.query.q}`));\n".into())
            }
            Kind::Export => at_end("\nmodule.exports.edited = (value) => value;\n".into()),
            Kind::NewFile => {
                let name = file.path.file_name()?.to_str()?;
                let text = format!("module.exports = () => require(\"./{name}\");\n");
                Some(Edit::Create { path: file.path.with_file_name("added-by-the-benchmark.js"), text })
            }
            Kind::Configuration => {
                let text = r#"{ "sinks": [{ "at": "import('benchmark').run(0)", "kind": "sql" }] }"#.into();
                Some(Edit::Create { path: root.join("dyeline.json"), text })
            }
        }
    }
}
