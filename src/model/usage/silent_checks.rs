//! What the API server may have checked during the logged writes, without an event.

use std::collections::BTreeSet;

use super::{
    holdings::Place,
    log::{LoggedUser, Summary},
    why::Why,
};
use crate::{
    api::{GROUP, Text},
    model::{
        collections::FastMap,
        inputs::Inputs,
        rbac::{Authorizer, RBAC_GROUP, Request, RuleSet, RuleTarget, Subject, SubjectKind},
    },
};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum SilentCheck {
    /// Whoever writes a role or a binding must hold its rights, unless they may `escalate` or `bind`.
    EveryRight,
    /// Whoever writes an admission policy must be able to read its parameters.
    AnyGet,
    /// Our admission policy lets those delete our kinds who may delete anything.
    AnyDelete,
}

impl SilentCheck {
    fn during(request: &Request, user: &LoggedUser, inputs: &Inputs) -> Option<Self> {
        let RuleTarget::Resource { group, resource, .. } = &request.target else { return None };
        if user.is_master() || matches!(&*request.verb, "get" | "list" | "watch") {
            return None;
        }
        let allows = |request: &Request| Authorizer::new(&inputs.live).allows(&user.info(), request);
        let may = |verb: &str, resource: &str| {
            allows(&Request {
                verb: verb.into(),
                target: RuleTarget::resource(RBAC_GROUP, resource),
                ..request.clone()
            })
        };
        let (check, is_made) = match (&**group, &**resource) {
            (GROUP, _) => (Self::AnyDelete, allows(&anything("delete")) && !may("escalate", "clusterroles")),
            _ if request.verb.starts_with("delete") => return None,
            (RBAC_GROUP, "roles" | "clusterroles") => (Self::EveryRight, !may("escalate", resource)),
            (RBAC_GROUP, "rolebindings") => (Self::EveryRight, !may("bind", "roles") || !may("bind", "clusterroles")),
            (RBAC_GROUP, "clusterrolebindings") => (Self::EveryRight, !may("bind", "clusterroles")),
            ("admissionregistration.k8s.io", _) => {
                (Self::AnyGet, resource.contains("admissionpolic") && !resource.contains('/'))
            }
            _ => return None,
        };
        is_made.then_some(check)
    }

    /// The part of `rights` that the check may have needed.
    pub fn within(self, rights: &RuleSet) -> (Why, RuleSet) {
        match self {
            Self::EveryRight => (Why::GrantsRights, rights.clone()),
            Self::AnyGet => (Why::CheckedDuringWrite, rights.intersection(&anything("get").as_rules())),
            Self::AnyDelete => (Why::CheckedDuringWrite, rights.intersection(&anything("delete").as_rules())),
        }
    }
}

fn anything(verb: &str) -> Request {
    Request { verb: verb.into(), target: RuleTarget::resource("*", "*"), namespace: None }
}

#[derive(Default)]
struct Writes {
    checks: BTreeSet<SilentCheck>,
    /// The namespaces in which they wrote roles or bindings.
    granted_in: BTreeSet<Text>,
}

/// By identity. `None` stands for every group.
pub struct SilentChecks(FastMap<Option<Subject>, Writes>);

impl SilentChecks {
    pub fn of(log: &Summary, inputs: &Inputs) -> Self {
        let mut found = FastMap::<_, Writes>::default();
        for (sender, action) in log.actions().filter(|(_, action)| action.decision.went_ahead()) {
            let Some(check) = SilentCheck::during(&action.request, &sender.user, inputs) else { continue };
            let identities = sender.user.info().identities.into_iter().map(Some);
            for identity in identities.chain(sender.user.may_be_in_any_group().then_some(None)) {
                let writes = found.entry(identity).or_default();
                writes.checks.insert(check);
                writes.granted_in.extend(action.request.namespace.clone().filter(|_| check == SilentCheck::EveryRight));
            }
        }
        Self(found)
    }

    /// Those that bear on a grant to `subject`.
    pub fn on(&self, subject: &Subject, place: &Place, inputs: &Inputs) -> BTreeSet<SilentCheck> {
        let keys = [Some(subject.clone())].into_iter().chain((subject.kind == SubjectKind::Group).then_some(None));
        let bearing = keys.filter_map(|key| self.0.get(&key)).flat_map(|Writes { checks, granted_in }| {
            checks.iter().copied().filter(|check| match (check, &place.namespaces) {
                (SilentCheck::AnyGet, _) | (_, None) => true,
                (SilentCheck::AnyDelete, Some(_)) => false,
                (SilentCheck::EveryRight, Some(names)) => {
                    names.iter().any(|name| granted_in.contains(name))
                        || place.spec.is_some() && granted_in.iter().any(|name| place.may_have_included(name, inputs))
                }
            })
        });
        bearing.collect()
    }
}
