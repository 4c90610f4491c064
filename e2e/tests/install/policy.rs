//! The admission policies: who may write what.

pub mod admission;
pub mod admission_exceptions;
pub mod cleanup;
pub mod delegated_subjects;
pub mod delegation;
pub mod generated_objects;
pub mod guards;
pub mod namespace_labels;
pub mod requests;
pub mod shared_bindings;
