//! Passes an expression through a function, such as a sanitizer.
//!
//! ```js
//! box.innerHTML = isRich ? DOMPurify.sanitize(text) : text;
//! ```
//! becomes
//! ```js
//! box.innerHTML = isRich ? DOMPurify.sanitize(text) : DOMPurify.sanitize(text);
//! ```

use super::outline::inspect;
use super::wrap::{subject, target, wrap};
use super::{Document, Edit};
use crate::Span;
use crate::lexical::is_word_part;

/// Wraps the expression of [`super::wrapped_span`] in a call of `callee`, which is source text such as `he.escape`.
/// There is no edit if the document declares the name that `callee` starts with, but not in sight of that place.
pub fn apply_function(document: Document, selection: Span, callee: &str) -> Option<Edit> {
    let root = callee.split(|character| !is_word_part(character)).next().filter(|root| !root.is_empty())?;
    inspect(document, selection, |outline| {
        let node = target(outline)?;
        if outline.declarations.iter().any(|it| it.name == root) && outline.resolve(root, node.span).is_none() {
            return None;
        }
        Some(Edit::new(subject(node), wrap(outline, node, callee, &[])?))
    })
}
