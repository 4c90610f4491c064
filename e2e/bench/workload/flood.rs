//! A requester who asks again and again, at the pace of the hostile tenant's churn.

use std::{
    sync::mpsc::{self, RecvTimeoutError::Timeout},
    thread,
    time::{Duration, Instant},
};

use super::{
    hostile::SETTLING,
    requests::{FLOODER, People},
};

/// How much of the flood comes before each sample.
pub const LEAD: Duration = SETTLING.saturating_mul(5);
/// The operator keeps so many of an author's pending requests, and must refuse and delete the rest.
const MOST_PENDING: usize = 20;
const MOST_NAMESPACES: usize = 64;
const BURST: usize = 2;
/// In requests a second: half of the pace that it aims at.
const LEAST_RATE: f64 = BURST as f64 / SETTLING.as_secs_f64() / 2.0;

pub struct Flood {
    /// The requests that must still be pending afterwards.
    pub oldest: Vec<String>,
    /// The requests that the API server took in a second.
    pub rate: f64,
}

/// Runs `measure` amid requests that are all past their author's limit. Fails if one is not stored, or they are few.
pub fn during<T>(people: &People, measure: impl FnOnce() -> T) -> (T, Flood) {
    let send = |number: usize| {
        let name = format!("flood-{number:06}");
        let namespaces = people.namespaces.chunks(MOST_NAMESPACES).cycle().nth(number).expect("a world has a team");
        people.send_request(&name, FLOODER, namespaces, "1h");
        name
    };
    let oldest = (0..MOST_PENDING).map(send).collect();
    let (result, rate) = thread::scope(|scope| {
        // Dropping the sender ends the flood, also when `measure` panics.
        let (go_on, ended) = mpsc::channel::<()>();
        let flooder = scope.spawn(move || {
            let (start, mut sent) = (Instant::now(), 0);
            loop {
                let burst = Instant::now();
                (sent..sent + BURST).for_each(|number| drop(send(MOST_PENDING + number)));
                sent += BURST;
                // The writes count towards the pause, so that slow answers do not thin the flood.
                if ended.recv_timeout(SETTLING.saturating_sub(burst.elapsed())) != Err(Timeout) {
                    return sent as f64 / start.elapsed().as_secs_f64();
                }
            }
        });
        let result = measure();
        drop(go_on);
        (result, flooder.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    });
    assert!(rate >= LEAST_RATE, "{rate:.1} requests a second are no flood; it takes {LEAST_RATE:.0}");
    (result, Flood { oldest, rate })
}
