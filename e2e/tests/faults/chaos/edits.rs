//! Random edits, each made to the test's picture of the world and to the cluster alike.

use fastrand::Rng;
use rolewright_e2e::{
    Client, MANAGED, key_of,
    oracle::{Generator, Identity, TEAM_ROLES},
    text,
};
use serde_json::{Value, json};

use super::{
    account, requests,
    world::{
        ANCHOR, Grant, HOME, INTRUDER, OUTSIDER, REQUESTED_RESOURCES, RESOURCES, Role, STEADY, Target, User, VAULT,
        World, namespace_manifest,
    },
};

/// These are never deleted, so resources may name them.
pub const NAMESPACES: [&str; 5] = ["ns-0", "ns-1", "ns-2", "ns-3", HOME];
const PASSING_NAMESPACES: usize = 3;
const TIERS: [&str; 3] = ["gold", "silver", "bronze"];
const ROLES: [&str; 5] = ["role-0", "role-1", "role-2", "role-3", "role-4"];
pub const USERS: [&str; 6] = ["user-0", "user-1", "user-2", "user-3", "user-4", OUTSIDER];
/// Only these are deleted. Whether a deleted user stays out depends on what the operator had seen of them.
const NEVER_DISABLED: [&str; 2] = ["user-3", "user-4"];
const TEAMS: [&str; 2] = ["red", "blue"];
const CLUSTER_GRANTS: usize = 6;
const LOCAL_GRANTS: usize = 2;

fn one(rng: &mut Rng, names: &[&str]) -> String {
    names[rng.usize(..names.len())].to_owned()
}

/// Each of `names` with a chance of one in `odds`.
fn some(rng: &mut Rng, names: &[&str], odds: u8) -> Vec<String> {
    names.iter().filter(|_| rng.u8(..odds) == 0).map(|name| (*name).to_owned()).collect()
}

/// Draws requests, and the fields of the account.
pub fn generator(rng: &mut Rng) -> Generator {
    let people = USERS.map(|username| Identity { username, groups: &[] });
    Generator::among(rng.u64(..), &people, &NAMESPACES)
}

pub fn populate(client: &Client, rng: &mut Rng, generator: &mut Generator) -> World {
    let mut world = World { account: generator.account_fields(), ..World::default() };
    world.namespaces.extend(NAMESPACES.iter().chain([&VAULT]).map(|name| ((*name).to_owned(), labels(rng))));
    world.roles.extend(ROLES.map(|name| (name.to_owned(), role(rng))));
    world.roles.insert(ANCHOR.to_owned(), anchor_role(rng));
    for (name, resource) in TEAM_ROLES.into_iter().zip(REQUESTED_RESOURCES) {
        world.roles.insert(name.to_owned(), Role { resources: vec![resource.to_owned()], ..Role::default() });
    }
    world.users.extend(USERS.map(|name| (name.to_owned(), user(rng, name))));
    world.users.insert(STEADY.to_owned(), User { team: "none".to_owned(), disabled: false, limit: None });
    world.grants.extend((0..CLUSTER_GRANTS + LOCAL_GRANTS).map(|index| grant(rng, index)));
    world.grants.insert(ANCHOR.to_owned(), anchor_grant(rng));
    for manifest in world.manifests() {
        client.apply_object(&manifest);
    }
    requests::populate(client, &mut world, generator);
    world
}

/// Goes with each other edit, and often does nothing.
pub fn make_one_for_teams(client: &Client, world: &mut World, rng: &mut Rng, generator: &mut Generator) {
    match rng.u8(..12) {
        0..6 => requests::edit(client, world, |world| generator.edit_requests(world)),
        6 => {
            world.account = generator.account_fields();
            client.apply_object(&world.robot_manifest());
        }
        7 => account::tamper(client, rng),
        _ => {}
    }
}

pub fn make_one(client: &Client, world: &mut World, rng: &mut Rng) {
    let delete = rng.u8(..5) == 0;
    let (manifest, delete) = match rng.u8(..16) {
        0..4 => {
            let index = rng.usize(..CLUSTER_GRANTS + LOCAL_GRANTS);
            let (name, grant) = grant(rng, index);
            (grant.manifest(&name), put(&mut world.grants, name, grant, delete))
        }
        4..7 => {
            let (name, role) = (one(rng, &ROLES), role(rng));
            (role.manifest(&name), put(&mut world.roles, name, role, delete))
        }
        7..9 => {
            let name = one(rng, &USERS);
            let (user, delete) = (user(rng, &name), delete && NEVER_DISABLED.contains(&&*name));
            (user.manifest(&name), put(&mut world.users, name, user, delete))
        }
        9..11 => {
            let grant = anchor_grant(rng);
            (grant.manifest(ANCHOR), put(&mut world.grants, ANCHOR.to_owned(), grant, false))
        }
        11 => {
            let role = anchor_role(rng);
            (role.manifest(ANCHOR), put(&mut world.roles, ANCHOR.to_owned(), role, false))
        }
        12..14 => {
            let name = rng.choice(world.namespaces.keys()).unwrap().clone();
            let labels = labels(rng);
            (namespace_manifest(&name, &labels), put(&mut world.namespaces, name, labels, false))
        }
        14 => return replace_namespace(client, world, rng),
        _ => return tamper(client, rng),
    };
    if delete {
        client.delete(text(&manifest["kind"]), &key_of(&manifest));
    } else {
        client.apply_object(&manifest);
    }
}

