//! All that a run takes from the store, gives to it, and reports. Nothing else touches the store.

pub mod observation;
pub mod publication;
pub mod reads;
