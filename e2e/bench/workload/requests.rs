//! Access on request: one entitlement, the people who ask and approve, and what they leave behind.

use rolewright_e2e::{Client, Cluster, Question, ask, text};
use serde_json::{Value, json};

use super::{
    rich::{self, EVERYONE, STAFF_LABEL},
    world::{Binding, World, resource},
};
use crate::measure::{
    api::{self, AUTHOR_CONCURRENCY},
    observe::may_read_pods,
};

pub const FLOODER: &str = "flooder";
const ENTITLEMENT: &str = "debugging";
const ROLE: &str = "debugger";
const REQUESTERS: &str = "requesters";
const APPROVERS: &str = "approvers";
const APPROVER: &str = "approver";
/// So many that none comes near the 1,000 finished requests that the operator keeps for each.
const AUTHORS: usize = 200;

/// The ways in which the stored requests end, in turn.
const ENDINGS: [Ending; 4] = [
    Ending { duration: "1s", verdicts: &["Approve"], phase: "Expired" },
    Ending { duration: "1h", verdicts: &["Deny"], phase: "Denied" },
    Ending { duration: "1s", verdicts: &["Approve"], phase: "Expired" },
    Ending { duration: "1h", verdicts: &["Approve", "Revoke"], phase: "Revoked" },
];

struct Ending {
    duration: &'static str,
    verdicts: &'static [&'static str],
    phase: &'static str,
}

/// Requesters and an approver, who hold no right but those that the entitlement gives them.
pub struct People {
    admin: Client,
    approver: Client,
    pub namespaces: Vec<String>,
}

/// A stored request for one namespace.
pub struct Request {
    pub name: String,
    pub uid: String,
    pub author: String,
    pub namespace: String,
}

fn author(number: usize) -> String {
    format!("requester-{:03}", number % AUTHORS)
}

fn user(name: &str, group: &str) -> Value {
    let mut user = resource("AppUser", name, json!({"username": name, "groups": [EVERYONE, group]}));
    user["metadata"]["labels"] = json!({STAFF_LABEL: "true"});
    user
}

impl People {
    /// Returns once they may ask and approve, for any namespace of the rich world.
    pub fn join(cluster: &Cluster, world: &World) -> Self {
        let requesters = (0..AUTHORS).map(author).chain([FLOODER.to_owned()]).map(|name| user(&name, REQUESTERS));
        let role = resource("AppRole", ROLE, json!({"permissions": ["pods:view", "pods:logs", "pods:exec"]}));
        let objects: Vec<_> = requesters.chain([user(APPROVER, APPROVERS), role]).collect();
        api::each(&objects, AUTHOR_CONCURRENCY, |object| drop(cluster.create(object)));
        let group = |name| json!({"subjects": [{"kind": "Group", "name": name}]});
        let spec = json!({
            "roleRef": {"name": ROLE},
            "scope": rich::scope(None),
            "requesters": group(REQUESTERS),
            "approvers": group(APPROVERS),
            "maxDuration": "4h",
        });
        cluster.create(&resource("AppEntitlement", ENTITLEMENT, spec));
        cluster.wait_ready("AppEntitlement", ENTITLEMENT);
        for (user, group, verb) in [(FLOODER, REQUESTERS, "request"), (APPROVER, APPROVERS, "approve")] {
            let question = ask(user, verb, "appentitlements.rolewright.dev");
            cluster.wait_allowed(&question.named(ENTITLEMENT).in_groups(&[group]));
        }
        Self {
            admin: Client::clone(cluster),
            approver: cluster.as_user(APPROVER, &[APPROVERS]),
            namespaces: world.namespaces.iter().map(|namespace| namespace.name.clone()).collect(),
        }
    }

    /// Returns the request's UID.
    pub fn send_request(&self, name: &str, author: &str, namespaces: &[String], duration: &str) -> String {
        let spec = json!({
            "author": author,
            "entitlement": ENTITLEMENT,
            "roleRef": {"name": ROLE},
            "namespaces": namespaces,
            "duration": duration,
            "reason": format!("Incident {name}: the checkout fails for some customers, and the logs may say why"),
        });
        let stored = self.admin.as_user(author, &[REQUESTERS]).create(&resource("AppRequest", name, spec));
        text(&stored["metadata"]["uid"]).to_owned()
    }

    /// The number chooses the author and the namespace.
    pub fn request(&self, stem: &str, number: usize, duration: &str) -> Request {
        let (name, author) = (format!("{stem}-{number:05}"), author(number));
        let namespace = self.namespaces[number % self.namespaces.len()].clone();
        let uid = self.send_request(&name, &author, std::slice::from_ref(&namespace), duration);
        Request { name, uid, author, namespace }
    }

    pub fn decide(&self, request: &Request, verdict: &str) {
        let Request { name, uid, author, .. } = request;
        let request = json!({"name": name, "uid": uid, "author": author, "entitlement": ENTITLEMENT});
        let spec = json!({"author": APPROVER, "request": request, "verdict": verdict, "comment": "As we agreed"});
        self.approver.create(&resource("AppDecision", &format!("{name}-{}", verdict.to_lowercase()), spec));
    }

    /// Stores requests with the decisions that finish them. Returns the name of each, and the phase that it must reach.
    pub fn store_finished(&self, count: usize) -> Vec<(String, &'static str)> {
        let finished = std::sync::Mutex::new(Vec::new());
        api::each(&Vec::from_iter(0..count), AUTHOR_CONCURRENCY, |&number| {
            // The second term gives each author every ending.
            let ending = &ENDINGS[(number + number / AUTHORS) % ENDINGS.len()];
            let request = self.request("finished", number, ending.duration);
            ending.verdicts.iter().for_each(|verdict| self.decide(&request, verdict));
            finished.lock().unwrap().push((request.name, ending.phase));
        });
        finished.into_inner().unwrap()
    }
}

impl Request {
    pub fn question(&self) -> Question {
        may_read_pods(&self.author, &self.namespace)
    }

    /// How the names of the RoleBindings that Rolewright makes for it begin.
    pub fn binding_prefix(&self) -> String {
        format!("rolewright:{}:request:", self.name)
    }

    pub fn binding(&self) -> Binding {
        Binding {
            namespace: self.namespace.clone(),
            name: format!("{}{ROLE}", self.binding_prefix()),
            role: format!("rolewright:{ROLE}"),
            subjects: [self.author.clone()].into(),
        }
    }
}