/// Removes the entry if that is wanted and it exists, and else sets it. Returns whether it was removed.
fn put<T>(entries: &mut std::collections::BTreeMap<String, T>, name: String, value: T, delete: bool) -> bool {
    let removed = delete && entries.remove(&name).is_some();
    if !removed {
        entries.insert(name, value);
    }
    removed
}

fn replace_namespace(client: &Client, world: &mut World, rng: &mut Rng) {
    let passing: Vec<String> = world.namespaces.keys().filter(|name| name.starts_with("passing")).cloned().collect();
    let name = format!("passing-{:03}", passing.len() + world.deleted_namespaces.len());
    let labels = labels(rng);
    client.apply_object(&namespace_manifest(&name, &labels));
    world.namespaces.insert(name, labels);
    if passing.len() == PASSING_NAMESPACES {
        client.delete("Namespace", &passing[0]);
        world.namespaces.remove(&passing[0]);
        world.deleted_namespaces.insert(passing[0].clone());
    }
}

/// Deletes or widens a generated object, but none on which the steady user depends.
fn tamper(client: &Client, rng: &mut Rng) {
    let (kind, place, delete) = (one(rng, &["RoleBinding", "ClusterRole"]), rng.usize(..), rng.bool());
    let mut keys: Vec<String> = client.list_where(&kind, "", MANAGED).iter().map(key_of).collect();
    keys.retain(|key| !key.contains(ANCHOR));
    let Some(key) = keys.get(place % keys.len().max(1)) else { return };
    let patch: Value = match kind.as_str() {
        "RoleBinding" => json!({"subjects": [{"kind": "User", "name": INTRUDER}]}),
        // The steady user may be a requester, and must not read pods everywhere even for a moment.
        _ if key.contains(":entitlement:") => {
            json!({"rules": [{"apiGroups": ["rolewright.dev"], "resources": ["appentitlements"], "verbs": ["*"]}]})
        }
        _ => json!({"rules": [{"apiGroups": [""], "resources": RESOURCES, "verbs": ["get"]}]}),
    };
    let outcome = if delete { client.try_delete(&kind, key) } else { client.try_patch(&kind, key, &patch) };
    // The operator may have removed it since the list.
    assert!(outcome.as_ref().err().is_none_or(|error| error.code == 404), "cannot tamper with {key}: {outcome:?}");
}

fn labels(rng: &mut Rng) -> Value {
    let mut labels = json!({"tier": one(rng, &TIERS), "realm": "system"});
    if rng.u8(..6) > 0 {
        labels["lead"] = one(rng, &["0", "1", "2", "3", "4", ""]).into();
    }
    labels
}

/// The last would make a group of everyone.
fn subjects_from_namespace() -> [Value; 4] {
    [
        json!({"kind": "User", "prefix": "user-", "label": "lead"}),
        json!({"kind": "ServiceAccount", "name": "robot"}),
        json!({"kind": "Group", "prefix": "team:"}),
        json!({"kind": "Group", "label": "realm", "suffix": ":authenticated"}),
    ]
}

fn role(rng: &mut Rng) -> Role {
    Role {
        resources: some(rng, &RESOURCES, 3),
        reads_nodes: rng.u8(..4) == 0,
        includes: some(rng, &ROLES, 6),
        copied_into_namespaces: rng.u8(..3) == 0,
    }
}

fn anchor_role(rng: &mut Rng) -> Role {
    let resources = [vec!["pods".to_owned()], some(rng, &RESOURCES[1..], 2)].concat();
    Role { resources, copied_into_namespaces: false, ..role(rng) }
}

fn user(rng: &mut Rng, name: &str) -> User {
    let limit = (rng.u8(..3) == 0).then(|| [some(rng, &NAMESPACES[..4], 2), vec![HOME.to_owned()]].concat());
    User {
        team: one(rng, &TEAMS),
        disabled: (rng.u8(..4) == 0 && !NEVER_DISABLED.contains(&name)) || name == OUTSIDER,
        limit,
    }
}

fn grant(rng: &mut Rng, index: usize) -> (String, Grant) {
    let target = match index.checked_sub(CLUSTER_GRANTS) {
        Some(local) => Target::Local(NAMESPACES[local].to_owned()),
        None if rng.u8(..6) == 0 => Target::ClusterWide,
        None => Target::Namespaces { names: some(rng, &NAMESPACES, 3), tier: rng.bool().then(|| one(rng, &TIERS)) },
    };
    let grant = Grant {
        role: one(rng, &ROLES),
        app_users: some(rng, &USERS, 4),
        logins: some(rng, &USERS, 8),
        team: (rng.u8(..4) == 0).then(|| one(rng, &TEAMS)),
        from_namespace: subjects_from_namespace().into_iter().filter(|_| rng.bool()).collect(),
        expired: rng.u8(..8) == 0,
        target,
    };
    (format!("grant-{index}"), grant)
}

fn anchor_grant(rng: &mut Rng) -> Grant {
    let names = [some(rng, &NAMESPACES[..4], 2), vec![HOME.to_owned()]].concat();
    Grant {
        role: ANCHOR.to_owned(),
        app_users: [some(rng, &USERS, 2), vec![STEADY.to_owned()]].concat(),
        logins: vec![OUTSIDER.to_owned()],
        team: None,
        from_namespace: subjects_from_namespace()[rng.usize(..3)..].into(),
        expired: false,
        target: Target::Namespaces { names, tier: rng.bool().then(|| one(rng, &TIERS)) },
    }
}
