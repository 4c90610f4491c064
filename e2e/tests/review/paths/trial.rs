//! Puts what we report beside what the API server does.

use rolewright_e2e::{ApiError, Client, Output, Person, eventually, items};
use serde_json::Value;

use super::scene::{Attempt, Scene, answer};

/// A user who lacks the prize, their rights, and their attempt at it.
pub struct Trial<'a> {
    user: &'static str,
    rights: Vec<String>,
    attempt: Box<dyn Fn(&Person) -> Attempt + 'a>,
    is_walk: bool,
}

/// We report the step, and the attempt ends with the prize in hand.
pub fn walk<'a>(user: &'static str, rights: &[&str], attempt: impl Fn(&Person) -> Attempt + 'a) -> Trial<'a> {
    Trial { user, rights: rights.iter().map(|&it| it.into()).collect(), attempt: Box::new(attempt), is_walk: true }
}

/// We do not report the step, and the attempt or the prize at its end is forbidden.
pub fn miss<'a>(user: &'static str, rights: &[&str], attempt: impl Fn(&Person) -> Attempt + 'a) -> Trial<'a> {
    Trial { is_walk: false, ..walk(user, rights, attempt) }
}

/// Proof that a step has been walked, and a near miss refused.
pub struct Tried(());

impl Scene {
    /// Asks about all trials before it makes any attempt. Fails with every disagreement, and not only the first.
    pub fn try_all<const N: usize>(&self, trials: [Trial; N]) -> Tried {
        let (walks, misses): (Vec<_>, Vec<_>) = trials.iter().partition(|trial| trial.is_walk);
        assert!(!walks.is_empty() && !misses.is_empty(), "{} needs a walk and a near miss", self.step);
        for trial in &trials {
            self.give(trial.user, &trial.rights.iter().map(String::as_str).collect::<Vec<_>>());
        }
        self.sync_authorizer();
        for Trial { user, .. } in &trials {
            let refusal = self.take_prize(&self.as_user(user, &[])).map_err(|refusal| refusal.code);
            assert_eq!(refusal, Err(403), "{user} has the prize already");
        }

        let mut faults = self.wrong_reports(&trials);
        // Each command reads the whole cluster, so `can` is asked about one trial of each sort.
        faults.extend(self.wrong_answers(walks[0].user, misses[0].user));

        // First, since a walk can change what others get.
        let ends: Vec<_> = misses.iter().map(|trial| (trial.user, self.attempt(trial))).collect();
        self.sync_authorizer();
        for (user, end) in ends {
            let end = end.and_then(|client| self.take_prize(&client));
            let is_forbidden = end.as_ref().is_err_and(|refusal| refusal.code == 403);
            faults.extend((!is_forbidden).then(|| format!("{user}: the API server does not forbid it: {end:?}")));
        }
        for trial in walks {
            match self.attempt(trial) {
                Ok(client) => {
                    eventually(&format!("{} to have the prize", trial.user), || Ok(self.take_prize(&client)?))
                }
                Err(refusal) => faults.push(format!("{}: the API server refuses it: {refusal}", trial.user)),
            }
        }
        assert!(faults.is_empty(), "{}:\n{}", self.step, faults.join("\n"));
        Tried(())
    }

    fn wrong_reports(&self, trials: &[Trial]) -> Vec<String> {
        let (who_can, listing) =
            (answer(&self.run("who-can list secrets -n $prod --indirect")), answer(&self.run("paths")));
        let wrong = |trial: &Trial| {
            let name = self.expand(trial.user);
            let theirs = |all| Vec::from_iter(items(all).iter().filter(|it| it["subject"]["name"] == *name));
            let (found, listed) = (theirs(&who_can["indirect"]), theirs(&listing["paths"]));
            let is_right = if trial.is_walk {
                found.iter().any(|path| self.is_by_step(path))
            } else {
                found.iter().all(|path| self.only_asks(path)) && !listed.iter().any(|path| has_step(path, self.step))
            };
            let told = Vec::from_iter(found.iter().chain(&listed).map(|path| path["steps"].to_string()));
            (!is_right || !theirs(&who_can["holders"]).is_empty())
                .then(|| format!("{}: `who-can` and `paths` have [{}]", trial.user, told.join(", ")))
        };
        trials.iter().filter_map(wrong).collect()
    }

    /// The exit status is 0 for yes, 1 for no, and 2 for a path with a condition.
    fn wrong_answers(&self, walker: &str, misser: &str) -> Vec<String> {
        let can = |user: &str, flag: &str| self.run(&format!("can User/{user} list secrets -n $prod {flag}"));
        let (direct, walked, missed) = (can(walker, ""), can(walker, "--indirect"), can(misser, "--indirect"));
        let verdicts = [
            direct.code == 1,
            walked.code == (if self.is_sure { 0 } else { 2 }) && self.is_by_step(&answer(&walked)["path"]),
            missed.code == 1 || self.only_asks(&answer(&missed)["path"]),
        ];
        let wrong = [direct, walked, missed].into_iter().zip(verdicts).filter(|(_, is_right)| !is_right);
        wrong.map(|(output, _)| format!("{output:?}")).collect()
    }

    fn is_by_step(&self, path: &Value) -> bool {
        has_step(path, self.step) && path["sure"] == self.is_sure
    }

    /// Whoever cannot approve their own request can still ask.
    fn only_asks(&self, path: &Value) -> bool {
        self.step == "approve-self" && path["sure"] == false && has_step(path, "request")
    }

    fn attempt(&self, trial: &Trial) -> Attempt {
        (trial.attempt)(&self.person(trial.user, &[]))
    }

    fn take_prize(&self, client: &Client) -> Result<(), ApiError> {
        client.request("GET", &self.expand("/api/v1/namespaces/$prod/secrets"), None).map(drop)
    }

    fn run(&self, line: &str) -> Output {
        self.cluster().rolewright(&self.expand(&format!("{line} -o json")).split_whitespace().collect::<Vec<_>>())
    }
}

fn has_step(path: &Value, step: &str) -> bool {
    items(&path["steps"]).iter().any(|it| it["step"] == step)
}
