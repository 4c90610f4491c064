//! The command line on the rich world as files, beside `rolewright parse`, which only reads them.

use std::{
    fs,
    path::PathBuf,
    process::{Command, Stdio},
    time::Instant,
};

use rolewright_e2e::{Scratch, rolewright_binary};

use crate::{
    measure::usage,
    results::{recorder::Recorder, samples::Measure},
    workload::{rich, world::World},
};

struct Invocation<'a> {
    args: &'a [&'a str],
    exit_code: i32,
    /// What a right answer mentions.
    mentions: &'a [&'a str],
}

pub fn run(recorder: &mut Recorder, mut world: World, repeats: usize) {
    let scratch = Scratch::default();
    let old = as_file(&scratch, &world, 1);
    let revoked = world.next_revocable().expect("a world has a team");
    let subject = world.grants[revoked].revoke();
    let new = as_file(&scratch, &world, 0);
    let (old, new) = (&old.display().to_string(), &new.display().to_string());
    let namespace = &world.namespaces[0].name;

    let parse = |args| Invocation { args, exit_code: 0, mentions: &[] };
    let mentions = &[subject.as_str()];
    let answer = |args, exit_code| Invocation { args, exit_code, mentions };
    let args: [&[&str]; 6] = [
        &["parse", "-f", old],
        &["parse", "-f", new],
        &["who-can", "get", "pods", "-n", namespace, "-f", old],
        &["report", "-f", old],
        &["diff", "-f", new, "--from", old],
        &["paths", "-f", old],
    ];
    let (parse_old, parse_new) = (parse(args[0]), parse(args[1]));
    let commands = [
        (Measure::WhoCan, Measure::WhoCanMemory, answer(args[2], 0)),
        (Measure::Report, Measure::ReportMemory, answer(args[3], 0)),
        (Measure::Diff, Measure::DiffMemory, Invocation { mentions: &[&subject, "New paths"], ..answer(args[4], 1) }),
        (
            Measure::Paths,
            Measure::PathsMemory,
            Invocation { mentions: &["can gain rights", "cuts"], ..answer(args[5], 1) },
        ),
    ];

    // The commands take turns, so that drift hits them alike.
    let turn = |_| {
        let [old, new] = [&parse_old, &parse_new].map(|it| it.seconds(&scratch));
        ([old, old + new], commands.each_ref().map(|(_, _, invocation)| invocation.seconds(&scratch)))
    };
    let turns: Vec<_> = (0..repeats).map(turn).collect();
    recorder.record(Measure::Parse, turns.iter().map(|([old, _], _)| *old));
    recorder.record(Measure::ParseBoth, turns.iter().map(|([_, both], _)| *both));
    for (index, (time, memory, invocation)) in commands.into_iter().enumerate() {
        recorder.record(time, turns.iter().map(|(_, times)| times[index]));
        recorder.record(memory, [invocation.peak_memory()]);
    }
}

/// The teams from `first_deployer` on have one.
fn as_file(scratch: &Scratch, world: &World, first_deployer: usize) -> PathBuf {
    let grants = world.grants.iter().map(|grant| grant.manifest(world.kind));
    let objects = world
        .surroundings()
        .into_iter()
        .flatten()
        .chain(grants)
        .chain((first_deployer..world.teams).flat_map(|team| rich::deployer(world, team)));
    let documents: Vec<String> = objects.map(|it| serde_saphyr::to_string(&it).expect("JSON is YAML")).collect();
    scratch.write("world.yaml", documents.join("---\n"))
}

impl Invocation<'_> {
    fn command(&self) -> Command {
        let mut command = Command::new(rolewright_binary());
        command.args(self.args).env("KUBECONFIG", "/dev/null").stdin(Stdio::null());
        command
    }

    fn seconds(&self, scratch: &Scratch) -> f64 {
        let output = scratch.path().join("output");
        let mut command = self.command();
        command.stdout(fs::File::create(&output).expect("create a file for the output"));
        let start = Instant::now();
        let ended = command.output().expect("run rolewright");
        let seconds = start.elapsed().as_secs_f64();
        let (args, errors) = (self.args, String::from_utf8_lossy(&ended.stderr));
        assert_eq!(ended.status.code(), Some(self.exit_code), "the exit status of rolewright {args:?}: {errors}");
        let answer = fs::read_to_string(&output).expect("read the output");
        for words in self.mentions {
            assert!(answer.contains(words), "rolewright {args:?} does not mention {words}");
        }
        seconds
    }

    /// In a run of its own, since the polling would disturb a timed one.
    fn peak_memory(&self) -> f64 {
        usage::run_for_peak_memory(self.command().stdout(Stdio::null()).stderr(Stdio::null())).1
    }
}
