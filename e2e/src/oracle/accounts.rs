//! What a created ServiceAccount holds.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::World;
use crate::harness::{Client, items, text};

/// Annotations and pull secrets that start with this are someone else's.
pub const ADDED_BY_OTHERS: &str = "others";

/// An account's annotations, the names of its pull secrets, and its `automountServiceAccountToken`.
fn fields(annotations: &Value, holder: &Value) -> Value {
    let is_from_the_spec = |name: &str| !name.starts_with("rolewright.dev/") && !name.starts_with(ADDED_BY_OTHERS);
    let mut annotations = annotations.as_object().cloned().unwrap_or_default();
    annotations.retain(|key, _| is_from_the_spec(key));
    let mut secrets: Vec<_> = items(&holder["imagePullSecrets"]).iter().map(|it| text(&it["name"])).collect();
    secrets.retain(|name| is_from_the_spec(name));
    secrets.sort();
    json!({
        "annotations": annotations,
        "imagePullSecrets": secrets,
        "automountServiceAccountToken": holder["automountServiceAccountToken"],
    })
}

impl World {
    /// Fails with an active user's account that is not as their spec says. Returns the accounts' fields, by UID.
    pub fn compare_accounts(&self, client: &Client) -> Result<BTreeMap<String, Value>, String> {
        let active = self.all("AppUser").map(|user| &user["spec"]).filter(|spec| self.is_in_force(spec));
        let compare = |wanted: &Value| {
            let key = format!("{}/{}", text(&wanted["namespace"]), text(&wanted["name"]));
            let account = client.try_get("ServiceAccount", &key)?;
            let held = fields(&account["metadata"]["annotations"], &account);
            match held == fields(&wanted["annotations"], wanted) {
                true => Ok((text(&account["metadata"]["uid"]).to_owned(), held)),
                false => Err(format!("ServiceAccount {key} has {held}, for {wanted}")),
            }
        };
        active.map(|spec| &spec["serviceAccount"]).filter(|wanted| wanted["create"] == true).map(compare).collect()
    }
}
