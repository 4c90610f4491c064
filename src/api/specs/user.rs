//! AppUser: who someone is, and their limits.

use jiff::Timestamp;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::api::{
    fields::{ClusterPattern, Labels, NamespaceName, NamespaceSet, ObjectName, Text, is_label_key, time},
    is_default, is_false,
    validate::{Check, Report, Validate, cel},
};

const ONE_IDENTITY: Check = Check {
    cel: "has(self.username) != has(self.serviceAccount)",
    field: "",
    message: "set exactly one of username and serviceAccount",
};

const SETTINGS_NEED_CREATE: Check = Check {
    cel: "has(self.create) && self.create || !(has(self.annotations) && size(self.annotations) > 0 \
          || has(self.imagePullSecrets) && size(self.imagePullSecrets) > 0 || has(self.automountServiceAccountToken))",
    field: "create",
    message: "someone else's ServiceAccount is never changed: set create: true, or remove annotations, imagePullSecrets and automountServiceAccountToken",
};
const ANNOTATION_KEYS: Check = Check {
    cel: "!has(self.annotations) || self.annotations.all(k, size(k) <= 317 && !k.startsWith('rolewright.dev/') && k.matches(\
          '^([a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?[A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?$'))",
    field: "annotations",
    message: "an annotation's key is letters, digits, '-', '_' and '.', with an optional prefix/ other than rolewright.dev/",
};

/// Who someone is, and their limits. The limits hold however a binding names this identity, except through a Group.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schemars(extend("x-kubernetes-validations" = cel(&[ONE_IDENTITY])))]
pub struct AppUserSpec {
    /// The name that the authenticator reports, byte for byte.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1, max = 512))]
    pub username: Option<Text>,
    /// A ServiceAccount, in place of `username`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub service_account: Option<ServiceAccountRef>,
    /// The user's groups at the identity provider. Used for reporting only: listing a group grants nothing. `[]` says that
    /// there are none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = 512), inner(length(min = 1, max = 512)))]
    pub groups: Option<Vec<Text>>,
    /// Takes the user out of every binding, has the API server refuse their writes, and ends the tokens of a created
    /// ServiceAccount.
    #[serde(default, skip_serializing_if = "is_false")]
    pub disabled: bool,
    /// From when the user counts as disabled (RFC 3339).
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "time::deserialize")]
    #[schemars(with = "Option<String>", length(max = 64), extend("format" = "date-time"))]
    pub expires_at: Option<Timestamp>,
    /// A limit: names or patterns of the clusters where the user gets anything. An empty list matches none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = 256))]
    pub clusters: Option<Vec<ClusterPattern>>,
    /// A limit: the user gets nothing in other namespaces.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub namespaces: Option<NamespaceSet>,
}

/// A ServiceAccount.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schemars(extend("x-kubernetes-validations" = cel(&[SETTINGS_NEED_CREATE, ANNOTATION_KEYS])))]
pub struct ServiceAccountRef {
    /// Its namespace.
    pub namespace: NamespaceName,
    /// Its name.
    pub name: ObjectName,
    /// Creates it, and deletes it with this user. Someone else's ServiceAccount of that name is a conflict.
    #[serde(default, skip_serializing_if = "is_false")]
    pub create: bool,
    /// Raising (or otherwise changing) this replaces a created ServiceAccount, which ends all its tokens.
    #[serde(default, skip_serializing_if = "is_default")]
    #[schemars(range(min = 0))]
    pub rotation: i64,
    /// Annotations for a created ServiceAccount, as for a cloud's workload identity. Those that others add stay.
    #[serde(default, skip_serializing_if = "Labels::is_empty")]
    #[schemars(extend("maxProperties" = 32, "additionalProperties" = {"type": "string", "maxLength": 4096}))]
    pub annotations: Labels,
    /// Pull secrets for a created ServiceAccount. Those that others add stay.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = 32))]
    pub image_pull_secrets: Vec<SecretRef>,
    /// Whether pods that use a created ServiceAccount get its token without asking.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub automount_service_account_token: Option<bool>,
}

/// A Secret in the ServiceAccount's namespace.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SecretRef {
    /// Its name.
    pub name: ObjectName,
}

impl Validate for SecretRef {
    fn validate(&self, report: &mut Report) {
        report.field("name", &self.name);
    }
}

impl Validate for ServiceAccountRef {
    fn validate(&self, report: &mut Report) {
        report.field("namespace", &self.namespace);
        report.field("name", &self.name);
        report.field("imagePullSecrets", &self.image_pull_secrets);
        let has_settings = !self.annotations.is_empty()
            || !self.image_pull_secrets.is_empty()
            || self.automount_service_account_token.is_some();
        report.require(self.create || !has_settings, &SETTINGS_NEED_CREATE);
        let is_free = |key: &Text| key.len() <= 317 && is_label_key(key) && !key.starts_with("rolewright.dev/");
        report.require(self.annotations.keys().all(is_free), &ANNOTATION_KEYS);
    }
}

impl Validate for AppUserSpec {
    fn validate(&self, report: &mut Report) {
        report.require(self.username.is_some() != self.service_account.is_some(), &ONE_IDENTITY);
        report.field("serviceAccount", &self.service_account);
        report.field("clusters", &self.clusters);
        report.field("namespaces", &self.namespaces);
    }
}
