//! Calls: entered with the caller's own state where the allowance lasts, else answered by the function store.

pub mod dispatch;
pub mod eval;
pub mod exits;
pub mod frames;
pub mod function_store;
