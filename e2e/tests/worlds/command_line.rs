//! The command line, on files and live, tells the same truth as the operator and the API server.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::{Path, PathBuf},
};

use rolewright_e2e::oracle::{Clause, Generator, Oracle, World, every_question};
use rolewright_e2e::{
    Cluster, NATIVE_KINDS, OUR_KINDS, Output, Question, documents, eventually, items, key_of, manifest, rolewright,
    text,
};
use serde_json::{Value, json};

/// For each world and mode, of each answer.
const QUESTIONS: usize = 5;
const REQUEST_EDITS: usize = 12;

/// Offline, a namespace that a resource names is taken to exist, and the labels of the others are unknown.
const MORE_NAMESPACES: [&str; 6] =
    ["absent", "rolewright-system", "default", "kube-system", "kube-public", "kube-node-lease"];

/// Runs a command on the world's files, or live.
pub type Mode<'a> = (&'a str, &'a dyn Fn(&[&str]) -> Output);

/// Objects by kind and key, without what only the API server can know.
fn contents(objects: &[Value]) -> BTreeMap<String, Value> {
    let content = |object: &Value| {
        let fields = ["rules", "subjects", "imagePullSecrets"].map(|field| items(&object[field]));
        let metadata = &object["metadata"];
        json!([
            metadata["labels"],
            metadata["annotations"],
            object["roleRef"],
            object["automountServiceAccountToken"],
            fields
        ])
    };
    objects.iter().map(|object| (format!("{} {}", text(&object["kind"]), key_of(object)), content(object))).collect()
}

fn same_objects(rendered: &[Value], written: &[Value]) -> Result<(), String> {
    let (rendered, written) = (contents(rendered), contents(written));
    match rendered.keys().chain(written.keys()).find(|key| rendered.get(*key) != written.get(*key)) {
        Some(key) => Err(format!("{key} is rendered as {:?} and written as {:?}", rendered.get(key), written.get(key))),
        None => Ok(()),
    }
}

