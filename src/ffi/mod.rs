//! The C interface: check pointers, call safe Rust, map the error.
//!
//! Every exported function has one safety contract: each pointer is null, or points to as many
//! live values as its doc comment says, and a handle came from this library and was not freed.
#![allow(non_camel_case_types, clippy::missing_safety_doc)]

mod call;
mod checkpoint;
mod config;
mod config_tuning;
mod draws;
mod draws_derived;
mod draws_output;
mod exclusive;
/// cbindgen:ignore
mod float;
/// cbindgen:ignore
mod legacy;
mod pointers;
mod progress;
mod run;
mod run_results;
mod run_sample;
mod run_settings;
mod run_tickets;
mod run_worker;
mod sampler;
mod sampler_status;
mod status;
mod step;
mod summary;
mod surrogate;
mod tree;
mod version;
mod warning;
