//! A `<script>` element: parsing it alone, so that its errors stay its own, and copying its parts.

use swc_ecma_ast::{ModuleItem, Stmt};

use super::tree::Element;
use super::{Translation, slice, span};
use crate::lexical::is_word_part;
use crate::parse::repair::{Mended, repair};
use crate::parse::{Failure, parse};
use crate::tree::{ListItem, for_each_declared_name, imported, span_of};
use crate::{Dialect, Problem, ProblemKind, Span};

/// How servers mark what they fill in, and whether that is a value.
const PLACEHOLDERS: [(&str, &str, bool); 9] = [
    ("{{{", "}}}", true),
    ("{{#", "}}", false),
    ("{{/", "}}", false),
    ("{{", "}}", true),
    ("{%", "%}", false),
    ("<%=", "%>", true),
    ("<%-", "%>", true),
    ("<%", "%>", false),
    ("<?", "?>", true),
];

pub struct Script {
    /// Their positions are in the mended text.
    pub items: Vec<ModuleItem>,
    /// The name in its start tag.
    pub tag: Span,
    mended: Mended,
    offset: u32,
}

/// The one dialect for all the code of a component.
pub fn dialect_of<'e>(scripts: impl Iterator<Item = &'e Element<'e>>, source: &str) -> Dialect {
    let named = scripts.filter_map(|script| match script.value_of("lang", source)? {
        "ts" | "typescript" => Some(Dialect::TypeScript),
        "tsx" => Some(Dialect::Tsx),
        _ => None,
    });
    named.max_by_key(|dialect| *dialect == Dialect::Tsx).unwrap_or(Dialect::JavaScript)
}

impl Script {
    /// `None` for one that cannot be used, which is reported. An error is a limit.
    pub fn read(out: &mut Translation, element: &Element, is_served: bool) -> Result<Option<Script>, Problem> {
        let language = element.value_of("lang", out.source).filter(|_| !is_served).unwrap_or("js");
        if !matches!(language, "js" | "jsx" | "javascript" | "babel" | "ts" | "tsx" | "typescript") {
            out.problems.push(Problem::unread_language("script", language, element.name_span));
            return Ok(None);
        }
        let offset = element.content.start;
        let moved = |problem: Problem| Problem {
            span: Span { start: problem.span.start + offset, end: problem.span.end + offset },
            ..problem
        };
        let mut text = out.slice(element.content).to_owned();
        let mut outcome = parse(&text, out.dialect);
        if is_served
            && outcome.is_err()
            && let Some(first) = mask_placeholders(&mut text)
        {
            out.problems.push(moved(Problem::placeholders(first)));
            outcome = parse(&text, out.dialect);
        }
        let (mended, parsed) = match outcome {
            Ok(parsed) => (Mended::unchanged(text.clone()), parsed),
            Err(Failure { problem, .. }) if problem.kind == ProblemKind::Limit => return Err(moved(problem)),
            Err(Failure { problem, .. }) => match repair(&text, out.dialect, problem.clone()) {
                Some(repaired) => repaired,
                None => {
                    let message = format!("{} (this script is left out)", problem.message.trim_end_matches('.'));
                    out.problems.push(moved(Problem { message, ..problem }));
                    return Ok(None);
                }
            },
        };
        let broken_rules = parsed.problems.into_iter().map(|problem| mended.restore_problem(problem, &text));
        out.problems.extend(mended.problems().iter().cloned().chain(broken_rules).map(moved));
        out.scripts.push(element.content);
        Ok(Some(Script { items: parsed.items, tag: element.name_span, mended, offset }))
    }

    pub fn text(&self) -> &str {
        &self.mended.text
    }

    /// Whether its text has this word anywhere.
    pub fn mentions(&self, word: &str) -> bool {
        let text = self.text();
        let stands_alone =
            |at: usize| !text[..at].ends_with(is_word_part) && !text[at + word.len()..].starts_with(is_word_part);
        text.match_indices(word).any(|(at, _)| stands_alone(at))
    }

