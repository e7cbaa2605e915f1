use axum::{Json, Router, routing::get};
use clap::Parser;

#[derive(Parser)]
struct Options {
    #[arg(long, default_value = "127.0.0.1:8080")]
    listen: String,
}

#[derive(serde::Serialize)]
struct Status {
    id: String,
    time: String,
}

async fn status() -> Json<Status> {
    Json(Status { id: uuid::Uuid::new_v4().to_string(), time: chrono::Utc::now().to_rfc3339() })
}

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    tracing_subscriber::fmt::init();
    let listener = tokio::net::TcpListener::bind(Options::parse().listen).await?;
    Ok(axum::serve(listener, Router::new().route("/", get(status))).await?)
}
