//! Where rights hold.

use std::rc::Rc;

use crate::api::Text;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Places {
    ClusterWide,
    /// As by a RoleBinding in each, so not for what is in no namespace.
    EveryNamespace,
    /// In order, and at least one.
    In(Rc<[Text]>),
}

impl Places {
    pub fn of(names: impl IntoIterator<Item = Text>) -> Option<Self> {
        let mut names = Vec::from_iter(names);
        names.sort_unstable();
        names.dedup();
        (!names.is_empty()).then(|| Self::In(names.into()))
    }

    pub fn one(namespace: Option<&Text>) -> Self {
        namespace.map_or(Self::ClusterWide, |name| Self::In([name.clone()].into()))
    }

    pub fn listed(&self) -> Option<&[Text]> {
        if let Self::In(names) = self { Some(names) } else { None }
    }

    pub fn contains(&self, namespace: &str) -> bool {
        self.listed().is_none_or(|names| names.binary_search_by(|name| (**name).cmp(namespace)).is_ok())
    }

    pub fn covers(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::ClusterWide, _) | (Self::EveryNamespace, Self::EveryNamespace) => true,
            (Self::In(one), Self::In(two)) if Rc::ptr_eq(one, two) => true,
            (_, Self::In(names)) => names.iter().all(|name| self.contains(name)),
            _ => false,
        }
    }

    pub fn intersect(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            (Self::In(one), Self::In(two)) if !Rc::ptr_eq(one, two) => {
                let (few, many) = if one.len() <= two.len() { (one, other) } else { (two, self) };
                Self::of(few.iter().filter(|name| many.contains(name)).cloned())
            }
            (Self::ClusterWide, narrower) | (narrower, Self::ClusterWide) => Some(narrower.clone()),
            (Self::EveryNamespace, narrower) | (narrower, _) => Some(narrower.clone()),
        }
    }

    /// What RoleBindings can give of it.
    pub fn namespaced(&self) -> Self {
        if *self == Self::ClusterWide { Self::EveryNamespace } else { self.clone() }
    }
}
