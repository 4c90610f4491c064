use fastrand::Rng;
use serde_json::{Value, json};

use super::except::subtract;
use crate::{
    api::{PolicyRule, Rule},
    model::{
        rbac::{Budget, Request, RuleSet, RuleTarget},
        testing::{discovery, pick, request, some},
    },
};

const VERBS: [&str; 6] = ["get", "list", "delete", "bind", "escalate", "impersonate"];

fn random_rule(rng: &mut Rng) -> Value {
    let verbs = |rng: &mut Rng| json!([pick(rng, &["*", "get", "delete", "bind"]), pick(rng, &["get", "list"])]);
    let resources =
        ["*", "*", "*/status", "*/scale", "pods", "pods/exec", "secrets", "nodes", "deployments/scale", "roles"];
    json!({
        "apiGroups": [pick(rng, &["*", "", "apps"]), pick(rng, &["", "example.com"])],
        "resources": [pick(rng, &resources), pick(rng, &resources[2..])],
        "verbs": verbs(rng),
    })
}

/// What the design says an exception names: a resource goes with its subresources.
fn is_named(except: &[Rule], verb: &str, group: &str, path: &str) -> bool {
    let has = |list: &[std::sync::Arc<str>], word: &str| list.iter().any(|item| &**item == "*" || &**item == word);
    let (parent, sub) = path.split_once('/').unwrap_or((path, ""));
    except.iter().any(|rule| {
        has(&rule.verbs, verb)
            && has(&rule.api_groups, group)
            && [path, parent, &format!("*/{sub}")].iter().any(|name| has(&rule.resources, name))
    })
}

fn allows(rules: &[PolicyRule], request: &Request) -> bool {
    rules.iter().any(|rule| request.is_allowed_by(rule))
}

#[test]
fn except_never_adds_leaves_nothing_that_it_names_and_keeps_the_rest() {
    let discovery = discovery();
    let known = discovery
        .groups
        .keys()
        .flat_map(|group| discovery.paths(group).map(move |(path, _)| (group.to_string(), path.to_string(), true)));
    let unknown = [
        ("", "later"),
        ("later.io", "secrets"),
        ("later.io", "pods/exec"),
        ("apps", "later/status"),
        ("", "pods/later"),
    ];
    let targets: Vec<_> = known.chain(unknown.map(|(group, path)| (group.into(), path.into(), false))).collect();
    let (mut removed, mut kept) = (0, 0);

    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let named_rule = |rng: &mut Rng| {
            let mut rule = random_rule(rng);
            rule["resourceNames"] = if rng.u8(..4) == 0 { json!(["one"]) } else { json!([]) };
            rule
        };
        let before: Vec<PolicyRule> = serde_json::from_value(some(rng, 3, named_rule)).unwrap();
        let except: Vec<Rule> = serde_json::from_value(some(rng, 3, random_rule)).unwrap();
        let after = subtract(RuleSet::of(&before), &except, &discovery, &mut Budget::of_steps()).unwrap().to_rules();

        for (group, path, is_known) in &targets {
            for (verb, name) in VERBS.iter().flat_map(|verb| [(verb, None), (verb, Some("one".into()))]) {
                let target =
                    RuleTarget::Resource { group: group.as_str().into(), resource: path.as_str().into(), name };
                let request = Request { verb: (*verb).into(), target, namespace: None };
                let (had, has) = (allows(&before, &request), allows(&after, &request));
                let is_named = is_named(&except, verb, group, path);
                assert!(had || !has, "seed {seed}: added {request:?}");
                assert!(!(is_named && has), "seed {seed}: left {request:?}");
                // These three come from a `*` only while it need not be spelt out.
                let is_plain = !["bind", "escalate", "impersonate"].contains(verb);
                assert!(has || !had || is_named || !is_known || !is_plain, "seed {seed}: lost {request:?}");
                removed += usize::from(had && !has);
                kept += usize::from(has);
            }
        }
    }
    assert!(removed > 5000 && kept > 5000, "removed {removed}, kept {kept}");
}

fn after(rules: Value, except: Value) -> Vec<PolicyRule> {
    let (rules, except): (Vec<PolicyRule>, Vec<Rule>) =
        (serde_json::from_value(rules).unwrap(), serde_json::from_value(except).unwrap());
    subtract(RuleSet::of(&rules), &except, &discovery(), &mut Budget::of_steps()).unwrap().to_rules()
}

#[test]
fn except_spells_out_only_the_wildcards_in_its_way() {
    let rules = after(
        json!([{"apiGroups": ["*"], "resources": ["*"], "verbs": ["get", "delete"]}, {"nonResourceURLs": ["/metrics"], "verbs": ["get"]}]),
        json!([{"apiGroups": [""], "resources": ["secrets"], "verbs": ["delete"]}]),
    );
    assert!(allows(&rules, &request("get", "later.io", "things", None)));
    assert!(allows(&rules, &request("delete", "apps", "later", None)));
    assert!(allows(
        &rules,
        &Request { verb: "get".into(), target: RuleTarget::Url("/metrics".into()), namespace: None }
    ));
    assert!(!allows(&rules, &request("delete", "", "secrets", None)));
}

#[test]
fn a_spelt_out_verb_wildcard_yields_no_way_up() {
    let roles = json!({"apiGroups": ["rbac.authorization.k8s.io"], "resources": ["roles"], "verbs": ["*"]});
    let mut except = roles.clone();
    except["verbs"] = json!(["delete"]);
    let rules = after(json!([roles]), json!([except]));
    assert_eq!(json!(rules[0].verbs), json!(["get", "list", "watch", "create", "update", "patch", "deletecollection"]));
    assert_eq!(rules.len(), 1);
}

#[test]
fn a_url_pattern_that_takes_in_an_excepted_url_goes_whole() {
    let rules = after(
        json!([{"nonResourceURLs": ["/debug/*", "/healthz"], "verbs": ["get"]}]),
        json!([{"nonResourceURLs": ["/debug/pprof"], "verbs": ["*"]}]),
    );
    assert_eq!(json!(rules), json!([{"nonResourceURLs": ["/healthz"], "verbs": ["get"]}]));
}
