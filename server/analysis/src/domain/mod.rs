//! Abstract values and the heap. Nothing here knows about instructions or tasks.

mod field;
mod heap;
#[cfg(test)]
mod laws;
mod list;
mod marks;

pub mod operators;
mod placement;
mod shape;
pub mod text_checks;
mod value;

pub use field::{Field, Internal, Layer, Place, Writers};
pub use heap::{CellId, Heap, Slot, Update};
pub use list::List;
pub use marks::{
    Cell, CellKey, Doubt, Effect, Graph, Marks, Node as MarkNode, Origin, Recording, Traits, Transfer, finish_graph,
};
pub use shape::{Class, Flags, Object, Objects, Shape, Types, fixes_origin, index_name, number_text};
pub use value::{Identity, Value};

/// A join-semilattice whose `Default` is the least element.
pub trait Lattice: Clone + Default + PartialEq {
    /// Raises `self` to the least upper bound, and says whether that changed it.
    fn join(&mut self, other: &Self) -> bool;

    fn joined(mut self, other: &Self) -> Self {
        self.join(other);
        self
    }
}
