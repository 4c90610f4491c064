//! Draws requests and decisions that fit a world. Each request has one flaw at most, so that this flaw is what decides.

use serde_json::{Value, json};

use super::{Generator, entitlements::VISITORS, present};
use crate::{
    harness::{key_of, manifest, text},
    oracle::{
        World,
        grants::Subject,
        questions::{ENTITLEMENTS, Identity, TEAM_ROLES},
        storing::NO_UID,
    },
};

/// Fewer than an author may have waiting.
const REQUESTS: usize = 18;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Flaw {
    None,
    OtherEntitlement,
    OtherRole,
    TooLong,
    OneSecond,
    ClusterWide,
    OtherNamespace,
    /// Perhaps not listed, off-boarded, or a ServiceAccount that is not named.
    AnyAuthor,
    NoReason,
    Denied,
    Revoked,
    // These are flaws of the last approval.
    Unanswered,
    AnyApprover,
    SelfApproved,
    Repeated,
    Mismatched,
}

/// Each flaw, how often it is in the deck, and how many approvals its entitlement may need.
const DECK: [(Flaw, usize, &[usize]); 16] = [
    (Flaw::None, 7, &[0, 1, 1, 2]),
    (Flaw::OtherEntitlement, 1, &[1]),
    (Flaw::OtherRole, 1, &[0, 1, 2]),
    (Flaw::TooLong, 1, &[0, 1, 2]),
    (Flaw::OneSecond, 1, &[0, 1, 2]),
    (Flaw::ClusterWide, 1, &[0, 1, 2]),
    (Flaw::OtherNamespace, 1, &[0, 1, 2]),
    (Flaw::AnyAuthor, 3, &[0, 1]),
    (Flaw::NoReason, 1, &[0]),
    (Flaw::Denied, 1, &[0, 1, 2]),
    (Flaw::Revoked, 1, &[0, 1, 2]),
    (Flaw::Unanswered, 2, &[1, 2]),
    (Flaw::AnyApprover, 2, &[1, 2]),
    (Flaw::SelfApproved, 1, &[1, 2]),
    (Flaw::Repeated, 1, &[2]),
    (Flaw::Mismatched, 2, &[1, 2]),
];

fn terms(world: &World, entitlement: &Value) -> Value {
    world.get("AppEntitlement", text(entitlement)).map(|it| it["spec"].clone()).unwrap_or_default()
}

/// Those who have approved a request, or will have when the world is stored.
fn approvers(world: &World, request: &Value) -> Vec<String> {
    let is_on_it = |spec: &&Value| {
        let about = &spec["request"];
        about["name"] == request["metadata"]["name"]
            && [&Value::Null, &request["metadata"]["uid"]].contains(&&about["uid"])
    };
    let decisions = world.all("AppDecision").map(|it| &it["spec"]).filter(is_on_it);
    decisions.filter(|spec| spec["verdict"] == "Approve").map(|spec| text(&spec["author"]).to_owned()).collect()
}

impl Generator {
    pub fn add_requests(&mut self, world: &mut World) {
        (0..ENTITLEMENTS.len()).for_each(|index| self.offer(world, index));
        (0..REQUESTS).for_each(|index| self.ask(world, index));
    }

    /// Gives some authors a role that may rank above the one that they ask for. By chance alone, few worlds have that.
    pub(super) fn outrank_authors(world: &mut World) {
        let [lower @ .., highest] = TEAM_ROLES;
        let is_lower = |spec: &&Value| lower.contains(&text(&spec["roleRef"]["name"])) && spec["namespaces"].is_array();
        let asked = Vec::from_iter(world.all("AppRequest").map(|it| &it["spec"]).filter(is_lower).take(3).cloned());
        for (index, asked) in asked.iter().enumerate() {
            let spec = json!({
                "roleRef": {"name": highest},
                "subjects": [{"kind": "User", "name": asked["author"]}],
                "namespaces": {"names": [asked["namespaces"][0]]},
            });
            world.insert(manifest("ClusterAppRoleBinding", &format!("beside-request-{index}"), spec));
        }
    }

