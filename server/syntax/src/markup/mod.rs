//! Vue components, Svelte components, Angular's templates and HTML pages.
//!
//! Each is translated to a program that does what the framework would do with it, as its compiler does. That program
//! is lowered like any other, and its positions are moved back. What happens at run time is left to the catalogue's
//! models under the globals `VUE`, `SVELTE` and `ANGULAR`. Names that the translation makes up start with `$$`.

mod angular;
mod angular_pipes;
mod angular_template;
mod braces;
mod editing;
mod field;
mod page;
mod script;
mod svelte;
mod svelte_attributes;
mod svelte_template;
mod tag;
mod translation;
mod tree;
mod vue;
mod vue_attributes;
mod vue_template;

pub use editing::MarkupDocument;
pub(crate) use translation::{Framework, Translation};

use swc_ecma_ast::ModuleItem;

use crate::ir::FileId;
use crate::limits::{MAX_FILE_BYTES, MAX_REPAIRS};
use crate::parse::parse;
use crate::suppression::read_suppression;
use crate::{Lowered, Problem, ProblemKind, Span, Surroundings, lower};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Markup {
    Vue,
    Svelte,
    Html,
    /// What `Html` is taken for where it has bindings, and lies beside the module of a component.
    Angular,
}

/// Lowers a component or a page. Code that does not parse is left out, and listed among the module's problems.
pub fn lower_markup(
    file: FileId,
    text: &str,
    markup: Markup,
    surroundings: &dyn Surroundings,
) -> Result<Lowered, Problem> {
    let is_bound = markup == Markup::Html && angular::is_template(text) && surroundings.template_owner().is_some();
    let markup = if is_bound { Markup::Angular } else { markup };
    let lower = |has_markup| lower_translation(file, &translate(text, markup, surroundings, has_markup)?, surroundings);
    lower(true).or_else(|problem| {
        // Parts that parse alone may still not fit together.
        let scripts = (problem.kind == ProblemKind::SyntaxError).then(|| lower(false).ok()).flatten();
        let mut lowered = scripts.ok_or_else(|| problem.clone())?;
        lowered
            .module
            .problems
            .push(Problem { message: format!("{} (the markup is left out)", problem.message), ..problem });
        Ok(lowered)
    })
}

/// Lowers a module of Angular together with the templates in its decorators. `None` leaves it to be lowered alone.
pub(crate) fn lower_with_templates(
    file: FileId,
    text: &str,
    items: &[ModuleItem],
    surroundings: &dyn Surroundings,
) -> Option<Lowered> {
    lower_translation(file, &angular::with_inline_templates(text, items).ok()??, surroundings).ok()
}

fn lower_translation(
    file: FileId,
    translation: &Translation,
    surroundings: &dyn Surroundings,
) -> Result<Lowered, Problem> {
    let text = translation.source;
    let restore = |problem: Problem| Problem { span: translation.origin_of(problem.span), ..problem };
    let (program, dialect) = (translation.text.as_str(), translation.dialect);
    // Each part has been parsed alone, which gave the problems that are the file's own.
    let parsed = parse(program, dialect).or_else(|failure| failure.guess.map(|it| *it).ok_or(failure.problem));
    let parsed = parsed.map_err(restore)?;
    let lowered = lower::lower_file(file, program, &parsed.items, dialect, surroundings, Some(translation));
    let mut lowered = lowered.map_err(restore)?;

    let is_made_up: Vec<_> = lowered.module.layouts.iter().map(|it| !translation.is_written(it.span)).collect();
    lowered.spans_mut().for_each(|span| *span = translation.origin_of(*span));
    let module = &mut lowered.module;
    for (index, _) in is_made_up.into_iter().enumerate().filter(|(_, is_made_up)| *is_made_up) {
        let layout = &mut module.layouts[index];
        layout.span = span(0, text.len());
        for parameter in &module.functions[index].parameters {
            let site = &mut layout.sites[parameter.site as usize];
            site.span.end = if parameter.name.is_some_and(is_reserved) { site.span.start } else { site.span.end };
        }
    }
    let mut comments: Vec<_> = parsed.comments.iter().map(|comment| translation.origin_of(*comment)).collect();
    comments.extend(&translation.comments);
    comments.sort();
    comments.dedup();
    module.suppressions = comments.into_iter().filter_map(|comment| read_suppression(text, comment)).collect();
    module.problems.extend(translation.problems.iter().take(MAX_REPAIRS).cloned());
    module.problems.sort_by_key(|problem| problem.span);
    module.problems.dedup();
    Ok(lowered)
}

fn translate<'t>(
    text: &'t str,
    markup: Markup,
    surroundings: &dyn Surroundings,
    has_markup: bool,
) -> Result<Translation<'t>, Problem> {
    if text.len() > MAX_FILE_BYTES {
        return Err(Problem::too_large());
    }
    let mut tree = tree::parse(text, markup)?;
    tree.nodes
        .retain(|node| has_markup || matches!(node, tree::Node::Element(it) if it.name.eq_ignore_ascii_case("script")));
    let mut translation = Translation::new(text, tree.comments, tree.problems);
    match markup {
        Markup::Vue => vue::translate(&mut translation, &tree.nodes, surroundings)?,
        Markup::Svelte => svelte::translate(&mut translation, &tree.nodes, surroundings)?,
        Markup::Html => page::translate(&mut translation, &tree.nodes)?,
        Markup::Angular => {
            angular::translate(&mut translation, &tree.nodes, &surroundings.template_owner().unwrap_or_default())
        }
    }
    Ok(translation)
}

/// Whether a translation made the name up.
pub(crate) fn is_reserved(name: crate::Name) -> bool {
    name.as_str().starts_with("$$")
}

fn span(start: usize, end: usize) -> Span {
    Span { start: start as u32, end: end as u32 }
}

fn slice(text: &str, span: Span) -> &str {
    &text[span.start as usize..span.end as usize]
}

fn trimmed(text: &str, whole: Span) -> Span {
    let rest = slice(text, whole).trim_start();
    let start = whole.end as usize - rest.len();
    span(start, start + rest.trim_end().len())
}

/// A string literal.
fn quoted(text: &str) -> String {
    // JavaScript reads Rust's escapes alike, but for `\0` before a digit.
    format!("{:?}", text.replace('\0', "\u{FFFD}"))
}
