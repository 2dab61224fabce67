//! Abstract values and the heap. Nothing here knows about instructions or tasks.

mod effect;
mod field;
mod heap;
#[cfg(test)]
mod laws;
mod list;
mod marks;
mod object;
pub mod operators;
mod text;
mod types;
mod value;

pub use effect::{Characters, Effect};
pub use field::{Field, Internal, Layer};
pub use heap::{CellId, Heap, Slot};
pub use list::List;
pub use marks::{Cell, Mark, Marks, Origin};
pub use object::{Class, Flags, Object, Objects};
pub use text::{ends_in_attribute, fixes_origin, index_name, number_text};
pub use types::Types;
pub use value::Value;

/// A join-semilattice whose `Default` is the least element.
pub trait Lattice: Clone + Default + PartialEq {
    /// Raises `self` to the least upper bound, and says whether that changed it.
    fn join(&mut self, other: &Self) -> bool;

    fn joined(mut self, other: &Self) -> Self {
        self.join(other);
        self
    }
}
