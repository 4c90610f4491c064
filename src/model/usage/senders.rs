//! Whether an audit policy's rule is about a subject. A policy matches users, and a subject may be a group.

use std::collections::BTreeSet;

use super::{log::Summary, policy::Who};
use crate::{
    api::Text,
    model::{
        collections::FastMap,
        rbac::{AUTHENTICATED, SERVICE_ACCOUNTS, Subject, SubjectKind, UserInfo},
    },
};

/// Whether something holds for none, some or all of a subject's requests.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Match {
    No,
    Maybe,
    Yes,
}

/// Each user's lists of groups, as logged.
pub struct Senders<'a>(FastMap<Subject, BTreeSet<&'a [Text]>>);

impl<'a> Senders<'a> {
    pub fn of(log: &'a Summary) -> Self {
        let mut groups = FastMap::<_, BTreeSet<_>>::default();
        for user in log.by_sender().flat_map(|(sender, _)| sender.askers()).filter(|user| !user.groups.is_empty()) {
            groups.entry(user.identity()).or_default().insert(&user.groups[..]);
        }
        Self(groups)
    }

    /// Whether the requests that use `subject`'s grants come from `who`.
    pub fn matches(&self, who: &Who, subject: &Subject) -> Match {
        let (users, groups) = match who {
            Who::Those(test) => return if test(subject) { Match::Yes } else { Match::No },
            Who::Listed { users, groups } => (users, groups),
        };
        let any = |names: &[Text], test: &dyn Fn(&Text) -> Match| names.iter().map(test).max().unwrap_or(Match::Yes);
        let by_name = any(users, &|name| match Subject::user(name.clone()).identity() {
            user if subject.kind == SubjectKind::Group => self.is_in(&user, &subject.name).min(Match::Maybe),
            user if user == *subject => Match::Yes,
            _ => Match::No,
        });
        by_name.min(any(groups, &|group| self.is_in(subject, group)))
    }

    /// For a group, whether its members are.
    fn is_in(&self, subject: &Subject, group: &Text) -> Match {
        if UserInfo::new(subject, &[]).identities.contains(&Subject::group(group.clone())) {
            return Match::Yes;
        }
        let (name, group_name) = (&*subject.name, &**group);
        match (subject.kind, self.0.get(subject)) {
            (SubjectKind::ServiceAccount, _) => Match::No,
            (SubjectKind::User, Some(logged)) if logged.iter().all(|groups| groups.contains(group)) => Match::Yes,
            (SubjectKind::User, Some(logged)) if logged.iter().any(|groups| groups.contains(group)) => Match::Maybe,
            (SubjectKind::Group, _) if group_name == SERVICE_ACCOUNTS && name.starts_with(SERVICE_ACCOUNTS) => {
                Match::Yes
            }
            (SubjectKind::Group, _) if name == SERVICE_ACCOUNTS && group.starts_with(SERVICE_ACCOUNTS) => Match::Maybe,
            (SubjectKind::Group, _) if name == AUTHENTICATED => Match::Maybe,
            // Accounts are in no other group, and Kubernetes' own users and groups do not mix with people.
            _ if name.starts_with(SERVICE_ACCOUNTS) || group.starts_with(SERVICE_ACCOUNTS) => Match::No,
            _ if name.starts_with("system:") != group.starts_with("system:") && !group.starts_with(AUTHENTICATED) => {
                Match::No
            }
            _ => Match::Maybe,
        }
    }
}
