//! The connections to the API server.
//!
//! Over HTTP/1.1 every watch and every call in flight costs a TLS handshake, so the few that are in a hurry share one
//! connection of HTTP/2. Bulk stays off it: a server limits its streams, and writes a long answer more slowly there.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use http::{Request, Response, Uri};
use hyper_rustls::{FixedServerNameResolver, HttpsConnector, HttpsConnectorBuilder};
use hyper_timeout::TimeoutConnector;
use hyper_util::{
    client::legacy::{Builder, connect::HttpConnector},
    rt::{TokioExecutor, TokioTimer},
};
use kube::client::{Body, ConfigExt};
use rustls::{NamedGroup, crypto::ring, pki_types::ServerName};
use tokio::sync::OnceCell;
use tower::{BoxError, ServiceBuilder};

/// How much of one answer may wait unread.
const STREAM_WINDOW: u32 = 256 * 1024;
/// More than all watches together, so that a backlog of theirs cannot hold up the answer to a write.
const CONNECTION_WINDOW: u32 = 64 * STREAM_WINDOW;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Route {
    /// A connection of HTTP/1.1, which the call has to itself.
    Own,
    Shared,
}

pub struct Connections {
    own: kube::Client,
    shared: kube::Client,
    is_sharing: AtomicBool,
    opened: OnceCell<()>,
}

impl Connections {
    pub fn new(config: kube::Config) -> kube::Result<Self> {
        prefer_x25519();
        let has_tls = config.cluster_url.scheme_str() == Some("https");
        let server_name = config.tls_server_name.clone().map(ServerName::try_from).transpose();
        // kube's own client knows proxies, and reports a server name that is none.
        let (true, None, Ok(server_name)) = (has_tls, &config.proxy_url, server_name) else {
            let own = kube::Client::try_from(config)?;
            return Ok(Self { shared: own.clone(), own, is_sharing: false.into(), opened: OnceCell::new() });
        };
        let tls = config.rustls_client_config()?;
        let builder = || {
            let builder = HttpsConnectorBuilder::new().with_tls_config(tls.clone()).https_only();
            match server_name.clone() {
                Some(name) => builder.with_server_name_resolver(FixedServerNameResolver::new(name)).enable_http1(),
                None => builder.enable_http1(),
            }
        };
        let layers = ServiceBuilder::new()
            .layer(config.base_uri_layer())
            .option_layer(config.auth_layer()?)
            .layer(config.extra_headers_layer()?)
            .map_err(BoxError::from);
        let client = |connector: HttpsConnector<HttpConnector>| {
            let mut connector = TimeoutConnector::new(connector);
            connector.set_connect_timeout(config.connect_timeout);
            let pool = Builder::new(TokioExecutor::new())
                .pool_timer(TokioTimer::new())
                .http2_initial_stream_window_size(STREAM_WINDOW)
                .http2_initial_connection_window_size(CONNECTION_WINDOW)
                .build::<_, Body>(connector);
            kube::Client::new(layers.service(pool), &config.default_namespace)
        };
        Ok(Self {
            own: client(builder().wrap_connector(tcp())),
            shared: client(builder().enable_http2().wrap_connector(tcp())),
            is_sharing: true.into(),
            opened: OnceCell::new(),
        })
    }

    pub async fn send(&self, request: Request<Body>, route: Route) -> kube::Result<Response<Body>> {
        let is_shared = || route == Route::Shared && self.is_sharing.load(Relaxed);
        if is_shared() {
            self.opened.get_or_init(|| self.open()).await;
        }
        if is_shared() { self.shared.send(request).await } else { self.own.send(request).await }
    }

    /// Until one handshake has agreed on HTTP/2, every call would start its own. The answer does not matter.
    async fn open(&self) {
        let mut version = Request::new(Body::empty());
        *version.uri_mut() = Uri::from_static("/version");
        self.shared.send(version).await.ok();
    }

    /// For good, since a shared connection that is dead, or out of streams, would hold up every retry too.
    pub fn stop_sharing(&self) {
        if self.is_sharing.swap(false, Relaxed) {
            tracing::info!("a call over HTTP/2 missed its deadline; using only HTTP/1.1 from now on");
        }
    }
}

fn tcp() -> HttpConnector {
    let mut tcp = HttpConnector::new();
    tcp.enforce_http(false);
    // kube leaves Nagle's algorithm on. A resumed TLS session's first request then waits 40 ms for a delayed ACK.
    tcp.set_nodelay(true);
    tcp
}

/// rustls would open with P-384, which costs both sides far more. A server that refuses X25519 still gets the others.
fn prefer_x25519() {
    #[expect(deprecated, reason = "it is the provider that kube would install")]
    let mut provider = ring::default_provider();
    provider.kx_groups.sort_by_key(|group| group.name() != NamedGroup::X25519);
    // Fails only if an earlier client has installed it.
    provider.install_default().ok();
}
