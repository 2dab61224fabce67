//! A run's budget, and what happens past a limit.

pub mod budget;
pub mod giving_up;
