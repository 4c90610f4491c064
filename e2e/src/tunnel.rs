//! A TCP relay on loopback to the API server. Unlike the proxy it leaves TLS, and so HTTP/2, as they are.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;

use crate::kubeconfig::Endpoint;
use crate::listener::Listener;

/// Stops accepting when dropped.
pub struct Tunnel {
    listener: Listener,
    certificate_authority: String,
    state: Arc<State>,
}

#[derive(Default)]
struct State {
    accepted: AtomicUsize,
    /// The connections with a lower number pass nothing on.
    silent: AtomicUsize,
}

impl Tunnel {
    pub fn start(upstream: &Endpoint) -> Self {
        let target = upstream.url.strip_prefix("https://").expect("an API server with TLS").to_owned();
        let state = Arc::new(State::default());
        let shared = Arc::clone(&state);
        let listener = Listener::start(move |client| {
            let number = shared.accepted.fetch_add(1, SeqCst);
            let server = TcpStream::connect(&target).expect("connect to the API server");
            for ends in [[&client, &server], [&server, &client]] {
                let ([from, to], state) = (ends.map(|end| end.try_clone().unwrap()), Arc::clone(&shared));
                thread::spawn(move || relay(from, to, || number < state.silent.load(SeqCst)));
            }
        });
        Self { listener, certificate_authority: upstream.certificate_authority.clone(), state }
    }

    pub fn endpoint(&self) -> Endpoint {
        Endpoint {
            url: format!("https://{}", self.listener.address),
            certificate_authority: self.certificate_authority.clone(),
        }
    }

    /// How many connections have been opened.
    pub fn connections(&self) -> usize {
        self.state.accepted.load(SeqCst)
    }

    /// Drops whatever the open connections carry from now on, as a gateway does that has forgotten them.
    pub fn forget_connections(&self) {
        self.state.silent.store(self.connections(), SeqCst);
    }
}

fn relay(mut from: TcpStream, mut to: TcpStream, is_silent: impl Fn() -> bool) {
    let mut buffer = [0; 16 * 1024];
    while let Ok(length @ 1..) = from.read(&mut buffer) {
        if !is_silent() && to.write_all(&buffer[..length]).is_err() {
            break;
        }
    }
    if !is_silent() {
        let _ = to.shutdown(Shutdown::Both);
    }
}
