//! Questions about how a file is written, answered from its IR or its text.

use std::cmp::Reverse;

use dyeline_syntax::Span;
use dyeline_syntax::edit::{self, CalleePath, Document, MarkupDocument};
use dyeline_syntax::ir::{Binary, Instruction, Op, Site};
use rustc_hash::FxHashSet;

use crate::file::{File, dialect_for};
use crate::paths::markup_of;
use crate::snapshot::Snapshot;
use crate::text::{Location, encloses};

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

/// The outermost expressions inside the one at `site`, from left to right.
pub(crate) fn parts_of(snapshot: &Snapshot, site: Site) -> Vec<Site> {
    let Some(layout) = snapshot.function_of(site).and_then(|(file, index)| file.module()?.layouts.get(index)) else {
        return Vec::new();
    };
    let whole = layout.sites[site.index as usize].span;
    let mut inside: Vec<_> = layout
        .sites
        .iter()
        .zip(0..)
        .filter(|(part, _)| part.shown && part.span != whole && encloses(whole, part.span))
        .collect();
    inside.sort_by_key(|(part, _)| (part.span.start, Reverse(part.span.end)));
    inside.dedup_by(|(inner, _), (outer, _)| encloses(outer.span, inner.span));
    inside.into_iter().map(|(_, index)| Site { index, ..site }).collect()
}

/// Whether the expression at `site` is a template or a `+`.
pub(crate) fn is_concatenation(snapshot: &Snapshot, site: Site) -> bool {
    let joins = |each: &&Instruction| matches!(each.op, Op::Binary { operator: Binary::Add | Binary::Concat, .. });
    instructions(body_of(snapshot, site)).into_iter().filter(joins).any(|each| each.site == site.index)
}

/// The expression whose value is written to the variable or property at `site`.
pub(crate) fn assigned_value(snapshot: &Snapshot, site: Site) -> Option<Site> {
    let set = instructions(body_of(snapshot, site)).into_iter().find_map(|each| match each.op {
        Op::Set { value_site, .. } if each.site == site.index => Some(Site { index: value_site, ..site }),
        _ => None,
    });
    let writes =
        |each: &Instruction| each.site == site.index && matches!(each.op, Op::Write { .. } | Op::Define { .. });
    set.or_else(|| operands(snapshot, site, &writes).pop())
}

/// The expressions that the function of `site` returns.
pub(crate) fn returned_values(snapshot: &Snapshot, site: Site) -> Vec<Site> {
    operands(snapshot, site, &|each| matches!(each.op, Op::Return { .. }))
}

/// For each instruction that `is_wanted` in the function of `site`, the expression that is computed just before it.
fn operands(snapshot: &Snapshot, site: Site, is_wanted: &dyn Fn(&Instruction) -> bool) -> Vec<Site> {
    let body = body_of(snapshot, site);
    let lists = std::iter::once(body).chain(instructions(body).into_iter().flat_map(|each| each.op.nested()));
    let pairs = lists.flat_map(|list| list.windows(2)).filter(|pair| pair[0].shown && is_wanted(&pair[1]));
    pairs.map(|pair| Site { index: pair[0].site, ..site }).collect()
}

/// Where the function that is called at `call` comes from. It parses the file.
pub(crate) fn callee_path(call: &Location) -> Option<CalleePath> {
    let (path, text) = (&call.source.path, call.source.text.as_str());
    let markup = markup_of(path).and_then(|markup| MarkupDocument::new(text, markup));
    let plain = Document::new(text, dialect_for(path, None));
    edit::callee_path(markup.as_ref().map_or(plain, MarkupDocument::document), call.span)
}

/// Whether the sink at `site` is a `require` or an `import()` of a constant.
pub(crate) fn is_specifier(snapshot: &Snapshot, site: Site) -> bool {
    let is_quote = |character| matches!(character, '"' | '\'' | '`');
    let is_constant = |text: &str| {
        let inside = text.trim().strip_prefix(is_quote).and_then(|rest| rest.strip_suffix(is_quote));
        inside.is_some_and(|inside| !inside.contains(is_quote) && !inside.contains("${"))
    };
    snapshot.locate(site).is_some_and(|sink| {
        let before = sink.source.text.slice(Span { start: 0, end: sink.span.start }).trim_end();
        let imported = sink.text().strip_prefix("import(").and_then(|rest| rest.strip_suffix(')'));
        imported.or(before.ends_with("require(").then_some(sink.text())).is_some_and(is_constant)
    })
}

fn body_of(snapshot: &Snapshot, site: Site) -> &[Instruction] {
    let function = snapshot.function_of(site).and_then(|(file, index)| file.module()?.functions.get(index));
    function.map_or(&[], |function| &function.body)
}
