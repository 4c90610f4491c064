//! From a kind and a name to a URL path.

use std::{collections::HashMap, sync::RwLock};

use super::{
    client::{ApiError, Client},
    objects::{items, text},
};
use crate::harness::wait::eventually;

const AGGREGATED: &str = "application/json;g=apidiscovery.k8s.io;v=v2;as=APIGroupDiscoveryList";

#[derive(Clone)]
struct Resource {
    prefix: String,
    plural: String,
    namespaced: bool,
}

/// Resources by `Kind`, `Kind.group` and `apiVersion/Kind`. Where a name is ambiguous, the server's first wins.
#[derive(Default)]
pub(crate) struct Discovery(RwLock<HashMap<String, Resource>>);

impl Discovery {
    fn find(&self, kind: &str) -> Option<Resource> {
        self.0.read().unwrap().get(kind).cloned()
    }

    fn refresh(&self, client: &Client) -> Result<(), ApiError> {
        let mut known = HashMap::new();
        for root in ["/api", "/apis"] {
            for group in items(&client.send_for_json("GET", root, &[("Accept", AGGREGATED)], "")?["items"]) {
                let name = text(&group["metadata"]["name"]);
                for version in items(&group["versions"]) {
                    let api_version = format!("{name}/{}", text(&version["version"]));
                    let api_version = api_version.trim_start_matches('/');
                    for served in items(&version["resources"]) {
                        let kind = text(&served["responseKind"]["kind"]);
                        let resource = Resource {
                            prefix: format!("{root}/{api_version}"),
                            plural: text(&served["resource"]).to_owned(),
                            namespaced: served["scope"] == "Namespaced",
                        };
                        for key in [kind.to_owned(), format!("{kind}.{name}"), format!("{api_version}/{kind}")] {
                            known.entry(key).or_insert_with(|| resource.clone());
                        }
                    }
                }
            }
        }
        *self.0.write().unwrap() = known;
        Ok(())
    }
}

pub(crate) fn escape(segment: &str) -> String {
    let escape_byte = |byte: u8| match byte {
        b'-' | b'.' | b'_' | b':' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    segment.bytes().map(escape_byte).collect()
}

impl Client {
    /// Whether discovery lists the kind, or once did. Does not wait.
    pub fn serves(&self, kind: &str) -> bool {
        let is_known = || self.discovery.find(kind).is_some();
        is_known() || {
            eventually("discovery to answer", || Ok(self.discovery.refresh(self)?));
            is_known()
        }
    }

    /// The path of an object or collection. `kind` is `Kind`, `Kind.group` or `apiVersion/Kind`; `key` is
    /// `name`, `namespace/name`, `namespace/` or empty. Waits for a kind whose CRD has just been created.
    #[track_caller]
    pub fn path(&self, kind: &str, key: &str) -> String {
        let Resource { mut prefix, plural, namespaced } = self.discovery.find(kind).unwrap_or_else(|| {
            eventually(&format!("the API server to serve {kind}"), || {
                self.discovery.refresh(self)?;
                self.discovery.find(kind).ok_or_else(|| "discovery does not list it".to_owned())
            })
        });
        let (namespace, name) = key.split_once('/').unwrap_or(("", key));
        if namespaced && !namespace.is_empty() {
            prefix = format!("{prefix}/namespaces/{}", escape(namespace));
        }
        format!("{prefix}/{plural}/{}", escape(name)).trim_end_matches('/').to_owned()
    }
}
