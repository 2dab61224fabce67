//! Reads what is constant in the argument of `require` or `import()`.

use swc_ecma_ast::{BinaryOp, Expr, MetaPropKind};

use crate::tree::{is_identifier, property_path, string_value, unwrapped};

/// Constant texts, with something unknown between each and the next.
pub struct Specifier {
    pub texts: Vec<String>,
    /// Whether its leading `.` stands for the file's own folder, so that its value is an absolute path.
    pub is_absolute: bool,
}

impl Specifier {
    pub fn of(expression: &Expr) -> Specifier {
        let mut specifier = Specifier { texts: vec![String::new()], is_absolute: false };
        // The next is the last, and `Err` is a separator.
        let mut pending = vec![Ok(expression)];
        while let Some(next) = pending.pop() {
            match next.map(unwrapped) {
                Err(separator) => specifier.push(separator),
                Ok(part) if let Some(text) = string_value(part) => specifier.push(text),
                Ok(part) if is_own_folder(part) && specifier.texts == [""] => {
                    specifier.is_absolute = true;
                    specifier.push(".");
                }
                Ok(Expr::Bin(sum)) if sum.op == BinaryOp::Add => pending.extend([Ok(&*sum.right), Ok(&*sum.left)]),
                Ok(Expr::Tpl(template)) => {
                    for (index, text) in template.quasis.iter().enumerate().rev() {
                        pending.extend(template.exprs.get(index).map(|hole| Ok(&**hole)));
                        pending.push(Err(text.cooked.as_ref().and_then(|it| it.as_str()).unwrap_or_default()));
                    }
                }
                Ok(part) if let Some(parts) = joined_to_own_folder(part) => {
                    pending.extend(parts.into_iter().rev().flat_map(|part| [Ok(part), Err("/")]));
                    pending.pop();
                }
                Ok(_) => specifier.texts.push(String::new()),
            }
        }
        specifier
    }

    fn push(&mut self, text: &str) {
        let is_absolute = self.is_absolute;
        if let Some(last) = self.texts.last_mut() {
            last.push_str(if is_absolute && last.ends_with('/') { text.trim_start_matches('/') } else { text });
        }
    }

    /// The relative specifier that `__dirname + "/a"` or `path.join(__dirname, "a")` stands for.
    pub fn beside_module(&self) -> Option<&str> {
        match &self.texts[..] {
            [only] if self.is_absolute && only.starts_with("./") => Some(only),
            _ => None,
        }
    }

    /// The constant folder of a computed specifier, and the texts that follow it.
    pub fn split(&self) -> Option<(String, Vec<String>)> {
        let (first, others) = self.texts.split_first().filter(|(_, others)| !others.is_empty())?;
        let (folder, start) = first.split_at(first.rfind('/')? + 1);
        Some((folder.into(), std::iter::once(start.into()).chain(others.iter().cloned()).collect()))
    }
}

fn is_own_folder(expression: &Expr) -> bool {
    is_identifier(expression, "__dirname") || meta_property(expression) == Some("dirname")
}

/// The `name` of `import.meta.name`.
fn meta_property(expression: &Expr) -> Option<&str> {
    match property_path(expression) {
        (Expr::MetaProp(meta), path) if meta.kind == MetaPropKind::ImportMeta && path.len() == 1 => Some(path[0]),
        _ => None,
    }
}

/// The arguments of `path.join(__dirname, …)` or `resolve(__dirname, …)`.
fn joined_to_own_folder(expression: &Expr) -> Option<Vec<&Expr>> {
    let call = expression.as_call()?;
    let name = match unwrapped(call.callee.as_expr()?) {
        Expr::Member(member) => &member.prop.as_ident()?.sym,
        callee => &callee.as_ident()?.sym,
    };
    let is_join = matches!(&**name, "join" | "resolve") && is_own_folder(&call.args.first()?.expr);
    is_join.then(|| call.args.iter().map(|argument| &*argument.expr).collect())
}
