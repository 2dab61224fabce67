//! Where marks start, change and end: `trace`, `untrace`, and the sources, sanitizers and sinks of the policy.

pub mod markers;
pub mod policy;
pub mod reach;
