//! Tests of the crate through its public interface.

mod edit_examples;
mod edit_properties;
mod fingerprints;
mod fuzz;
mod instructions;
mod interface;
mod limits;
mod markup;
mod meaning;
mod packages;
mod printer;
mod repair;
mod sites;
mod support;
mod validator;
