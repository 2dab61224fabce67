//! The types of packages that JSDoc comments give to functions and their parameters.

use rustc_hash::FxHashMap;
use swc_ecma_ast::{Decl, ModuleDecl, ModuleItem};

use super::Lowerer;
use super::meaning_of_types::Meant;
use crate::Span;
use crate::ir::Temp;
use crate::tree::{ListItem, for_each_bound_name, imported, property_path, required_specifier};

/// How many bytes are searched for the start of a function's line, and for that of its comment or of a tag's end.
const MAX_LINE: usize = 200;
const MAX_COMMENT: usize = 4096;

/// A package, and a path in it.
type Exported<'a> = (&'a str, Vec<&'a str>);

/// What the names in a file's comments stand for.
pub struct DocumentedNames<'a>(FxHashMap<&'a str, Exported<'a>>);

impl<'a> DocumentedNames<'a> {
    /// `None` where no comment has a type.
    pub fn of(text: &'a str, items: &'a [ModuleItem]) -> Option<DocumentedNames<'a>> {
        if !text.contains("@param {") && !text.contains("@type {") {
            return None;
        }
        let mut names = DocumentedNames(FxHashMap::default());
        items.iter().for_each(|item| names.add_loaded(item));
        text.split("@import ").skip(1).for_each(|tag| _ = names.add_import_tag(tag));
        for (written, name) in tags(text, "@typedef {") {
            names.resolve(written).into_iter().for_each(|exported| _ = names.0.insert(name, exported));
        }
        Some(names)
    }

    fn add_loaded(&mut self, item: &'a ModuleItem) {
        if let Some(ModuleDecl::Import(import)) = item.module_declaration() {
            let package = import.src.value.as_str().unwrap_or_default();
            for (local, name) in import.specifiers.iter().map(imported) {
                self.0.insert(&local.sym, (package, name.into_iter().collect()));
            }
        }
        for variable in item.declaration().and_then(Decl::as_var).into_iter().flat_map(|it| &it.decls) {
            let Some((root, path)) = variable.init.as_deref().map(property_path) else { continue };
            let Some(package) = required_specifier(root) else { continue };
            for_each_bound_name(&variable.name, &mut |name| {
                let member = (!variable.name.is_ident()).then_some(&*name.sym);
                self.0.insert(&name.sym, (package, path.iter().copied().chain(member).collect()));
            });
        }
    }

    /// `{ Request, Response as Reply } from "express"`, or `* as express from "express"`.
    fn add_import_tag(&mut self, tag: &'a str) -> Option<()> {
        let (clause, rest) = tag[..tag.floor_char_boundary(MAX_COMMENT)].split_once(" from ")?;
        let (package, _) = quoted(rest)?;
        for entry in clause.split(',') {
            let mut words = entry.split(|it| !is_in_name(it)).filter(|word| !word.is_empty());
            let Some(first) = words.next() else { continue };
            let path = if clause.contains('{') { vec![first] } else { Vec::new() };
            self.0.insert(words.next_back().unwrap_or(first), (package, path));
        }
        Some(())
    }

    /// Reads the reference that a type starts with.
    fn resolve(&self, written: &'a str) -> Option<Exported<'a>> {
        let written = written.trim_start_matches([' ', '?', '!']);
        let names = |text: &'a str| {
            let end = text.find(|it| !is_in_name(it) && it != '.').unwrap_or(text.len());
            (!text[end..].starts_with('[')).then(|| text[..end].split('.').filter(|name| !name.is_empty()))
        };
        if let Some((package, rest)) = written.strip_prefix("import(").and_then(quoted) {
            return Some((package, names(rest.strip_prefix(')')?)?.collect()));
        }
        let mut names = names(written)?;
        let (package, path) = self.0.get(names.next()?)?;
        Some((package, path.iter().copied().chain(names).collect()))
    }
}

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '$')
}

/// What is between the quotes that `text` starts with, and what follows them.
fn quoted(text: &str) -> Option<(&str, &str)> {
    text.strip_prefix(['"', '\''])?.split_once(['"', '\''])
}

/// The type and the name of each tag that starts with `opener`.
fn tags<'a>(text: &'a str, opener: &'static str) -> impl Iterator<Item = (&'a str, &'a str)> {
    text.split(opener).skip(1).filter_map(|tag| {
        let mut depth = 1;
        let (written, rest) = tag.split_once(|character| {
            depth += i32::from(character == '{') - i32::from(character == '}');
            depth == 0
        })?;
        Some((written, rest.trim_start_matches([' ', '[']).split(|it| !is_in_name(it) && it != '.').next()?))
    })
}

fn last_bytes(text: &str, count: usize) -> &str {
    &text[text.ceil_char_boundary(text.len().saturating_sub(count))..]
}

/// The comment that `text` ends with.
fn last_comment(text: &str) -> Option<&str> {
    let inside = last_bytes(text, MAX_COMMENT).trim_end().strip_suffix("*/")?;
    inside.rsplit_once("/**").map(|(_, comment)| comment).filter(|comment| !comment.contains("*/"))
}

impl<'a> Lowerer<'a> {
    /// The comment right before a function, or above the line that declares or assigns it.
    fn comment_of(&self, function: Span) -> Option<&'a str> {
        self.documented.as_ref()?;
        let before = self.text.get(..function.start as usize)?;
        let above = || {
            let line = last_bytes(before, MAX_LINE).rsplit_once('\n')?.1;
            last_comment(&before[..before.len() - line.len()]).filter(|_| !line.contains('('))
        };
        last_comment(before).or_else(above)
    }

    fn documented_type(&self, written: &'a str) -> Option<Meant<'a>> {
        let (package, path) = self.documented.as_ref()?.resolve(written)?;
        Some(Meant::Package(package, path)).filter(|meant| self.is_known(meant))
    }

    pub(super) fn documented_parameter(&self, parameter: &str) -> Option<Meant<'a>> {
        let (written, _) = tags(self.comment_of(self.frame.header.span)?, "@param {").find(|tag| tag.1 == parameter)?;
        self.documented_type(written)
    }

    /// Applies the `@type` of a function.
    pub(super) fn declare_by_comment(&mut self, value: Temp, function: Span) {
        let tag = self.comment_of(function).and_then(|comment| tags(comment, "@type {").next());
        if let Some(meant) = tag.and_then(|(written, _)| self.documented_type(written)) {
            self.declare_as(value, &meant);
        }
    }
}