    /// Changes an entitlement, replaces a request, or adds or withdraws a decision.
    pub fn edit_requests(&mut self, world: &mut World) {
        let drawn = Vec::from_iter(world.all("AppRequest").filter(|it| key_of(it).starts_with("request-")));
        let is_waiting = |it: &&Value| {
            let needed = terms(world, &it["spec"]["entitlement"])["approvals"].as_u64().unwrap_or(1);
            (approvers(world, it).len() as u64) < needed
        };
        let mut waiting = Vec::from_iter(drawn.iter().copied().filter(is_waiting));
        let lapses_soon = |it: &&Value| terms(world, &it["spec"]["entitlement"])["answerWithin"].is_string();
        if waiting.iter().any(lapses_soon) {
            waiting.retain(lapses_soon);
        }
        match (self.below(16), self.any(&drawn).cloned(), self.any(&waiting).cloned()) {
            (0 | 1, ..) => self.edit_entitlement(world),
            (2, ..) => self.withdraw(world),
            (3, Some(request), _) => self.decide(world, &request, "Revoke", Flaw::None),
            (4, Some(request), _) | (5..8, _, Some(request)) => self.decide(world, &request, "Approve", Flaw::None),
            _ => {
                let index = self.below(REQUESTS);
                self.ask(world, index);
            }
        }
    }

    /// Dealt from a deck, so that few worlds reach them all.
    fn flaw(&mut self) -> (Flaw, &'static str) {
        if self.flaws.is_empty() {
            self.flaws.extend(DECK.iter().flat_map(|&(flaw, count, approvals)| vec![(flaw, approvals); count]));
        }
        let index = self.below(self.flaws.len());
        let (flaw, approvals) = self.flaws.swap_remove(index);
        (flaw, ENTITLEMENTS[self.pick(approvals)])
    }

