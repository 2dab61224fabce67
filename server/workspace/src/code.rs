//! Questions about how a file is written, answered from its IR.

use dyeline_syntax::Span;
use dyeline_syntax::ir::{Instruction, Op, Site};
use rustc_hash::FxHashSet;

use crate::file::File;
use crate::text::encloses;

/// Every instruction of a body, nested ones included. Each comes before those that use its result.
pub(crate) fn instructions(body: &[Instruction]) -> Vec<&Instruction> {
    fn collect<'a>(body: &'a [Instruction], all: &mut Vec<&'a Instruction>) {
        for instruction in body {
            all.push(instruction);
            instruction.op.nested().into_iter().for_each(|nested| collect(nested, all));
        }
    }
    let mut all = Vec::new();
    collect(body, &mut all);
    all
}

/// The sites within `range` at which a variable or a parameter gets its value.
pub(crate) fn written_sites(file: &File, range: Span) -> FxHashSet<Site> {
    let mut sites = FxHashSet::default();
    let functions = file.module().into_iter().flat_map(|module| module.functions.iter().zip(&module.layouts));
    for (function, layout) in functions {
        if layout.depth > 0 && (layout.span.end < range.start || range.end < layout.span.start) {
            continue;
        }
        let writes =
            instructions(&function.body).into_iter().filter(|each| each.shown && matches!(each.op, Op::Write { .. }));
        let parameters = function.parameters.iter().filter(|parameter| parameter.name.is_some());
        let written = writes.map(|write| write.site).chain(parameters.map(|parameter| parameter.site));
        let inside =
            written.filter(|index| layout.sites.get(*index as usize).is_some_and(|site| encloses(range, site.span)));
        sites.extend(inside.map(|index| Site { function: function.id, index }));
    }
    sites
}
