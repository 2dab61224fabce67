//! Wraps an expression in `untrace`.
//!
//! ```js
//! box.innerHTML = '<b>' + name;
//! ```
//! becomes
//! ```js
//! box.innerHTML = '<b>' + untrace(name, '#URL', 'html');
//!
//! /** @type {<T>(value: T, label?: string, kind?: string) => T} */
//! function untrace(value) { return value; }
//! ```

use super::definition::wrap_in_marker;
use super::{Document, Edit};
use crate::Span;
use crate::ir::Marker;

/// Wraps the expression of [`super::wrapped_span`] in `untrace`, and defines or imports that if it is missing.
/// Without a label it covers every mark, and without a kind every sink.
pub fn untrace(document: Document, selection: Span, label: Option<&str>, kind: Option<&str>) -> Option<Edit> {
    let arguments: Vec<_> = label.or(kind.map(|_| "*")).into_iter().chain(kind).collect();
    wrap_in_marker(document, selection, Marker::Untrace, &arguments)
}
