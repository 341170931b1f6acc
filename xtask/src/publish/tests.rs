//! The real cargo publishes made-up crates to a registry that the test plays.

use super::*;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

#[derive(Default)]
struct Registry {
    /// Each crate's name, and its line of the index.
    crates: Vec<(String, Value)>,
    /// How many more it takes before it says to wait.
    room: usize,
    refuses: Option<&'static str>,
}

impl Registry {
    fn reply(&mut self, request: &str, body: &[u8], address: &str) -> (&'static str, Value) {
        let path = request.split(' ').nth(1).unwrap();
        let refusal = |detail: String| json!({ "errors": [{ "detail": detail }] });
        if path.ends_with("/config.json") {
            return ("200 OK", json!({ "dl": address, "api": address }));
        }
        if request.starts_with("GET") {
            let known = self.crates.iter().find(|(name, _)| path.ends_with(&format!("/{name}")));
            return known
                .map_or(("404 Not Found", json!({})), |(_, line)| ("200 OK", line.clone()));
        }
        let size = u32::from_le_bytes(body[..4].try_into().unwrap()) as usize;
        let upload: Value = serde_json::from_slice(&body[4..][..size]).unwrap();
        let name = upload["name"].as_str().unwrap();
        if self.refuses == Some(name) {
            return ("403 Forbidden", refusal("this name is another's".into()));
        }
        if self.room == 0 {
            let then = httpdate::fmt_http_date(SystemTime::now() + Duration::from_secs(300));
            let detail =
                format!("Too many new crates. Please try again after {then} or write to us.");
            return ("429 Too Many Requests", refusal(detail));
        }
        self.room -= 1;
        let line = json!({
            "name": name, "vers": upload["vers"], "deps": [], "features": {}, "cksum": "0".repeat(64), "yanked": false,
        });
        self.crates.push((name.into(), line));
        ("200 OK", json!({}))
    }

    fn names(&self) -> Vec<&str> {
        self.crates.iter().map(|(name, _)| name.as_str()).collect()
    }
}

fn serve(registry: &Mutex<Registry>, mut stream: &TcpStream, address: &str) {
    let mut reader = BufReader::new(stream);
    let lines = reader.by_ref().lines().map_while(Result::ok);
    let head = Vec::from_iter(lines.take_while(|line| !line.is_empty()));
    let Some(request) = head.first() else { return };
    let header =
        |name| head.iter().find_map(|it| it.to_lowercase().strip_prefix(name).map(String::from));
    if header("expect: ").is_some() {
        stream.write_all(b"HTTP/1.1 100 Continue\r\n\r\n").unwrap();
    }
    let mut body = vec![0; header("content-length: ").map_or(0, |size| size.parse().unwrap())];
    reader.read_exact(&mut body).unwrap();
    let (status, reply) = registry.lock().unwrap().reply(request, &body, address);
    let (reply, close) = (reply.to_string(), "Connection: close");
    write!(
        stream,
        "HTTP/1.1 {status}\r\n{close}\r\nContent-Length: {}\r\n\r\n{reply}",
        reply.len()
    )
    .unwrap();
}

/// Four crates, each of which needs the one after it in the alphabet, and can be published only to the mock.
fn workspace_for(registry: &Arc<Mutex<Registry>>, folder: &std::path::Path) -> Workspace {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", listener.local_addr().unwrap());
    let sh = xshell::Shell::new().unwrap();
    sh.change_dir(folder);
    sh.set_var("CARGO_HOME", folder.join("home"));
    sh.set_var("CARGO_TARGET_DIR", folder.join("target"));
    sh.set_var("CARGO_REGISTRIES_MOCK_INDEX", format!("sparse+{address}/"));
    sh.set_var("CARGO_REGISTRIES_MOCK_TOKEN", "made-up");
    sh.set_var("CARGO_REGISTRY_DEFAULT", "mock");
    sh.set_var("CARGO_NET_OFFLINE", "false");
    sh.set_var("no_proxy", "127.0.0.1");
    let registry = registry.clone();
    std::thread::spawn(move || {
        listener.incoming().for_each(|stream| serve(&registry, &stream.unwrap(), &address));
    });

    sh.write_file("Cargo.toml", "[workspace]\nmembers = [\"crate-*\"]\nresolver = \"3\"").unwrap();
    let names = ["crate-a", "crate-b", "crate-c", "crate-d"];
    for (index, name) in names.iter().enumerate() {
        let mut manifest = format!(
            "[package]\nname = \"{name}\"\nversion = \"1.0.0\"\nedition = \"2024\"\n[dependencies]\n"
        );
        if let Some(next) = names.get(index + 1) {
            manifest += &format!(
                "{next} = {{ path = \"../{next}\", version = \"1\", registry = \"mock\" }}"
            );
        }
        sh.write_file(format!("{name}/Cargo.toml"), manifest).unwrap();
        sh.write_file(format!("{name}/src/lib.rs"), "").unwrap();
    }
    Workspace::in_shell(sh).unwrap()
}

#[test]
fn a_release_waits_when_told_to_and_a_second_try_goes_on() {
    let registry = Registry { room: 2, refuses: Some("crate-a"), ..Registry::default() };
    let (registry, folder) = (Arc::new(Mutex::new(registry)), tempfile::tempdir().unwrap());
    let workspace = workspace_for(&registry, folder.path());
    let mut waits = Vec::new();
    let mut wait = |time: Duration| {
        waits.push(time.as_secs());
        registry.lock().unwrap().room = 1;
    };
    let options = ["--registry", "mock", "--allow-dirty"];

    let error = publish_all(&workspace, &options, &mut wait).unwrap_err();
    assert!(format!("{error:#}").contains("this name is another's"), "{error:#}");
    assert_eq!(registry.lock().unwrap().names(), ["crate-d", "crate-c", "crate-b"]);

    registry.lock().unwrap().refuses = None;
    publish_all(&workspace, &options, &mut wait).unwrap();
    assert_eq!(registry.lock().unwrap().names(), ["crate-d", "crate-c", "crate-b", "crate-a"]);
    assert!(matches!(waits[..], [200..=305, 200..=305]), "{waits:?}");
}

#[test]
fn a_registry_that_names_no_time_gets_ten_minutes() {
    let answer = |said| answer(false, said, SystemTime::UNIX_EPOCH).unwrap();
    assert_eq!(answer("(status 429 Too Many Requests): later"), Answer::ComeBackIn(USUAL_WAIT));
    assert_eq!(answer("(status 400): crate version `1.0.0` is already uploaded"), Answer::WasThere);
}

#[test]
fn the_projects_own_crates_have_an_order() {
    let workspace = Workspace::open().unwrap();
    let names = Vec::from_iter(in_order(&workspace).unwrap().into_iter().map(|it| &it.name));
    assert_eq!(names.len(), workspace.published().count());
    assert_eq!(names[0], "karuta-io");
}
