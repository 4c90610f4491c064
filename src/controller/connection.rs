//! kube's client, set up so that a new connection is cheap: each call in flight needs one, and idle ones are closed.

use hyper_timeout::TimeoutConnector;
use hyper_util::{
    client::legacy::{Builder, connect::HttpConnector},
    rt::{TokioExecutor, TokioTimer},
};
use kube::client::{Body, ConfigExt};
use rustls::{NamedGroup, crypto::ring};
use tower::{BoxError, ServiceBuilder};

pub fn client(config: kube::Config) -> kube::Result<kube::Client> {
    prefer_x25519();
    if config.proxy_url.is_some() {
        return config.try_into();
    }
    let mut tcp = HttpConnector::new();
    tcp.enforce_http(false);
    // kube leaves Nagle's algorithm on. A resumed TLS session's first request then waits 40 ms for a delayed ACK.
    tcp.set_nodelay(true);
    let mut connector = TimeoutConnector::new(config.rustls_https_connector_with_connector(tcp)?);
    connector.set_connect_timeout(config.connect_timeout);
    let pool = Builder::new(TokioExecutor::new()).pool_timer(TokioTimer::new()).build::<_, Body>(connector);
    let service = ServiceBuilder::new()
        .layer(config.base_uri_layer())
        .option_layer(config.auth_layer()?)
        .layer(config.extra_headers_layer()?)
        .map_err(BoxError::from)
        .service(pool);
    Ok(kube::Client::new(service, config.default_namespace))
}

/// rustls would open with P-384, which costs both sides far more. A server that refuses X25519 still gets the others.
fn prefer_x25519() {
    #[expect(deprecated, reason = "it is the provider that kube would install")]
    let mut provider = ring::default_provider();
    provider.kx_groups.sort_by_key(|group| group.name() != NamedGroup::X25519);
    // Fails only if an earlier client has installed it.
    provider.install_default().ok();
}
