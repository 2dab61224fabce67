//! All that a run takes from the store, gives to it, and reports. Nothing else touches the store.

mod merges;
pub mod observation;
pub mod publication;
pub mod reads;
