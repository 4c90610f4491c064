//! A request, and whether a rule allows it.

use super::rules::{RuleSet, RuleTarget, resource_covers, url_covers, value_covers};
use crate::api::{PolicyRule, Text};

/// A question as a SubjectAccessReview asks it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Request {
    pub verb: Text,
    pub target: RuleTarget,
    /// `None` asks about all namespaces, a cluster-scoped resource or a URL.
    pub namespace: Option<Text>,
}

impl Request {
    pub fn is_allowed_by(&self, rule: &PolicyRule) -> bool {
        rule.verbs.iter().any(|verb| value_covers(verb, &self.verb))
            && match &self.target {
                RuleTarget::Url(url) => rule.non_resource_urls.iter().any(|held| url_covers(held, url)),
                RuleTarget::Resource { group, resource, .. } => {
                    rule.api_groups.iter().any(|held| value_covers(held, group))
                        && rule.resources.iter().any(|held| resource_covers(held, resource))
                        && (rule.resource_names.is_empty() || rule.resource_names.contains(&self.name()))
                }
            }
    }

    /// The same for a set of rules.
    pub fn is_in(&self, rules: &RuleSet) -> bool {
        let mut asked = self.target.clone();
        if let RuleTarget::Resource { name, .. } = &mut asked {
            *name = Some(self.name());
        }
        rules.allows(&asked, &self.verb)
    }

    /// The request as a set of one right.
    pub fn as_rules(&self) -> RuleSet {
        let mut rules = RuleSet::default();
        rules.add(self.target.clone(), [self.verb.clone()]);
        rules
    }

    /// To the API server, a request without a name is one for the name "".
    fn name(&self) -> Text {
        if let RuleTarget::Resource { name: Some(name), .. } = &self.target { name.clone() } else { Text::default() }
    }
}
