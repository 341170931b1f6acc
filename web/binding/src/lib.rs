//! The karuta crates as the page calls them. Requests and answers are JSON, as `web/src/protocol.ts` types
//! them, and bytes go through the worker's `host`.

mod host;
mod looking;
mod making;
mod request;
mod shown;

use karuta::{Node, Result, Source};
use request::Request;
use serde_json::{Value as Json, json};
use wasm_bindgen::prelude::wasm_bindgen;

/// What one worker has open.
#[wasm_bindgen]
#[derive(Debug, Default)]
pub struct Engine {
    /// The last image, with what it was opened by.
    image: Option<(String, Node)>,
    /// What `pull` reads from.
    outputs: Vec<Source>,
}

#[wasm_bindgen]
impl Engine {
    /// With nothing open.
    #[wasm_bindgen(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    /// Answers one request, with a `value` or an `error`.
    pub fn call(&mut self, request: &str) -> String {
        let request = Request(serde_json::from_str(request).unwrap_or_default());
        match self.answer(&request) {
            Ok(value) => json!({ "value": value }),
            Err(error) => json!({ "error": shown::fault(&error) }),
        }
        .to_string()
    }
}

impl Engine {
    fn answer(&mut self, request: &Request) -> Result<Json> {
        match request.text("ask") {
            "identify" => looking::identify(request),
            "demo" => Ok(self.offer(
                karuta_demo::files()?.into_iter().map(|(name, data)| (name.into(), data)).collect(),
            )),
            "pull" => {
                let output =
                    self.outputs.get(request.number("index") as usize).cloned().unwrap_or_default();
                host::send(0, &output.read_vec(request.number("offset"), request.number("size"))?);
                Ok(Json::Null)
            }
            "summary" => Ok(looking::summary(&self.image(request)?)),
            "list" => looking::list(&self.node(request)?, request.text("search")),
            "inspect" => looking::inspect(&self.node(request)?),
            "verify" => looking::verify(&self.image(request)?, request),
            "files" => making::files(&self.node(request)?).map(|files| self.offer(files)),
            "compress" => making::compress(&self.image(request)?),
            _ => making::image(&self.image(request)?, request).map(|file| self.offer(vec![file])),
        }
    }

    fn image(&mut self, request: &Request) -> Result<Node> {
        let opened_by = request.0["source"].to_string();
        match &self.image {
            Some((known, image)) if *known == opened_by => Ok(image.clone()),
            _ => Ok(self.image.insert((opened_by, request.open()?)).1.clone()),
        }
    }

    fn node(&mut self, request: &Request) -> Result<Node> {
        self.image(request)?.get(request.text("path"))
    }

    /// Keeps files for the page to pull at the pace of its disk, and lists them.
    fn offer(&mut self, files: Vec<(String, Source)>) -> Json {
        let list =
            files.iter().map(|(path, data)| json!({ "path": path, "size": data.size() })).collect();
        self.outputs = files.into_iter().map(|(_, data)| data).collect();
        list
    }
}