    /// The names of its top level.
    pub fn declared_names(&self) -> Vec<&str> {
        let mut names = Vec::new();
        for item in &self.items {
            item.declaration()
                .into_iter()
                .for_each(|it| for_each_declared_name(it, &mut |name| names.push(&*name.sym)));
            let import = item.module_declaration().and_then(|it| it.as_import()).filter(|it| !it.type_only);
            let values = import.iter().flat_map(|it| &it.specifiers).filter(|it| !it.is_type_only());
            names.extend(values.map(|it| &*imported(it).0.sym));
        }
        names
    }

    /// Where a part of it is in the file.
    pub fn origin_of(&self, part: Span) -> Span {
        let [start, end] =
            [part.start, part.end].map(|at| self.mended.original_offset(at as usize) as u32 + self.offset);
        Span { start, end }
    }

    pub fn copy(&self, out: &mut Translation, part: Span) {
        let piece = out.new_piece();
        let (mut start, end) = (part.start as usize, part.end as usize);
        let is_inserted = |at: usize| self.mended.original_offset(at + 1) == self.mended.original_offset(at);
        while start < end {
            let mut rest = (start..end).filter(|_| !self.mended.problems().is_empty());
            let next = rest.find(|at| is_inserted(*at) != is_inserted(start) && self.text().is_char_boundary(*at));
            let run = span(start, next.unwrap_or(end));
            out.push(slice(self.text(), run), self.origin_of(run), true, piece);
            start = run.end as usize;
        }
    }

    /// Copies the whole script, but has `replace` write what stands for some of its items.
    pub fn copy_with(
        &self,
        out: &mut Translation,
        is_replaced: impl Fn(&ModuleItem) -> bool,
        mut replace: impl FnMut(&mut Translation, &ModuleItem),
    ) {
        let mut done = if self.text().starts_with("#!") { crate::lexical::line_end(self.text(), 0) as u32 } else { 0 };
        for item in self.items.iter().filter(|item| is_replaced(item)) {
            let whole = span_of(item);
            self.copy(out, Span { start: done, end: whole.start.max(done) });
            out.at(self.origin_of(whole));
            // A decorator before `export` still needs its class.
            if !has_leading_decorator(item) {
                out.write(";");
            }
            replace(out, item);
            out.write(";");
            done = whole.end;
        }
        self.copy(out, span(done as usize, self.text().len()));
        out.at(self.tag).write("\n;");
    }

    /// Copies the items that can only stand at the top of a module.
    pub fn hoist(&self, out: &mut Translation, is_hoisted: impl Fn(&ModuleItem) -> bool) {
        for item in self.items.iter().filter(|item| is_hoisted(item)) {
            self.copy(out, span_of(item));
            out.at(self.tag).write(";\n");
        }
    }
}

fn has_leading_decorator(item: &ModuleItem) -> bool {
    let default = || item.module_declaration()?.as_export_default_decl()?.decl.as_class().map(|it| &it.class);
    let class = item.declaration().and_then(|it| it.as_class()).map(|it| &it.class).or_else(default);
    class.and_then(|it| it.decorators.first()).is_some_and(|first| span_of(first).start < span_of(item).start)
}

/// Whether an item can only stand at the top of a module.
pub fn needs_module(item: &ModuleItem) -> bool {
    item.is_module_decl() || matches!(item, ModuleItem::Stmt(Stmt::Decl(declaration)) if declaration.is_ts_module())
}

/// Puts a name for each value that a server fills in, and spaces for its other tags. Gives the first of them.
fn mask_placeholders(text: &mut String) -> Option<Span> {
    let (mut first, mut at, mut masked) = (None, 0, String::new());
    while let Some(start) = text[at..].find(['{', '<']).map(|next| at + next) {
        at = start + 1;
        let Some((open, close, is_value)) = PLACEHOLDERS.iter().find(|(open, ..)| text[start..].starts_with(open))
        else {
            continue;
        };
        let Some(length) = text[start + open.len()..].find(close) else { break };
        at = start + open.len() + length + close.len();
        masked.push_str(&text[masked.len()..start]);
        masked.push_str(&if *is_value { "_" } else { " " }.repeat(at - start));
        first.get_or_insert(span(start, at));
    }
    text.replace_range(..masked.len(), &masked);
    first
}
