//! Tests of the crate through its public interface.

mod packages;
mod support;
mod validator;
