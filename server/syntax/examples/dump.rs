//! Prints the IR of a file: `cargo run -p dyeline-syntax --example dump FILE`.

use std::error::Error;

use dyeline_syntax::ir::{FileId, Instruction, Op};
use dyeline_syntax::{Dialect, Layout, STACK_SIZE, lower};

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).ok_or("usage: dump FILE")?;
    let text = std::fs::read_to_string(&path)?;
    let dialect = match path.rsplit('.').next() {
        Some("ts" | "mts" | "cts") => Dialect::TypeScript,
        Some("tsx") => Dialect::Tsx,
        Some("json") => Dialect::Json,
        _ => Dialect::JavaScript,
    };
    let thread = std::thread::Builder::new().stack_size(STACK_SIZE).spawn(move || dump(&text, dialect))?;
    thread.join().map_err(|_| "lowering panicked".into())
}

fn dump(text: &str, dialect: Dialect) {
    let module = match lower(FileId(0), text, dialect) {
        Ok(module) => module,
        Err(problem) => return println!("{problem:?}"),
    };
    println!("{:?}", module.interface);
    module.problems.iter().for_each(|problem| println!("{problem:?}"));
    for (function, layout) in module.functions.iter().zip(&module.layouts) {
        let name = function.name.map_or("", |name| name.spelling());
        println!(
            "\n{:?} {name} {:?}: {} temps, {} locals",
            function.kind, function.id, function.temps, function.locals
        );
        print_code(&function.body, 1, layout, text);
    }
}

fn print_code(code: &[Instruction], depth: usize, layout: &Layout, text: &str) {
    let indent = "  ".repeat(depth);
    for instruction in code {
        let span = layout.sites[instruction.site as usize].span;
        let source: String = text[span.start as usize..span.end as usize].chars().take(40).collect();
        let shown = if instruction.shown { format!("    // {source:?}") } else { String::new() };
        println!("{indent}{}{shown}", describe(&instruction.op).replace('\u{FDD0}', "%").replace("\\u{fdd0}", "%"));
        let [first, second] = instruction.op.nested();
        print_code(first, depth + 1, layout, text);
        if !second.is_empty() {
            println!("{indent}else");
            print_code(second, depth + 1, layout, text);
        }
    }
}

/// An instruction without the ones nested in it.
fn describe(op: &Op) -> String {
    match op {
        Op::Call { to, call } => {
            let arguments: Vec<_> = call.arguments.iter().map(|item| (item.value.0, item.spread)).collect();
            let (kind, callee, receiver, usage) = (call.kind, call.callee, call.receiver, call.usage);
            format!("Call {to:?} = {kind:?} {callee:?} on {receiver:?} with {arguments:?}, {usage:?}")
        }
        Op::If { condition, is_loop_test, .. } => format!("If {condition:?}, is_loop_test: {is_loop_test}"),
        Op::Block { .. } => "Block".into(),
        Op::Loop(each) => format!("Loop, scratch {:?}", each.scratch),
        Op::ForEach { iteration, source, item, each } => {
            format!("ForEach {item:?} in {iteration:?} of {source:?}, scratch {:?}", each.scratch)
        }
        Op::Try { error, .. } => format!("Try, catching {error:?}"),
        Op::Finally { swallows, .. } => format!("Finally, swallows: {swallows}"),
        _ => format!("{op:?}"),
    }
}
