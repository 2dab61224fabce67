//! Reads paths from the configuration of a bundler or framework, without running it.
//!
//! A setting is found by its key, wherever it stands, since configurations are wrapped and merged in many ways.
//! Paths that are computed from the file's own folder, or from the working folder, start with `./`.

use std::ops::Range;

use swc_ecma_ast::{BinaryOp, Expr, Lit, ModuleItem, Prop};

use crate::Dialect;
use crate::lexical::{Piece, is_word_part, scan};
use crate::parse::parse;
use crate::tree::{is_identifier, key_name, object_property, property_path, string_value, unwrapped};

/// How many variables may be looked up for one question. It also ends cycles.
const MAX_LOOKUPS: usize = 500;
/// Longer expressions are not paths.
const MAX_DEPTH: usize = 32;

pub struct BuildSettings<'a> {
    text: &'a str,
    pieces: Vec<(Piece, Range<usize>)>,
    lookups: usize,
}

impl<'a> BuildSettings<'a> {
    pub fn new(text: &'a str) -> BuildSettings<'a> {
        let pieces = scan(text, 0).filter(|(piece, _)| *piece != Piece::Comment).collect();
        BuildSettings { text, pieces, lookups: 0 }
    }

    /// Each name under `alias` with what it stands for. As in webpack, a name that ends in `$` has no subpaths.
    pub fn aliases(&mut self) -> Vec<(String, String)> {
        self.lookups = 0;
        let mut aliases = Vec::new();
        for value in self.values_of("alias").collect::<Vec<_>>() {
            self.read_aliases(&value, &mut aliases);
        }
        for index in self.indices_of("alias").collect::<Vec<_>>() {
            self.read_added_aliases(index + 1, &mut aliases);
        }
        aliases
    }

    /// The paths that `key` is set to, alone or in a list.
    pub fn paths(&mut self, key: &str) -> Vec<String> {
        self.lookups = 0;
        let values: Vec<_> = self.values_of(key).collect();
        let items = values.iter().flat_map(|value| match unwrapped(value) {
            Expr::Array(list) => list.elems.iter().flatten().map(|item| &*item.expr).collect(),
            only => vec![only],
        });
        items.filter_map(|item| self.path(item, 0)).collect()
    }

    fn word(&self, index: usize) -> &'a str {
        self.pieces.get(index).map_or("", |(_, range)| &self.text[range.clone()])
    }

    fn indices_of(&self, name: &str) -> impl Iterator<Item = usize> {
        (0..self.pieces.len()).filter(move |index| self.word(*index).trim_matches(['"', '\'']) == name)
    }

    /// What follows `name:` or `name =`.
    fn values_of(&self, name: &str) -> impl Iterator<Item = Expr> {
        let is_given = |index: &usize| matches!(self.word(index + 1), ":" | "=");
        self.indices_of(name).filter(is_given).take(MAX_LOOKUPS).filter_map(|index| self.expression_at(index + 2))
    }

    fn variable(&mut self, name: &str) -> Option<Expr> {
        self.lookups += 1;
        let is_declared = |index: &usize| matches!(self.word(index.wrapping_sub(1)), "const" | "let" | "var");
        let index = (self.lookups <= MAX_LOOKUPS).then(|| self.indices_of(name).find(is_declared))??;
        self.expression_at((index..index + 16).find(|index| self.word(*index) == "=")? + 1)
    }

    fn expression_at(&self, first: usize) -> Option<Expr> {
        let start = self.pieces.get(first)?.1.start;
        let (mut end, mut depth) = (start, 0);
        for (piece, range) in &self.pieces[first..] {
            let word = &self.text[range.clone()];
            let starts_statement = word.starts_with(is_word_part) && self.text[end..range.start].contains('\n');
            match piece {
                Piece::Open(_) => depth += 1,
                Piece::Close(_) if depth > 0 => depth -= 1,
                Piece::Close(_) | Piece::Comma if depth == 0 => break,
                _ if depth == 0 && (word == ";" || starts_statement) => break,
                _ => {}
            }
            end = range.end;
        }
        let parsed = parse(&format!("({})", &self.text[start..end]), Dialect::TypeScript).ok()?;
        match parsed.items.into_iter().next()? {
            ModuleItem::Stmt(statement) => Some(*statement.expr()?.expr),
            ModuleItem::ModuleDecl(_) => None,
        }
    }

