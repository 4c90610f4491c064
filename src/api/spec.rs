//! Strict decoding of any kind's spec.

use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;

use super::{
    kind::Kind,
    specs::{
        AppCatalogSpec, AppDecisionSpec, AppEntitlementSpec, AppRequestSpec, AppRoleBindingSpec, AppRoleSpec,
        AppScopeSpec, AppUserSpec, ClusterAppRoleBindingSpec,
    },
    validate::{FieldError, Validate},
};

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub enum Spec {
    Catalog(AppCatalogSpec),
    Role(AppRoleSpec),
    Scope(AppScopeSpec),
    User(AppUserSpec),
    ClusterBinding(ClusterAppRoleBindingSpec),
    Binding(AppRoleBindingSpec),
    Entitlement(Box<AppEntitlementSpec>),
    Request(AppRequestSpec),
    Decision(AppDecisionSpec),
}

impl Spec {
    /// Decodes a resource's `spec` (`Null` when absent). An unknown field is an error; a null one is absent, as it is
    /// to the API server.
    pub fn decode(kind: Kind, spec: &Value) -> Result<Self, FieldError> {
        let mut spec = if spec.is_null() { Value::Object(serde_json::Map::new()) } else { spec.clone() };
        drop_nulls(&mut spec);
        match kind {
            Kind::AppCatalog => decode(spec).map(Self::Catalog),
            Kind::AppRole => decode(spec).map(Self::Role),
            Kind::AppScope => decode(spec).map(Self::Scope),
            Kind::AppUser => decode(spec).map(Self::User),
            Kind::ClusterAppRoleBinding => decode(spec).map(Self::ClusterBinding),
            Kind::AppRoleBinding => decode(spec).map(Self::Binding),
            Kind::AppEntitlement => decode(spec).map(Self::Entitlement),
            Kind::AppRequest => decode(spec).map(Self::Request),
            Kind::AppDecision => decode(spec).map(Self::Decision),
        }
    }

    /// What the CRD's CEL rules would refuse.
    pub fn errors(&self) -> Vec<FieldError> {
        match self {
            Self::Catalog(spec) => spec.errors("spec"),
            Self::Role(spec) => spec.errors("spec"),
            Self::Scope(spec) => spec.errors("spec"),
            Self::User(spec) => spec.errors("spec"),
            Self::ClusterBinding(spec) => spec.errors("spec"),
            Self::Binding(spec) => spec.errors("spec"),
            Self::Entitlement(spec) => spec.errors("spec"),
            Self::Request(spec) => spec.errors("spec"),
            Self::Decision(spec) => spec.errors("spec"),
        }
    }
}

fn decode<T: DeserializeOwned>(spec: Value) -> Result<T, FieldError> {
    serde_path_to_error::deserialize(spec).map_err(|error| FieldError {
        path: match error.path().to_string().as_str() {
            "." => "spec".into(),
            path => format!("spec.{path}"),
        },
        message: error.into_inner().to_string(),
    })
}

fn drop_nulls(value: &mut Value) {
    match value {
        Value::Object(fields) => {
            fields.retain(|_, field| !field.is_null());
            fields.values_mut().for_each(drop_nulls);
        }
        Value::Array(items) => items.iter_mut().for_each(drop_nulls),
        _ => {}
    }
}
