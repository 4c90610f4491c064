//! The two installs, the admission policy that they carry, and GitOps clients.

mod authors;
mod documented;
pub mod gitops;
pub mod helm;
mod installer;
mod kustomize;
mod pod;
pub mod policy;
mod upgrade;
