//! A cluster as a command uses it: each call is retried as kubectl would, and a list is read to its end.

use std::time::Duration;

use k8s_openapi::apimachinery::pkg::apis::meta::v1::APIGroupList;
use serde::Deserialize;
use serde_json::Value;

use super::{
    call_error::ClusterError,
    calls::{ApiClient, JSON},
    paths::escape,
};

const PAGE_SIZE: u32 = 1000;

pub struct Cluster {
    pub config: kube::Config,
    pub api: ApiClient,
}

impl Cluster {
    /// Must be called inside the runtime that will use it.
    pub fn connect(config: kube::Config, deadline: Duration) -> Result<Self, ClusterError> {
        let api =
            ApiClient::new(config.clone(), deadline).map_err(|error| ClusterError::new("connect", &error))?.retrying();
        Ok(Self { config, api })
    }

    /// Hands over every object of the collection at `path`, page by page. A kind that is not served has none.
    pub async fn list(
        &self,
        kind: &str,
        path: &str,
        mut each: impl FnMut(&Value) -> Result<(), serde_json::Error>,
    ) -> Result<(), ClusterError> {
        #[derive(Deserialize)]
        struct Page {
            metadata: kube::core::ListMeta,
            items: Option<Vec<Value>>,
        }
        let action = format!("list the {kind}s at {}", self.config.cluster_url);
        let mut token = String::new();
        loop {
            let url = format!("{path}?limit={PAGE_SIZE}&continue={}", escape(&token));
            let page = match self.api.get::<Page>(&url, JSON).await {
                // Asked apart, because a reader without the right is refused before the kind is looked up.
                Err(error)
                    if token.is_empty() && matches!(error.code(), Some(403 | 404)) && !self.serves(path).await =>
                {
                    return Ok(());
                }
                page => page.map_err(|error| ClusterError::of_call(&action, &error))?,
            };
            page.items.iter().flatten().try_for_each(&mut each).map_err(|error| ClusterError::new(&action, &error))?;
            token = page.metadata.continue_.unwrap_or_default();
            if token.is_empty() {
                return Ok(());
            }
        }
    }

    /// False only if discovery lacks the collection's API group. A 404 may be a proxy's.
    async fn serves(&self, collection: &str) -> bool {
        let Some((group, _)) = collection.strip_prefix("/apis/").and_then(|rest| rest.split_once('/')) else {
            return true;
        };
        let served = self.api.get::<APIGroupList>("/apis", JSON).await.map(|list| list.groups).unwrap_or_default();
        served.is_empty() || served.iter().any(|served| served.name == group)
    }
}
