//! Talking to the API server, for the operator and the commands alike.

mod backoff;
mod call_error;
mod calls;
mod clock;
mod cluster;
mod connections;
pub mod discovery;
pub mod encoding;
mod kubeconfig;
mod list_page;
mod paths;
pub mod settings_config_map;
mod tls;

pub use backoff::{LONGEST_WAIT, jittered};
pub use call_error::{CallError, ClusterError, SetupError};
pub use calls::{ApiClient, JSON, METADATA_ONLY, Payload, decode, runtime};
pub use cluster::Cluster;
pub use connections::Route;
pub use discovery::DiscoveryReading;
pub use encoding::{ApiStatus, ListMetadata, WatchFrames, WithMetadata, parse_version};
pub use kubeconfig::load_kubeconfig;
pub use list_page::ListPage;
pub use paths::{api_path, resource_path};
pub use settings_config_map::PublishedSettings;
