//! The ways from rights that someone holds to an identity or to rights that they do not.
//!
//! They follow Kubernetes' "RBAC good practices", and what its API server checks.

mod lasting;
mod table;

pub use lasting::{LASTING, Lasting};
use serde::Serialize;
pub use table::{COMBINE, STEPS};

use super::rights::Right;
use crate::{
    api::{Kind, RoleKind},
    model::rbac::ObjectKind,
};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Step {
    pub name: &'static str,
    /// What the holder does. What it leads to completes the sentence.
    pub action: &'static str,
    /// For the docs.
    pub holding: &'static str,
    pub leads_to: &'static str,
    /// What must also hold, and RBAC does not show. Without one, the step is sure.
    pub condition: Option<&'static str>,
    /// It is what the rights were given for, so it is no news unless more follows.
    #[serde(skip)]
    pub is_ordinary: bool,
    /// Its condition fails in most clusters, so a longer path without it is shown first.
    #[serde(skip)]
    pub is_unlikely: bool,
    /// Each is enough.
    #[serde(skip)]
    pub ways: &'static [Way],
}

/// Rights that one identity holds together, and what they lead to.
pub struct Way(pub &'static [Need], pub Effect);

#[derive(Clone, Copy)]
pub struct Need {
    pub right: Right,
    pub place: Held,
    pub names: Naming,
    /// Only this admission policy of ours asks for it.
    pub asked_by: Option<Gate>,
}

/// An admission policy, by what it guards.
#[derive(Clone, Copy)]
pub enum Gate {
    Resources,
    Definitions,
    Labels,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Held {
    /// Where the way's other such rights are, which is then where the step is taken.
    Here,
    ClusterWide,
    Anywhere,
    InKubeSystem,
}

/// What `resourceNames` mean for a need.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    /// The effect looks at them.
    Matter,
    /// There must be none: the request has no name, or must reach any.
    None,
    /// The same, unless a write of that name, which creates what is missing, is allowed too.
    New,
    /// They must allow one of these.
    OneOf(&'static [&'static str]),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Who {
    Users,
    Groups,
    /// Whether or not they exist.
    AccountNames,
    /// Those that exist, or that the holder can create.
    Accounts,
}

/// Unless it says otherwise, the names of a way's first need say what it is about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    Become(Who),
    /// For the verbs that the holder has with this prefix.
    BecomeFor(Who, &'static str),
    /// Any of the place's ServiceAccounts, whatever the names.
    UseAccounts,
    /// Anyone but `system:masters`.
    BecomeAnyone,
    /// The ServiceAccounts whose name ends like this, or everything if the kind is served and there is none.
    BecomeController(&'static str),
    /// A role of the first kind, through a new binding of the second.
    Bind(ObjectKind, ObjectKind),
    /// The same through one that exists, and that the second need names.
    Join(ObjectKind, ObjectKind),
    /// Everything, where a role that both needs name is held.
    Widen(ObjectKind),
    /// Everything, through a new binding of the second kind to a role of the first that the first two needs name.
    Rewrite(ObjectKind, ObjectKind),
    /// The same through a binding that exists, and that the third need names.
    RewriteAndJoin(ObjectKind, ObjectKind),
    /// The same with a role that they can make anew.
    ReplaceAndJoin(ObjectKind, ObjectKind),
    /// Everything, where a binding refers to a role that does not exist.
    FillMissing(ObjectKind),
    /// Everything, where an aggregated ClusterRole is held.
    FillAggregated,
    EverythingHere,
    Everything,
    /// A role through one of our bindings, with its `clusterRules` if that is of the cluster kind.
    Grant(RoleKind),
    /// The same through one of this kind that exists, and that the second need names.
    Regrant(RoleKind, Kind),
    WidenAppRole,
    /// One that a role of theirs aggregates, or includes and lacks.
    AddAppRole,
    WidenCatalog,
    TakeGrantsOfUsers(Object),
    WidenScope(Object),
    Request(Approval),
    /// Everything, where Rolewright is installed.
    Redefine,
    Relabel(Grants),
    CreateNamespace,
    Mount,
    /// From a namespace where Pod Security lets a pod be privileged.
    NodeIfUnrestricted,
    Node,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Object {
    Existing,
    New,
}

/// Whose grants read a label. Only the labels that ours read are protected.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grants {
    Ours,
    Others,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Approval {
    None,
    Own,
    Others,
}

impl Need {
    const fn nameless(self) -> Self {
        Self { names: Naming::None, ..self }
    }

    const fn one_of(self, names: &'static [&'static str]) -> Self {
        Self { names: Naming::OneOf(names), ..self }
    }

    const fn by_policy(self) -> Self {
        self.by(Gate::Resources)
    }

    const fn by(self, gate: Gate) -> Self {
        Self { asked_by: Some(gate), ..self }
    }
}
