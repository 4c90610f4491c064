//! The specification, the API server and each user's status give the same answers, also after random edits.

use std::collections::{BTreeMap, BTreeSet};

use rolewright_e2e::oracle::{Clause, Generator, Oracle, World, every_question, rules_allow};
use rolewright_e2e::{Cluster, Question, eventually, items, text, texts};
use serde_json::Value;

const STATES_PER_WORLD: usize = 3;
const EDITS_PER_STATE: usize = 6;
const ACCOUNT_FIELDS: [&str; 3] = ["annotations", "imagePullSecrets", "automountServiceAccountToken"];

#[derive(Default, Debug)]
struct Tally {
    yes: usize,
    no: usize,
}

impl Tally {
    fn count(&mut self, answers: &[Option<bool>]) {
        self.yes += answers.iter().filter(|answer| **answer == Some(true)).count();
        self.no += answers.iter().filter(|answer| **answer == Some(false)).count();
    }
}

/// `None` if no AppUser has the identity, or if its status is cut.
fn status_allows(users: &[Value], question: &Question) -> Option<bool> {
    let status = &users.iter().find(|user| user["status"]["username"] == *question.user)?["status"];
    let applies =
        |entry: &Value| entry["clusterWide"] == true || texts(&entry["namespaces"]).contains(&&*question.namespace);
    let allows = items(&status["access"]).iter().any(|entry| applies(entry) && rules_allow(&entry["rules"], question));
    (status["truncated"] != true).then_some(allows)
}

/// A name, and its answer to each question.
type Witness<'a> = (&'a str, &'a [Option<bool>]);

/// Fails with the first few questions on which the two contradict each other.
fn agree(questions: &[Question], (one, its): Witness, (other, theirs): Witness) -> Result<(), String> {
    let contradiction = |index: usize| {
        let answer = its[index].filter(|answer| theirs[index] == Some(!answer))?;
        Some(format!("{one} says {answer}: {}", questions[index]))
    };
    let wrong: Vec<_> = (0..questions.len()).filter_map(contradiction).collect();
    match wrong.len() {
        0 => Ok(()),
        count => Err(format!("{other} differs on {count} questions:\n{}", wrong[..count.min(12)].join("\n"))),
    }
}

/// What the operator has reported anywhere, to show that the worlds reach the rarer features.
fn reported_reasons(cluster: &Cluster) -> BTreeSet<String> {
    let resources = cluster.resources();
    let lists = ["superseded", "warnings", "problems", "excluded"];
    let findings = resources.iter().flat_map(|resource| lists.iter().flat_map(|list| items(&resource["status"][list])));
    findings.map(|finding| text(&finding["reason"]).to_owned()).collect()
}

/// The fields of which an account has lost something, and is still the same account.
fn shrunk_fields(before: &BTreeMap<String, Value>, after: &BTreeMap<String, Value>) -> Vec<&'static str> {
    let size = |field: &Value| match field {
        Value::Object(entries) => entries.len(),
        Value::Array(entries) => entries.len(),
        other => usize::from(!other.is_null()),
    };
    let kept = Vec::from_iter(after.iter().filter_map(|(uid, new)| Some((before.get(uid)?, new))));
    ACCOUNT_FIELDS
        .into_iter()
        .filter(|field| kept.iter().any(|(old, new)| size(&new[field]) < size(&old[field])))
        .collect()
}

#[test]
fn the_oracle_the_api_server_and_status_agree() {
    let cluster = Cluster::builder().without_audit_log().start();
    let (oracle, questions) = (Oracle::new(World::of_new_cluster(&cluster)), every_question());
    let (mut against_oracle, mut against_status) = (Tally::default(), Tally::default());
    let (mut applied, mut reasons) = (World::default(), BTreeSet::new());
    let (mut accounts, mut shrunk, mut untried) = (BTreeMap::new(), BTreeSet::new(), Clause::ALL.to_vec());
    for seed in crate::seeds(0..8) {
        let mut generator = Generator::new(seed);
        let mut world = generator.world();
        // The new operator meets the last world's objects, and must make this one's of them.
        let _operator = cluster.operator().args(&world.settings.flags()).start();
        for state in 0..STATES_PER_WORLD {
            world.apply_over(&applied, &cluster);
            applied = world.clone();
            let expected = oracle.answers(&world, &questions);
            let flags = world.settings.flags();
            let context = format!("agreement on seed {seed}, state {state}, {flags:?}:\n{}", world.manifests());
            let reported = eventually(&context, || {
                cluster.wait_all_settled();
                oracle.compare_phases(&world, &cluster)?;
                let users = cluster.list("AppUser");
                let reported: Vec<_> = questions.iter().map(|question| status_allows(&users, question)).collect();
                // This costs no request, so the API server is rarely asked before the operator is done.
                agree(&questions, ("the oracle", &expected), ("status", &reported))?;
                let answers: Vec<_> = cluster.answers(&questions).into_iter().map(Some).collect();
                agree(&questions, ("the oracle", &expected), ("the API server", &answers))?;
                agree(&questions, ("status", &reported), ("the API server", &answers)).map(|()| reported)
            });
            let now = eventually(&context, || world.compare_accounts(&cluster));
            shrunk.extend(shrunk_fields(&accounts, &now));
            accounts = now;
            let decided = oracle.decided(&world, &questions, &untried);
            untried.retain(|clause| !decided.contains_key(clause));
            against_oracle.count(&expected);
            against_status.count(&reported);
            reasons.extend(reported_reasons(&cluster));
            oracle.note_endings(&mut world);
            (0..EDITS_PER_STATE).for_each(|_| generator.edit(&mut world));
        }
    }
    println!("SubjectAccessReviews against the oracle: {against_oracle:?}; against status: {against_status:?}");
    println!("clauses that decided no answer: {untried:?}");
    if std::env::var_os(crate::SEEDS).is_none() {
        for Tally { yes, no } in [against_oracle, against_status] {
            assert!(yes >= 5_000 && no >= 5_000, "too few questions: {yes} yes, {no} no");
        }
        assert_eq!(untried, [], "these decided no answer");
        assert_eq!(shrunk, ACCOUNT_FIELDS.into(), "no account lost something of the others");
        let of_roles = ["Outranked", "Overridden", "Cycle", "RoleLimited", "OtherCluster", "UnknownPermission"];
        for reason in of_roles.into_iter().chain(["LabelMissing", "ReservedName", "ClusterRulesNotGranted"]) {
            assert!(reasons.contains(reason), "no world had {reason}: {reasons:?}");
        }
    }
}
