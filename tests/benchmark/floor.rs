//! The floor: reading and parsing every file, on one thread, with nothing else.

use std::path::Path;

use dyeline_tests::project::source_files;
use dyeline_workspace::{Dialect, dialect_of};
use swc_common::BytePos;
use swc_ecma_parser::{EsSyntax, Parser, StringInput, Syntax, TsSyntax};

// The program's own allocator, or the floor would be too high.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

pub fn parse_all(folder: &Path) {
    for path in source_files(folder) {
        let text = std::fs::read_to_string(&path).unwrap();
        let syntax = match dialect_of(&path) {
            Some(Dialect::JavaScript) => Syntax::Es(EsSyntax {
                jsx: true,
                decorators: true,
                allow_return_outside_function: true,
                ..EsSyntax::default()
            }),
            dialect => Syntax::Typescript(TsSyntax {
                tsx: dialect == Some(Dialect::Tsx),
                decorators: true,
                ..TsSyntax::default()
            }),
        };
        let input = StringInput::new(&text, BytePos(1), BytePos(1 + text.len() as u32));
        if let Err(error) = Parser::new(syntax, input, None).parse_program() {
            eprintln!("{} does not parse: {}", path.display(), error.kind().msg());
        }
    }
}
