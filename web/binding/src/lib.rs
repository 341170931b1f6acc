//! The karuta crates as the page calls them. Requests and answers are JSON, as `web/src/protocol.ts` types
//! them, and bytes go through the worker's `host`.

mod given;
mod host;
mod looking;
mod making;
mod request;
mod shown;

use given::Given;
use karuta::{Node, Result, Source};
use request::Request;
use serde_json::{Value as Json, json};
use wasm_bindgen::prelude::wasm_bindgen;

/// What one worker has open.
#[wasm_bindgen]
#[derive(Debug, Default)]
pub struct Engine {
    given: Given,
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

    /// Hears of the next file that the page was given.
    pub fn add(&mut self, path: String, size: f64) {
        self.given.add(path, size as u64);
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
            "sort" => Ok(self.given.sort()),
            "demo" => Ok(self.offer(
                karuta::demo::files()?
                    .into_iter()
                    .map(|(name, data)| (name.into(), data))
                    .collect(),
            )),
            "pull" => {
                let output =
                    self.outputs.get(request.number("index") as usize).cloned().unwrap_or_default();
                host::send(0, &output.read_vec(request.number("offset"), request.number("size"))?);
                Ok(Json::Null)
            }
            "summary" => {
                Ok(looking::summary(&self.given.shelf(request)?.open_alone(request.image_path())?))
            }
            "list" => looking::list(&self.node(request)?, request.text("search")),
            "inspect" => looking::inspect(&self.node(request)?),
            "verify" => looking::verify(self.given.shelf(request)?, request),
            "files" => making::files(&self.node(request)?).map(|files| self.offer(files)),
            "compress" => making::compress(&self.given.image(request)?),
            _ => {
                let image = self.given.image(request)?;
                let data = making::image(&image, self.given.shelf(request)?.heap(), request)?;
                Ok(self.offer(vec![(image.name().into(), data)]))
            }
        }
    }

    fn node(&mut self, request: &Request) -> Result<Node> {
        self.given.image(request)?.get(request.text("path"))
    }

    /// Keeps files for the page to pull at the pace of its disk, and lists them.
    fn offer(&mut self, files: Vec<(String, Source)>) -> Json {
        let list =
            files.iter().map(|(path, data)| json!({ "path": path, "size": data.size() })).collect();
        self.outputs = files.into_iter().map(|(_, data)| data).collect();
        list
    }
}
