//! Wraps an expression in `trace`.
//!
//! ```js
//! send({ name });
//! ```
//! becomes
//! ```js
//! send({ name: trace(name) });
//!
//! /** @type {<T>(value: T, label?: string) => T} */
//! function trace(value) { return value; }
//! ```

use super::definition::wrap_in_marker;
use super::{Document, Edit};
use crate::Span;
use crate::ir::Marker;

/// Wraps the expression of [`super::wrapped_span`] in `trace`, and defines or imports that if it is missing.
pub fn trace(document: Document, selection: Span, label: Option<&str>) -> Option<Edit> {
    wrap_in_marker(document, selection, Marker::Trace, label.as_slice())
}
