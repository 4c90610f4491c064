//! Which of a binding's subjects share a narrower role, and where they need it.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    api::{ClusterAppRoleBindingSpec, NamespacePattern, NamespaceSet, Text},
    model::{
        import::exactly,
        inputs::Inputs,
        rbac::{RuleSet, Subject, SubjectKind},
        roles::RolePart,
        usage::{grants::GrantUsage, verdict::needless},
    },
};

/// A cluster-wide grant that was used in more namespaces than this is likely to be needed in the next one too.
const MOST_NAMESPACES: usize = 5;

/// What some subjects hold of one part of a role, and need of it.
#[derive(Clone, Default, PartialEq)]
pub struct Rights {
    pub held: RuleSet,
    /// Because of logged requests, and so where those were made.
    pub seen: RuleSet,
    /// Wherever it is held.
    pub blind: RuleSet,
}

impl Rights {
    pub fn needed(&self) -> RuleSet {
        let mut needed = self.seen.clone();
        needed.merge(&self.blind);
        needed
    }

    pub fn needless(&self) -> RuleSet {
        needless(&self.held, &self.needed())
    }
}

/// One subject's holdings through one binding, each with the part of the role that it gives.
pub type Held<'a> = Vec<(RolePart, &'a GrantUsage)>;

#[derive(Default)]
pub struct Cohort<'a> {
    pub subjects: BTreeSet<Subject>,
    pub grants: Vec<&'a GrantUsage>,
    pub rules: Rights,
    pub cluster_rules: Rights,
    /// Where `rules` were seen to be needed.
    pub namespaces: BTreeSet<Option<Text>>,
}

impl<'a> Cohort<'a> {
    pub fn of<'h>(members: impl IntoIterator<Item = (&'h Subject, &'h Held<'a>)>) -> Self
    where
        'a: 'h,
    {
        let mut cohort = Self::default();
        for (subject, held) in members {
            cohort.subjects.insert(subject.clone());
            for &(part, grant) in held {
                let rights = match part {
                    RolePart::Rules | RolePart::Copy => {
                        cohort.namespaces.extend(grant.evidence.namespaces.iter().cloned());
                        &mut cohort.rules
                    }
                    RolePart::Cluster | RolePart::ClusterScoped => &mut cohort.cluster_rules,
                    // `mayGrant` cannot be had in part, and its `bind` is never judged.
                    RolePart::Delegation => continue,
                };
                rights.held.merge(&grant.judged_role.rights);
                rights.seen.merge(&grant.verdict.used_rights());
                grant.evidence.doubted.values().for_each(|doubted| rights.seen.merge(doubted));
                grant.judged_role.blind.iter().for_each(|(_, blind)| rights.blind.merge(blind));
                cohort.grants.push(grant);
            }
        }
        cohort
    }

    /// Each ServiceAccount gets what it needs, with those that need the same. People get what any of them needs, since
    /// they stand in for one another; but those who used nothing get only what is not judged.
    pub fn split(members: &BTreeMap<&Subject, Held<'a>>) -> Vec<Self> {
        let mut alike = BTreeMap::<_, Vec<_>>::new();
        for (&subject, held) in members {
            let own = Self::of([(subject, held)]);
            let is_idle = own.rules.seen.is_empty() && own.cluster_rules.seen.is_empty();
            let needs = (subject.kind == SubjectKind::ServiceAccount)
                .then(|| (own.rules.needed().to_rules(), own.cluster_rules.needed().to_rules(), own.namespaces));
            alike.entry((is_idle, needs)).or_default().push((subject, held));
        }
        let mut cohorts: Vec<_> =
            alike.into_iter().map(|((is_idle, _), members)| (is_idle, Self::of(members))).collect();
        cohorts.sort_by_cached_key(|(is_idle, cohort)| (*is_idle, cohort.subjects.first().cloned()));
        cohorts.into_iter().map(|(_, cohort)| cohort).collect()
    }

    pub fn holds_too_much(&self) -> bool {
        !self.rules.needless().is_empty() || !self.cluster_rules.needless().is_empty()
    }

    /// Fewer namespaces than `spec` has. A pattern, selector or scope stays: it says something about the future, and a
    /// list of names would not follow when a label is taken off.
    pub fn narrower_place(&self, spec: &ClusterAppRoleBindingSpec, inputs: &Inputs) -> Option<NamespaceSet> {
        let used: Vec<_> = self.namespaces.iter().map(Option::as_ref).collect::<Option<_>>()?;
        if self.rules.seen.beyond(&self.rules.blind).is_empty() || !self.cluster_rules.needed().is_empty() {
            return None;
        }
        let Some(set) = &spec.namespaces else {
            let are_lasting =
                used.len() <= MOST_NAMESPACES && used.iter().all(|name| inputs.namespaces.get(name).is_some());
            return (spec.cluster_wide && are_lasting).then(|| exactly(used));
        };
        let names: Vec<_> = set.names.iter().filter(|name| used.binary_search(&&name.0).is_ok()).cloned().collect();
        let is_a_list = !set.all && set.selector.is_none() && set.names.iter().all(NamespacePattern::is_exact);
        (is_a_list && !names.is_empty() && names.len() < set.names.len()).then(|| NamespaceSet { names, ..set.clone() })
    }
}