/// `VERB RESOURCE [NAME] [-n NAMESPACE]`.
pub fn request_words(question: &Question) -> Vec<String> {
    let namespace = if question.namespace.is_empty() { "" } else { &format!("--namespace={}", question.namespace) };
    let words = [&question.verb, &question.qualified_resource(), &question.name, namespace];
    words.into_iter().filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

fn run_with(mode: Mode, head: &[&str], tail: &[String]) -> Output {
    let output = mode.1(&head.iter().copied().chain(tail.iter().map(String::as_str)).collect::<Vec<_>>());
    assert!([0, 1].contains(&output.code), "{output:#?}");
    output
}

pub fn can(mode: Mode, question: &Question) -> bool {
    let mut words = request_words(question);
    // Kubernetes' own groups are for the command to add.
    words.extend(question.groups.iter().filter(|group| !group.starts_with("system:")).map(|g| format!("--group={g}")));
    run_with(mode, &["can", &question.user], &words).code == 0
}

/// A statement for `test` that the question's answer is yes.
pub fn statement(question: &Question) -> Value {
    let groups: Vec<_> = question.groups.iter().filter(|group| !group.starts_with("system:")).collect();
    let claim = request_words(&question.clone().within("")).join(" ");
    let mut statement = json!({"user": question.user, "must": claim});
    if !groups.is_empty() {
        statement["groups"] = json!(groups);
    }
    if !question.namespace.is_empty() {
        statement["namespaces"] = json!([question.namespace]);
    }
    statement
}

/// `can`'s answers to many questions, from one run of `test`.
fn assert_same_answers(cluster: &Cluster, mode: Mode, answers: &[&(&Question, bool)], context: &str) {
    let statements: String = answers.iter().map(|(question, _)| format!("- {}\n", statement(question))).collect();
    let file = cluster.scratch().write("statements.yaml", statements);
    let output = run_with(mode, &["test", file.to_str().unwrap(), "-o", "json"], &[]);
    let results: Value = serde_json::from_str(&output.stdout).unwrap();
    assert_eq!(items(&results["results"]).len(), answers.len());
    for (result, (question, answer)) in items(&results["results"]).iter().zip(answers) {
        assert_eq!(result["passed"], *answer, "{} test {question}: {result}, in {context}", mode.0);
        assert!(!result.to_string().contains("cannot tell"), "{} test {question}: {result}, in {context}", mode.0);
    }
}

pub fn is_among(holders: &Value, question: &Question) -> bool {
    items(holders).iter().any(|holder| {
        let subject = &holder["subject"];
        let (name, namespace) = (text(&subject["name"]), text(&subject["namespace"]));
        let is_them = match text(&subject["kind"]) {
            "Group" => question.groups.iter().any(|group| group == name),
            "User" => question.user == name,
            _ => question.user == format!("system:serviceaccount:{namespace}:{name}"),
        };
        is_them && (holder["clusterWide"] == true || items(&holder["namespaces"]).contains(&json!(question.namespace)))
    })
}

/// With Rolewright's kinds in it, so that the commands work out the generated objects anew.
fn dump(cluster: &Cluster) -> PathBuf {
    let kinds = [&["Namespace"][..], &NATIVE_KINDS, &OUR_KINDS].concat().join(",");
    cluster.scratch().write("dump", cluster.kubectl(&["get", &kinds, "-A", "-o", "json"]).success())
}

#[test]
fn render_can_and_who_can_agree_with_the_cluster() {
    let cluster = Cluster::builder().without_audit_log().start();
    cluster.create_namespace("absent");
    // With Kubernetes' own roles, the file counts as a dump that lacks no other.
    let mut stock =
        ["ClusterRole", "Role"].map(|kind| cluster.list_where(kind, "", "kubernetes.io/bootstrapping")).concat();
    // As kubectl prints them. Each of over sixty commands would parse these.
    stock.iter_mut().for_each(|role| drop(role["metadata"].as_object_mut().unwrap().remove("managedFields")));
    let stock: String =
        stock.iter().filter(|it| it["aggregationRule"].is_null()).map(|it| format!("---\n{it}\n")).collect();
    let (questions, mut applied, mut judged) = (every_question(), World::default(), [0, 0]);
    let (oracle, mut shown) = (Oracle::new(World::of_new_cluster(&cluster)), BTreeSet::new());
    for seed in crate::seeds(118..122) {
        let mut generator = Generator::new(seed);
        let mut world = generator.world();
        // Offline, the name of a cluster is unknown unless it is given. This one matches only `*`.
        world.settings.cluster_name.get_or_insert("dev".to_owned());
        let flags = world.settings.flags();
        let _operator = cluster.operator().args(&flags).start();
        world.apply_over(&applied, &cluster);
        let first = world.clone();
        (0..REQUEST_EDITS).for_each(|_| generator.edit_requests(&mut world));
        world.apply_over(&first, &cluster);
        let more = MORE_NAMESPACES.map(|name| format!("---\n{}\n", manifest("Namespace", name, json!({}))));
        let file = cluster.scratch().write("world.yaml", world.manifests() + &more.concat() + &stock);
        let on = |file: &Path, args: &[&str]| {
            rolewright(
                &[args, &["-f", file.to_str().unwrap()], &Vec::from_iter(flags.iter().map(String::as_str))].concat(),
            )
        };
        let modes: [Mode; 2] = [("offline", &|args| on(&file, args)), ("live", &|args| cluster.rolewright(args))];
        let context = format!("seed {seed}, {flags:?}:\n{}", world.manifests());

        let decided = oracle.decided(&world, &questions, Clause::ALL);
        world.wait_out_short_times();
        for (name, run) in modes {
            let rendered = documents(&run(&["render"]).success());
            assert!(rendered.len() > 10, "{rendered:?}");
            eventually(&format!("the {name} render of {context}"), || same_objects(&rendered, &cluster.generated()));
        }
        cluster.wait_all_settled();
        cluster.sync_authorizer();
        let answers: Vec<_> = questions.iter().zip(cluster.answers(&questions)).collect();

        let telling = BTreeSet::from_iter(decided.values().flat_map(|indices| indices.iter().take(20)));
        let telling = Vec::from_iter(telling.into_iter().map(|index| &answers[*index]));
        let dump = dump(&cluster);
        for mode in [modes[0], modes[1], ("on a dump", &|args| on(&dump, args))] {
            assert_same_answers(&cluster, mode, &telling, &context);
        }
        shown.extend(decided.into_keys());

        let mut rng = fastrand::Rng::with_seed(seed);
        for mode @ (name, _) in modes {
            // Two of each are decided by a grant by label, an entitlement or a request.
            let mut draw = |wanted| {
                let has_it = |(_, answer): &&(_, bool)| *answer == wanted;
                let mut drawn = rng.choose_multiple(telling.iter().copied().filter(has_it), 2);
                drawn.extend(rng.choose_multiple(answers.iter().filter(has_it), QUESTIONS - drawn.len()));
                drawn
            };
            let (allowed, denied) = (draw(true), draw(false));
            for (question, answer) in allowed.iter().chain(&denied) {
                assert_eq!(can(mode, question), *answer, "{name} can {question}, in {context}");
                judged[0] += 1;
            }
            // Asked about no namespace, who-can lists the holders in all of them: one answer covers every question
            // about that right.
            for (right, _) in allowed {
                let words = request_words(&(*right).clone().within(""));
                let listed: Value =
                    serde_json::from_str(&run_with(mode, &["who-can", "-o", "json"], &words).stdout).unwrap();
                let same_right =
                    answers.iter().filter(|(other, _)| request_words(&(*other).clone().within("")) == words);
                for (question, answer) in same_right {
                    assert_eq!(
                        is_among(&listed["holders"], question),
                        *answer,
                        "{name} who-can {question}, in {context}"
                    );
                    judged[1] += 1;
                }
            }
        }
        applied = world;
    }
    println!("SubjectAccessReviews against can: {}; against who-can: {}", judged[0], judged[1]);
    assert!(judged.iter().all(|count| *count >= 4 * QUESTIONS), "{judged:?}");
    println!("clauses that decided an answer: {shown:?}");
    if std::env::var_os(crate::SEEDS).is_none() {
        use Clause::*;
        let of_labels = [DerivedUser, DerivedGroup, ReservedName, DerivedWithoutClusterRules];
        let of_requests =
            [RequesterVerbs, Approved, BreakGlass, SelfApproval, OncePerPerson, AllFourFields, Denied, Revoked];
        for clause in of_labels.into_iter().chain(of_requests) {
            assert!(shown.contains(&clause), "{clause:?} decided no answer");
        }
    }
}
