//! Turns files or a cluster into what the model takes, with the place of each object and what is wrong with it.

pub mod audit;
mod cluster;
mod comparison;
mod error;
mod files;
mod loaded;
mod manifests;
mod notes;
mod objects;
mod places;
pub mod policies;
mod refusal;
mod repository;
pub mod requests;
mod revision;
pub mod statements;
pub mod validation;

pub use cluster::{read_cluster, read_object};
pub use comparison::Comparison;
pub use error::LoadError;
pub use loaded::{Loaded, PlannedCluster};
pub use manifests::{read_files, read_files_to_import};
pub use objects::{InputKind, rbac_definitions};
pub use repository::{FileOptions, refuse_repeated_stdin};
pub use revision::read_revision;
pub use statements::Statement;
pub use validation::Validator;