    fn read_aliases(&mut self, value: &Expr, aliases: &mut Vec<(String, String)>) {
        let name = object_property(value, "find").or_else(|| object_property(value, "name"));
        let target = object_property(value, "replacement").or_else(|| object_property(value, "alias"));
        if let Some((name, target)) = name.zip(target) {
            return aliases.extend(alias_name(name).zip(self.path(target, 0)));
        }
        match unwrapped(value) {
            Expr::Array(list) => list.elems.iter().flatten().for_each(|item| self.read_aliases(&item.expr, aliases)),
            Expr::Ident(name) => self.variable(&name.sym).iter().for_each(|value| self.read_aliases(value, aliases)),
            Expr::Object(object) => {
                for property in &object.props {
                    match (property.as_prop().map(|it| &**it), property.as_spread()) {
                        (Some(Prop::KeyValue(entry)), _) => {
                            aliases.extend(key_name(&entry.key).map(String::from).zip(self.path(&entry.value, 0)));
                        }
                        (Some(Prop::Shorthand(name)), _) => {
                            let target = self.path(&Expr::Ident(name.clone()), 0);
                            aliases.extend(target.map(|target| (name.sym.to_string(), target)));
                        }
                        (_, Some(spread)) => self.read_aliases(&spread.expr, aliases),
                        _ => {}
                    }
                }
            }
            _ => {}
        }
    }

    /// `alias["@"] = path`, and the `alias.set("@", path).set(…)` of webpack-chain.
    fn read_added_aliases(&mut self, mut at: usize, aliases: &mut Vec<(String, String)>) {
        let mut add = |this: &mut Self, name: usize, target: usize| {
            let name = this.expression_at(name).as_ref().and_then(alias_name);
            aliases.extend(name.zip(this.expression_at(target).and_then(|target| this.path(&target, 0))));
        };
        if (self.word(at), self.word(at + 2), self.word(at + 3)) == ("[", "]", "=") {
            add(self, at + 1, at + 4);
        }
        while (self.word(at), self.word(at + 1), self.word(at + 2)) == (".", "set", "(") {
            add(self, at + 3, at + 5);
            let mut depth = 0;
            let closes = |(piece, _): &(Piece, _)| {
                depth += i32::from(matches!(piece, Piece::Open(_))) - i32::from(matches!(piece, Piece::Close(_)));
                depth == 0
            };
            let Some(length) = self.pieces[at + 2..].iter().position(closes) else { return };
            at += length + 3;
        }
    }

    fn path(&mut self, expression: &Expr, depth: usize) -> Option<String> {
        if depth > MAX_DEPTH {
            return None;
        }
        let depth = depth + 1;
        match unwrapped(expression) {
            text if let Some(text) = string_value(text) => Some(text.into()),
            name if is_identifier(name, "__dirname") => Some(".".into()),
            Expr::Ident(name) => self.variable(&name.sym).and_then(|value| self.path(&value, depth)),
            Expr::Bin(sum) if sum.op == BinaryOp::Add => {
                Some(self.path(&sum.left, depth)? + &self.path(&sum.right, depth)?)
            }
            Expr::Tpl(template) => {
                let mut text = template.quasis.first()?.raw.to_string();
                for (hole, after) in template.exprs.iter().zip(template.quasis.iter().skip(1)) {
                    text = text + &self.path(hole, depth)? + &after.raw;
                }
                Some(text)
            }
            Expr::Member(_) => match property_path(expression) {
                (Expr::MetaProp(_), path) if path == ["dirname"] => Some(".".into()),
                (address @ Expr::New(_), path) if path == ["pathname"] => self.path(address, depth),
                _ => None,
            },
            Expr::New(new) if is_identifier(&new.callee, "URL") => {
                Some(format!("./{}", self.path(&new.args.as_ref()?.first()?.expr, depth)?))
            }
            Expr::Call(call) => {
                let (root, properties) = property_path(call.callee.as_expr()?);
                let name = properties.last().copied().or(root.as_ident().map(|name| &*name.sym))?;
                let parts = call.args.iter().map(|argument| self.path(&argument.expr, depth));
                match (name, parts.collect::<Option<Vec<_>>>()) {
                    // Of the file's own path, which is the one that is not read.
                    ("dirname", None) => Some(".".into()),
                    ("dirname", Some(parts)) => Some(format!("{}/..", parts.first()?)),
                    // `resolve`, `join`, `cwd`, `fileURLToPath`, and the file's own helpers around them.
                    (_, parts) => Some(format!("./{}", parts?.join("/"))),
                }
            }
            _ => None,
        }
    }
}

/// A string, or a regular expression that is only a constant start such as `/^@\//`.
fn alias_name(expression: &Expr) -> Option<String> {
    let Expr::Lit(Lit::Regex(pattern)) = unwrapped(expression) else {
        return string_value(expression).map(String::from);
    };
    let name = pattern.exp.trim_start_matches('^').replace('\\', "");
    (!name.contains(['(', '[', '*', '+', '?', '|'])).then_some(name)
}
