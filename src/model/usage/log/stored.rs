//! The file that `usage --save` writes. Users keep these, so a change needs a new version, and the old must still open.

use serde::{Deserialize, Serialize};

use super::{
    event::{Action, Creation, Decision, Sender},
    extent::Skipped,
    summary::{Names, ObjectName, Summary},
    tally::Tally,
};
use crate::{
    api::Text,
    model::rbac::{Request, RuleTarget},
};

pub const SUMMARY_GROUP: &str = "usage.rolewright.dev/";
const VERSION: &str = "v1";

/// `version` is what follows the group in `apiVersion`.
pub fn check_summary_version(version: &str) -> Result<(), String> {
    if version == VERSION {
        return Ok(());
    }
    Err(format!(
        "this summary has the version {version:?}, and this rolewright reads {VERSION:?}; \
         it was saved by a newer rolewright, so upgrade this one, or give it the logs themselves"
    ))
}

/// One JSON document, so that a file that is cut off is refused.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct StoredSummary {
    /// First, since readers know the file by it.
    api_version: String,
    events: u64,
    unauthenticated: u64,
    skipped: Skipped,
    /// Seconds since 1970: as many of the events' as it takes to tell the period and its gaps.
    times: Vec<i64>,
    senders: Vec<StoredSender>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredSender {
    sender: Sender,
    actions: Vec<StoredAction>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct StoredAction {
    verb: Text,
    /// The API group and the resource; absent for URLs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    resource: Option<(Text, Text)>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    namespace: Option<Text>,
    decision: Decision,
    creation: Creation,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    sets_owners: bool,
    /// By name or URL, which is "" for a request without a name, and null for too many.
    names: Vec<(Option<Text>, Tally)>,
}

impl StoredAction {
    fn new(Action { request, decision, creation, sets_owners }: Action, names: &Names) -> Self {
        let name = |(name, tally): (_, &Tally)| {
            (if let ObjectName::Known(name) = name { Some(name) } else { None }, tally.clone())
        };
        let resource = match request.target {
            RuleTarget::Resource { group, resource, .. } => Some((group, resource)),
            RuleTarget::Url(_) => None,
        };
        let names = names.iter().map(name).collect();
        Self { verb: request.verb, resource, namespace: request.namespace, decision, creation, sets_owners, names }
    }

    fn add_to(self, summary: &mut Summary, sender: &Sender) {
        let Self { verb, resource, namespace, decision, creation, sets_owners, names } = self;
        let target = match resource {
            Some((group, resource)) => RuleTarget::Resource { group, resource, name: None },
            None => RuleTarget::Url(Text::default()),
        };
        let names =
            names.iter().map(|(name, tally)| (name.clone().map_or(ObjectName::OneOfMany, ObjectName::Known), tally));
        let action = Action { request: Request { verb, target, namespace }, decision, creation, sets_owners };
        summary.add_names(sender.clone(), action, names);
    }
}

impl StoredSummary {
    /// In a fixed order, so that equal summaries give equal files.
    pub fn of(summary: &Summary) -> Self {
        let senders = summary.senders.iter().map(|(sender, actions)| {
            let mut actions: Vec<_> = actions.iter().collect();
            actions.sort_unstable_by_key(|(action, _)| *action);
            let actions = actions.into_iter().map(|(action, names)| StoredAction::new(action.clone(), names));
            StoredSender { sender: sender.clone(), actions: actions.collect() }
        });
        let mut senders: Vec<_> = senders.collect();
        senders.sort_unstable_by(|a, b| a.sender.cmp(&b.sender));
        Self {
            api_version: format!("{SUMMARY_GROUP}{VERSION}"),
            events: summary.events,
            unauthenticated: summary.unauthenticated,
            skipped: summary.skipped,
            times: summary.times.seconds().collect(),
            senders,
        }
    }

    pub fn into_summary(self) -> Result<Summary, String> {
        check_summary_version(self.api_version.strip_prefix(SUMMARY_GROUP).unwrap_or(&self.api_version))?;
        let mut summary = Summary::default();
        (summary.events, summary.unauthenticated, summary.skipped) = (self.events, self.unauthenticated, self.skipped);
        self.times.into_iter().for_each(|second| summary.times.add(second));
        for StoredSender { sender, actions } in self.senders {
            actions.into_iter().for_each(|action| action.add_to(&mut summary, &sender));
        }
        Ok(summary)
    }
}
