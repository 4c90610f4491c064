//! Whether a role gives a right: is there a path from it to a rule for that right, with no `except` in the way?

use std::collections::BTreeSet;

use serde_json::Value;

use super::{
    World,
    answer::Reading,
    catalogs::{built_in_allows, held_parts},
    matching::{excepts, has, rule_allows, rules_allow, selects},
    questions::is_about_requests,
};
use crate::harness::{Question, items, key_of, text, texts};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Rules,
    ClusterRules,
    MayGrant,
}

pub struct Search<'a> {
    pub world: &'a World,
    pub question: &'a Question,
    pub part: Part,
    pub reading: Reading,
    pub visited: BTreeSet<(&'a str, &'a str, bool)>,
}

fn aggregation_labels(role: &Value) -> Value {
    let labels = role["metadata"]["labels"].as_object().into_iter().flatten();
    let aggregates = |key: &str| key.rsplit('/').next().is_some_and(|name| name.starts_with("aggregate-to-"));
    labels.filter(|(key, _)| aggregates(key)).map(|(key, value)| (key.clone(), value.clone())).collect()
}

fn is_unlimited(role: &&Value) -> bool {
    role["spec"]["namespaces"].is_null()
}

impl<'a> Search<'a> {
    /// `role` is an AppRole, a ClusterRole or a Role. `expanded` says that its wildcards may be replaced by what
    /// discovery lists.
    pub fn finds(&mut self, role: &'a Value, expanded: bool) -> bool {
        let kind = text(&role["kind"]);
        if !self.visited.insert((kind, text(&role["metadata"]["name"]), expanded)) {
            return false;
        }
        match (kind, &role["aggregationRule"]) {
            ("AppRole", _) => self.finds_in_app_role(role, expanded),
            (_, Value::Null) => self.allow(&role["rules"], expanded),
            (_, aggregation) => self.finds_by_labels(&aggregation["clusterRoleSelectors"], expanded),
        }
    }

    fn finds_in_app_role(&mut self, role: &'a Value, expanded: bool) -> bool {
        let spec = &role["spec"];
        // The specification does not say whether `except` covers what `mayGrant` gives.
        if excepts(&spec["except"], self.question)
            && (self.part != Part::MayGrant || self.reading == Reading::Narrowest)
        {
            return false;
        }
        let expanded = expanded || !items(&spec["except"]).is_empty();
        self.holds_itself(spec, expanded)
            || self.holds_by_permission(spec, expanded)
            || items(&spec["includes"]).iter().any(|reference| self.finds_included(reference, expanded))
            || self.part == Part::Rules && self.finds_by_labels(&spec["aggregateFrom"], expanded)
    }

    fn holds_itself(&self, holder: &Value, expanded: bool) -> bool {
        match self.part {
            Part::Rules => self.allow(&holder["rules"], expanded),
            Part::ClusterRules => self.allow(&holder["clusterRules"], expanded),
            Part::MayGrant => self.may_grant_allows(&holder["mayGrant"]),
        }
    }

    fn holds_by_permission(&self, spec: &Value, expanded: bool) -> bool {
        match spec["catalog"].as_str().unwrap_or("kubernetes") {
            "kubernetes" => {
                let allows = |permission: &&str| built_in_allows(permission, self.question, self.reading);
                self.part == Part::Rules && texts(&spec["permissions"]).iter().any(allows)
            }
            name => self.world.get("AppCatalog", name).is_some_and(|catalog| {
                held_parts(catalog, &spec["permissions"]).iter().any(|part| self.holds_itself(part, expanded))
            }),
        }
    }

    fn may_grant_allows(&self, roles: &Value) -> bool {
        let counts = |name: &&str| self.reading == Reading::Widest || self.world.get("AppRole", name).is_some();
        let names: Vec<_> = texts(roles).into_iter().filter(counts).collect();
        match self.question.qualified_resource().as_str() {
            "approles.rolewright.dev" => self.question.verb == "bind" && names.contains(&self.question.name.as_str()),
            "approlebindings.rolewright.dev" => !names.is_empty(),
            _ => false,
        }
    }

    /// Discovery lists neither URLs, nor the applications' groups, nor `bind`, so an expanded wildcard may lose them.
    /// It loses the kinds of a request too.
    fn allow(&self, rules: &Value, expanded: bool) -> bool {
        let Question { verb, api_group, resource, .. } = self.question;
        if !expanded || self.reading == Reading::Widest {
            return rules_allow(rules, self.question);
        }
        let survives = |rule: &Value| {
            (!resource.starts_with('/') || has(&rule["nonResourceURLs"], resource))
                && (!api_group.ends_with(".apps.rolewright.dev") || has(&rule["apiGroups"], api_group))
                && (verb != "bind" || has(&rule["verbs"], verb))
                && (!is_about_requests(self.question) || has(&rule["resources"], resource))
        };
        items(rules).iter().any(|rule| rule_allows(rule, self.question) && survives(rule))
    }

    fn finds_included(&mut self, reference: &Value, expanded: bool) -> bool {
        let (world, name) = (self.world, text(&reference["name"]));
        let included = match reference["kind"].as_str().unwrap_or("AppRole") {
            "AppRole" => world.get("AppRole", name).filter(is_unlimited),
            _ if self.part != Part::Rules => None,
            _ => world.get("ClusterRole", name).or_else(|| self.generator_of(name)),
        };
        included.is_some_and(|role| self.finds(role, expanded))
    }

    /// The AppRole behind a generated ClusterRole. With `placement: Role`, there need not be such a ClusterRole.
    fn generator_of(&self, cluster_role: &str) -> Option<&'a Value> {
        let generates = |role: &&Value| {
            let default = format!("rolewright:{}", key_of(role));
            role["spec"]["clusterRoleName"].as_str().unwrap_or(&default) == cluster_role
                && (role["spec"]["placement"] != "Role" || self.reading == Reading::Widest)
        };
        self.world.all("AppRole").filter(is_unlimited).find(generates)
    }

    fn finds_by_labels(&mut self, selectors: &Value, expanded: bool) -> bool {
        let world = self.world;
        let selected = |labels: &Value| items(selectors).iter().any(|selector| selects(selector, labels));
        let native = world.all("ClusterRole").filter(|role| selected(&role["metadata"]["labels"]));
        let ours = world.all("AppRole").filter(is_unlimited).filter(|role| selected(&aggregation_labels(role)));
        !items(selectors).is_empty() && native.chain(ours).any(|role| self.finds(role, expanded))
    }
}
