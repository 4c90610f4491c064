//! One module for each command. Each loads its input, asks the model and prints.

pub mod access;
pub mod can;
pub mod check;
pub mod decide;
pub mod diff;
pub mod import;
pub mod kubeconfig;
pub mod parse;
pub mod paths;
pub mod permissions;
pub mod prepare_uninstall;
pub mod preset;
pub mod render;
pub mod report;
pub mod request;
pub mod requests;
pub mod run;
pub mod schema;
pub mod test;
pub mod usage;
pub mod version;
pub mod who_can;
