//! The karuta crates as the page calls them. Requests and answers are JSON, and bytes go through the page's `host`.

/// Declares what the page and the binding say to each other.
macro_rules! messages {
    ($($item:item)*) => {$(
        #[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
        #[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
        $item
    )*};
}

mod browsing;
mod calls;
mod given;
mod host;
mod making;
mod opening;
mod remedies;
mod searching;
mod shelving;
mod sorting;
mod verifying;

#[cfg(feature = "schema")]
pub use calls::schema;

use given::Given;
use making::Outputs;
use wasm_bindgen::prelude::wasm_bindgen;

/// What one worker has open.
#[wasm_bindgen]
#[derive(Debug, Default)]
pub struct Engine {
    given: Given,
    outputs: Outputs,
}

#[wasm_bindgen]
impl Engine {
    /// With nothing open.
    #[wasm_bindgen(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    /// Answers one request, with a `value` or an `error`.
    pub fn call(&mut self, ask: &str, request: &str) -> String {
        match calls::answer(self, ask, request) {
            Ok(value) => serde_json::json!({ "value": value }),
            Err(error) => serde_json::json!({ "error": remedies::worded(&error) }),
        }
        .to_string()
    }
}
