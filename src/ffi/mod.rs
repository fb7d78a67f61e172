//! The C interface: check pointers, call safe Rust, map the error.
//!
//! Every exported function has one safety contract: each pointer is null, or points to as many
//! live values as its doc comment says, and a handle came from this library and was not freed.
#![allow(non_camel_case_types, clippy::missing_safety_doc)]

mod draws;
mod draws_output;
/// cbindgen:ignore
mod legacy;
mod pointers;
mod status;
mod summary;
mod tree;
mod version;
