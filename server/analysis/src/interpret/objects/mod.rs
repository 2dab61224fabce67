//! What the language does with objects and their properties.

pub mod arrays;
pub mod assignment;
pub mod conversions;
pub mod copying;
pub mod enumeration;
pub mod lookup;
pub mod proxies;
pub mod selector;
