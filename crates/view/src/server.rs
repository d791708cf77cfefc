//! HTTP on loopback, for whoever knows the secret.

use crate::viewer::{Answer, Question, Viewer};
use include_dir::{Dir, include_dir};
use meower::{Error, Problem, settings::Spelling};
use oxhttp::{
    Server,
    model::{Body, Method, Request, Response, StatusCode, header},
};
use std::{
    io::{self, Read},
    net::{Ipv4Addr, TcpListener},
    sync::Arc,
    thread,
    time::Duration,
};

const MOST_CONNECTIONS: usize = 64;
/// A marker is named by its text, which may have 1 MiB.
const MOST_QUESTION_BYTES: u64 = 16 << 20;
/// The page may load and ask nothing but what is served here.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
                      img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/// All that is served. No request ever names a file on disk.
static PAGE: Dir = include_dir!("$CARGO_MANIFEST_DIR/page");

/// Serves the page in the background, and gives its address. Port 0 is any free one.
pub fn serve(viewer: Viewer, port: u16) -> io::Result<String> {
    let mut random = [0; 16];
    getrandom::fill(&mut random).map_err(|error| io::Error::other(error.to_string()))?;
    let secret = format!("{:032x}", u128::from_le_bytes(random));
    let place = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?.local_addr()?;
    let address = format!("http://{place}/{secret}/");
    let viewer = Arc::new(viewer);
    let watcher = viewer.clone();
    thread::spawn(move || watcher.watch());
    let cores = thread::available_parallelism().map_or(1, usize::from);
    // One core is left for the page's questions.
    for _ in 0..(cores - 1).clamp(1, 3) {
        let worker = viewer.clone();
        thread::spawn(move || worker.work());
    }
    Server::new(move |request| respond(&viewer, &secret, request))
        .bind(place)
        .with_global_timeout(Duration::from_secs(60))
        .with_max_concurrent_connections(MOST_CONNECTIONS)
        .spawn()?;
    Ok(address)
}

fn response(status: StatusCode, kind: &'static str, body: impl Into<Body>) -> Response<Body> {
    Response::builder()
        .status(status)
        .header(header::CONTENT_TYPE, kind)
        .header(header::CONTENT_SECURITY_POLICY, POLICY)
        .header(header::CACHE_CONTROL, "no-store")
        .header(header::REFERRER_POLICY, "no-referrer")
        .header(header::X_CONTENT_TYPE_OPTIONS, "nosniff")
        .body(body.into())
        .expect("the headers are fixed, and valid")
}

fn refusal(status: StatusCode, text: impl Into<String>) -> Response<Body> {
    response(status, "text/plain; charset=utf-8", text.into())
}

/// What follows the secret in a request that has it, and that is meant for this machine. A page
/// elsewhere could otherwise reach this server under a name of its own. A tunnel may change the port.
fn admitted<'a>(secret: &str, request: &'a Request<Body>) -> Option<&'a str> {
    let host = request.headers().get(header::HOST)?.to_str().ok()?;
    let (name, port) = host.split_once(':').unwrap_or((host, "80"));
    let (given, rest) = request.uri().path().strip_prefix('/')?.split_once('/')?;
    // It takes as long wherever the first difference lies.
    let difference = given
        .bytes()
        .zip(secret.bytes())
        .fold(0, |all, (a, b)| all | (a ^ b));
    let is_own = ["127.0.0.1", "localhost"].contains(&name) && port.parse::<u16>().is_ok();
    (is_own && given.len() == secret.len() && difference == 0).then_some(rest)
}

fn respond(viewer: &Viewer, secret: &str, request: &mut Request<Body>) -> Response<Body> {
    let name = match admitted(secret, request) {
        None => {
            let text = "Open the address that meower-view printed.";
            return refusal(StatusCode::FORBIDDEN, text);
        }
        Some("ask") if request.method() == Method::POST => {
            return answer(viewer, request.body_mut());
        }
        Some("") => "index.html",
        Some(name) => name,
    };
    let kind = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        _ => "text/javascript; charset=utf-8",
    };
    match PAGE.get_file(name) {
        Some(file) if request.method() == Method::GET => {
            response(StatusCode::OK, kind, file.contents())
        }
        _ => refusal(StatusCode::NOT_FOUND, "There is no such page."),
    }
}

fn answer(viewer: &Viewer, body: &mut Body) -> Response<Body> {
    let text = io::BufReader::new(body.take(MOST_QUESTION_BYTES));
    let question: Question = match serde_json::from_reader(text) {
        Ok(question) => question,
        Err(error) => {
            let text = error.to_string();
            let cause = text.split(" at line ").next().unwrap_or_default();
            return refusal(StatusCode::BAD_REQUEST, cause);
        }
    };
    match viewer.answer(&question) {
        Ok(Answer::Json(value)) => response(StatusCode::OK, "application/json", value.to_string()),
        Ok(Answer::Numbers((values, is_final))) => {
            let status = if is_final {
                StatusCode::OK
            } else {
                StatusCode::ACCEPTED
            };
            let bytes = Vec::from_iter(values.into_iter().flat_map(f32::to_le_bytes));
            response(status, "application/octet-stream", bytes)
        }
        Err(error) => refusal(
            StatusCode::UNPROCESSABLE_ENTITY,
            for_page(&error, viewer.spelling),
        ),
    }
}

/// Why a setting or an edit is refused, in the words of the page, which has controls for settings.
fn for_page(error: &Error, command: Spelling) -> String {
    let controls = Spelling(|choice| match choice.setting {
        "bandpass" | "filters" => "the filter".into(),
        "channels" => "the choice of channels".into(),
        key => format!("the {key}"),
    });
    let Error::Refused { problem, .. } = error else {
        return error.to_string();
    };
    let mut notice = problem.notice();
    notice.remedy = None;
    match problem {
        // Only the command can have given it.
        Problem::EditOverridden(_) => notice.worded(command),
        _ => notice.worded(controls),
    }
}
