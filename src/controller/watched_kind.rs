//! The kinds that are watched, and how each is asked for.

use crate::{
    api::{API_VERSION, Kind},
    client::{JSON, METADATA_ONLY, api_path, encoding::protobuf},
    model::{inputs::Source, rbac::ObjectKind},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum WatchedKind {
    Ours(Kind),
    Native(ObjectKind),
    Namespace,
    CustomResourceDefinition,
    ApiService,
    Policy,
    PolicyBinding,
}

impl WatchedKind {
    pub fn all() -> impl Iterator<Item = Self> {
        let others =
            [Self::Namespace, Self::CustomResourceDefinition, Self::ApiService, Self::Policy, Self::PolicyBinding];
        ObjectKind::ALL.map(Self::Native).into_iter().chain(Kind::ALL.map(Self::Ours)).chain(others)
    }

    pub fn name(self) -> &'static str {
        self.names().0
    }

    pub fn path(self, namespace: Option<&str>, name: Option<&str>) -> String {
        let (_, api_version, plural) = self.names();
        api_path(api_version, namespace, plural, name)
    }

    pub fn plural(self) -> &'static str {
        self.names().2
    }

    pub fn is_on_request(self) -> bool {
        matches!(self, Self::Ours(kind) if kind.is_on_request())
    }

    pub fn is_for_admission(self) -> bool {
        matches!(self, Self::Policy | Self::PolicyBinding)
    }

    /// `None` if standing access can be planned without it.
    pub fn as_source(self) -> Option<Source> {
        match self {
            Self::Ours(kind) => (!kind.is_on_request()).then_some(Source::Ours(kind)),
            Self::Native(kind) => Some(Source::Native(kind)),
            Self::Namespace => Some(Source::Namespace),
            _ => None,
        }
    }

    /// The kinds that tenants write. The other inputs arrive whole, so that a plan is never made from half a list.
    pub fn is_listed_in_parts(self) -> bool {
        matches!(self, Self::Native(_) | Self::Ours(Kind::AppRoleBinding))
    }

    fn names(self) -> (&'static str, &'static str, &'static str) {
        const ADMISSION: &str = "admissionregistration.k8s.io/v1";
        match self {
            Self::Ours(kind) => (kind.name(), API_VERSION, kind.plural()),
            Self::Native(kind) => (kind.name(), kind.api_version(), kind.plural()),
            Self::Namespace => ("Namespace", "v1", "namespaces"),
            Self::CustomResourceDefinition => {
                ("CustomResourceDefinition", "apiextensions.k8s.io/v1", "customresourcedefinitions")
            }
            Self::ApiService => ("APIService", "apiregistration.k8s.io/v1", "apiservices"),
            Self::Policy => ("ValidatingAdmissionPolicy", ADMISSION, "validatingadmissionpolicies"),
            Self::PolicyBinding => ("ValidatingAdmissionPolicyBinding", ADMISSION, "validatingadmissionpolicybindings"),
        }
    }

    /// The Accept headers for a list and for a watch.
    pub fn accept(self) -> (&'static str, &'static str) {
        match self {
            Self::CustomResourceDefinition | Self::ApiService => {
                ("application/json;as=PartialObjectMetadataList;g=meta.k8s.io;v=v1,application/json", METADATA_ONLY)
            }
            Self::Native(ObjectKind::RoleBinding) => (protobuf::ACCEPT, protobuf::ACCEPT),
            Self::Namespace => (protobuf::ACCEPT, JSON),
            _ => (JSON, JSON),
        }
    }

    /// Small where objects can be large, to spare the API server's memory. Large where they are many, since for each page
    /// it walks over all that remains of the list.
    pub fn page_size(self) -> usize {
        match self {
            Self::Ours(Kind::AppUser | Kind::AppRole | Kind::AppCatalog) | Self::CustomResourceDefinition => 100,
            Self::Native(ObjectKind::RoleBinding) | Self::Namespace => 10_000,
            _ => 500,
        }
    }
}
