//! Draws entitlements that fit a world, and edits them.

use serde_json::{Value, json};

use super::{Generator, present};
use crate::{
    harness::{items, key_of, manifest},
    oracle::{
        World,
        questions::{ENTITLEMENTS, TEAM_ROLES},
    },
};

/// Among all requesters and approvers. No question is about it.
pub(super) const VISITORS: &str = "visitors";

fn keys(world: &World, kind: &str) -> Vec<String> {
    world.all(kind).map(key_of).collect()
}

impl Generator {
    /// Deletes one, makes it anew as it was, or changes it.
    pub(super) fn edit_entitlement(&mut self, world: &mut World) {
        let index = self.below(ENTITLEMENTS.len());
        let name = ENTITLEMENTS[index];
        match (self.below(5), world.get("AppEntitlement", name).cloned()) {
            (_, None) => self.offer(world, index),
            (0, _) => world.remove("AppEntitlement", name),
            (1, Some(stored)) => world.insert(manifest("AppEntitlement", name, stored["spec"].clone())),
            (_, Some(stored)) => self.amend(world, stored),
        }
    }

    pub(super) fn any_role(&mut self, world: &World) -> Value {
        let mut names = keys(world, "AppRole");
        if names.iter().any(|name| TEAM_ROLES.contains(&name.as_str())) && self.chance(75) {
            names = TEAM_ROLES.map(String::from).into();
        }
        match self.any(&names).filter(|_| self.chance(92)) {
            Some(name) => present(json!({"kind": self.maybe(30, |_| "AppRole"), "name": name})),
            None => json!({"kind": "ClusterRole", "name": "view"}),
        }
    }

    /// `requesters` or `approvers`.
    fn side(&mut self, world: &World) -> Value {
        let subject = |g: &mut Self| {
            let person = g.pick(&g.people.clone());
            match (g.below(10), g.any(person.groups), g.any(&keys(world, "AppUser"))) {
                (0..2, Some(group), _) => json!({"kind": "Group", "name": group}),
                (2..5, _, Some(user)) => json!({"name": user}),
                _ => g.person(&person),
            }
        };
        let mut subjects = Vec::from(items(&json!(self.some(2..=4, subject))));
        subjects.push(json!({"kind": "Group", "name": VISITORS}));
        present(json!({"subjects": subjects, "userSelector": self.maybe(30, Self::team_selector)}))
    }

    fn offered_place(&mut self, world: &World, spec: &mut Value) {
        let names = self.some(2..=4, |g| g.pick(g.namespaces));
        let mut scopes = keys(world, "AppScope");
        scopes.retain(|name| !world.scope_members(name).is_empty());
        let (field, value) = match (self.below(10), self.any(&scopes)) {
            (0 | 1, _) => ("clusterWide", json!(true)),
            (2 | 3, Some(scope)) => ("scope", json!(scope)),
            (4 | 5, _) => ("namespaces", json!({"names": [names[0]], "selector": self.team_selector()})),
            _ => ("namespaces", json!({"names": names})),
        };
        ["clusterWide", "scope", "namespaces"].iter().for_each(|other| spec[other] = Value::Null);
        spec[field] = value;
    }

    /// It needs as many approvals as its index says.
    pub(super) fn offer(&mut self, world: &mut World, index: usize) {
        let approvals = Some(index).filter(|count| *count != 1 || self.chance(50));
        let mut spec = json!({
            "roleRef": self.any_role(world),
            "requesters": self.side(world),
            "approvers": (approvals != Some(0)).then(|| self.side(world)),
            "approvals": approvals,
            "maxDuration": "4h",
            "answerWithin": self.maybe(40, |_| "1s"),
            "clusters": self.maybe(40, Self::clusters),
        });
        self.offered_place(world, &mut spec);
        world.insert(manifest("AppEntitlement", ENTITLEMENTS[index], present(spec)));
    }

    fn amend(&mut self, world: &mut World, mut entitlement: Value) {
        let spec = &mut entitlement["spec"];
        match self.below(6) {
            0 => spec["roleRef"] = self.any_role(world),
            1 => spec["maxDuration"] = self.pick(&["1h", "4h", "6h"]).into(),
            2 => spec["requesters"] = self.side(world),
            3 => spec["approvers"] = self.side(world),
            4 => spec["clusters"] = self.clusters(),
            _ => self.offered_place(world, spec),
        }
        *spec = present(spec.take());
        world.insert(entitlement);
    }
}