    /// None of `others`. If possible, `is_fit` says whether `side` lists them and they have standing.
    fn someone(&mut self, world: &World, side: &Value, others: &[String], is_fit: bool) -> Option<&'static str> {
        let subjects = world.subjects(side);
        let fits = |person: &&Identity| {
            let user = Subject::User(person.username.into());
            let is_member = person.groups.iter().any(|group| subjects.contains(&Subject::Group(group.to_string())));
            (is_member || subjects.contains(&user)) && world.has_standing(&user) && world.is_fit_for(side, &user)
        };
        let people = self.people.clone();
        let all = Vec::from_iter(people.iter().filter(|person| !others.iter().any(|it| it == person.username)));
        let wanted = Vec::from_iter(all.iter().copied().filter(|person| fits(person) == is_fit));
        self.any(&wanted).or_else(|| self.any(&all)).map(|person| person.username)
    }

    /// Always one, since what comes of stating none depends on how far the operator has come with an edit.
    fn group_of(&self, author: &str, world: &World, side: &Value) -> &'static str {
        let mut groups = self.people.iter().filter(|person| person.username == author).flat_map(|person| person.groups);
        let listed = groups.find(|group| world.subjects(side).contains(&Subject::Group(group.to_string())));
        // Who has another flaw is listed, so that the other one decides.
        let user = Subject::User(author.into());
        let is_flawed = !world.has_standing(&user) || !world.is_fit_for(side, &user);
        listed.copied().unwrap_or(if is_flawed { VISITORS } else { "unlisted" })
    }

    /// Makes a request in place of the last one of its name, and has it answered.
    fn ask(&mut self, world: &mut World, index: usize) {
        let (flaw, name) = self.flaw();
        let entitlement = world.get("AppEntitlement", name).cloned().unwrap_or_default();
        let (terms, offered) = (&entitlement["spec"], world.target(&entitlement));
        let (inside, outside): (Vec<&str>, Vec<&str>) =
            self.namespaces.iter().partition(|name| offered.as_ref().is_none_or(|names| names.contains(*name)));
        let mut namespaces = Vec::from_iter((0..2).filter_map(|_| self.any(&inside)));
        namespaces.extend(self.any(&outside).filter(|_| flaw == Flaw::OtherNamespace));
        namespaces.sort();
        namespaces.dedup();
        let is_cluster_wide =
            flaw == Flaw::ClusterWide || namespaces.is_empty() || offered.is_none() && self.chance(30);
        let needed = terms["approvals"].as_u64().unwrap_or(1);
        let has_own_role = flaw == Flaw::OtherRole || terms.is_null();
        let author = self.someone(world, &terms["requesters"], &[], flaw != Flaw::AnyAuthor);
        let spec = json!({
            "author": author,
            "group": self.group_of(author.unwrap_or_default(), world, &terms["requesters"]),
            "entitlement": if flaw == Flaw::OtherEntitlement { "absent" } else { name },
            "roleRef": if has_own_role { self.any_role(world) } else { terms["roleRef"].clone() },
            "namespaces": (!is_cluster_wide).then_some(namespaces),
            "clusterWide": is_cluster_wide.then_some(true),
            "duration": match flaw {
                Flaw::TooLong => "4h1s",
                Flaw::OneSecond => "1s",
                _ => self.pick(&["1h", "1h30m", "4h"]),
            },
            "reason": (flaw != Flaw::NoReason && (needed == 0 || self.chance(50))).then_some("Drawn at random"),
        });
        let request = manifest("AppRequest", &format!("request-{index}"), present(spec));
        world.insert(request.clone());
        (1..needed).for_each(|_| self.decide(world, &request, "Approve", Flaw::None));
        let is_left_to_lapse = flaw == Flaw::None && terms["answerWithin"].is_string() && self.chance(50);
        if needed > 0 && flaw != Flaw::Unanswered && !is_left_to_lapse {
            self.decide(world, &request, "Approve", flaw);
        }
        match flaw {
            Flaw::Denied => self.decide(world, &request, "Deny", Flaw::None),
            Flaw::Revoked => self.decide(world, &request, "Revoke", Flaw::None),
            // Neither may end it.
            Flaw::None if self.chance(30) => {
                let verdict = self.pick(&["Deny", "Revoke"]);
                self.decide(world, &request, verdict, Flaw::Mismatched);
            }
            _ => {}
        }
    }

    fn decide(&mut self, world: &mut World, request: &Value, verdict: &str, flaw: Flaw) {
        let (asked, earlier) = (&request["spec"], approvers(world, request));
        let others = [&earlier[..], &[text(&asked["author"]).to_owned()]].concat();
        let side = &terms(world, &asked["entitlement"])["approvers"];
        let Some(author) = self.someone(world, side, &others, flaw != Flaw::AnyApprover) else { return };
        // With no UID, it gets that of the request when it is stored.
        let about = json!({"name": key_of(request), "author": asked["author"], "entitlement": asked["entitlement"]});
        let mut spec = json!({"author": author, "request": about, "verdict": verdict});
        match (flaw, self.below(4)) {
            (Flaw::SelfApproved, _) => spec["author"] = asked["author"].clone(),
            (Flaw::None, 0 | 1) if verdict == "Revoke" => spec["author"] = asked["author"].clone(),
            (Flaw::Repeated, _) => spec["author"] = earlier.last().map_or(author, String::as_str).into(),
            (Flaw::Mismatched, 0) => spec["request"]["uid"] = NO_UID.into(),
            (Flaw::Mismatched, 1) => spec["request"]["entitlement"] = "another".into(),
            (Flaw::Mismatched, 2) => spec["request"]["author"] = "another".into(),
            // The author gets past the admission policy by calling the request someone else's.
            (Flaw::Mismatched, _) => {
                (spec["author"], spec["request"]["author"]) = (asked["author"].clone(), "another".into())
            }
            _ => {}
        }
        let is_own = spec["author"] == asked["author"];
        spec["group"] = if is_own { VISITORS } else { self.group_of(text(&spec["author"]), world, side) }.into();
        // This would count or not by the second in which its author was off-boarded.
        if verdict != "Approve" && !world.has_standing(&Subject::User(text(&spec["author"]).into())) {
            return;
        }
        self.decisions += 1;
        world.insert(manifest("AppDecision", &format!("decision-{:05}", self.decisions), spec));
    }

    /// First those whose request must stay finished without them. Repeats go with it, since the operator may or may not have deleted them by now.
    fn withdraw(&mut self, world: &mut World) {
        let word = |it: &Value| json!([it["spec"]["request"]["name"], it["spec"]["author"], it["spec"]["verdict"]]);
        let drawn = world.all("AppDecision").filter(|it| key_of(it).starts_with("decision-"));
        let has_ended_one = |it: &&Value| {
            let request = world.get("AppRequest", text(&it["spec"]["request"]["name"]));
            it["spec"]["verdict"] != "Approve" && request.is_some_and(|request| world.has_ended_by(request, it))
        };
        let endings: Vec<_> = world.all("AppDecision").filter(has_ended_one).map(|it| (key_of(it), word(it))).collect();
        let drawn: Vec<_> = drawn.map(|it| (key_of(it), word(it))).collect();
        let Some((_, chosen)) = self.any(if endings.is_empty() { &drawn } else { &endings }) else { return };
        drawn.iter().filter(|(_, word)| *word == chosen).for_each(|(key, _)| world.remove("AppDecision", key));
    }
}
