//! Control flow: branches, loops and exceptions, the control context that they make, and the states that they join.

pub mod branches;
pub mod choices;
pub mod context;
pub mod destructuring;
pub mod iteration;
pub mod loops;
pub mod narrowing;
pub mod stack;
pub mod state;
