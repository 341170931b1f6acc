//! All that the page can ask. Its TypeScript types are generated from this list.

use crate::{Engine, browsing, given, making, opening, searching, shelving, sorting, verifying};
use karuta::{Error, ErrorKind, Result};

macro_rules! calls {
    ($($module:ident::$name:ident($request:ty) -> $answer:ty;)*) => {
        pub(crate) fn answer(engine: &mut Engine, ask: &str, request: &str) -> Result<serde_json::Value> {
            match ask {
                $(stringify!($name) => {
                    let request: $request = serde_json::from_str(request).map_err(misunderstood)?;
                    let answer: $answer = $module::$name(engine, request)?;
                    serde_json::to_value(answer).map_err(misunderstood)
                })*
                _ => Err(misunderstood(ask)),
            }
        }

        /// Each request with its answer.
        #[cfg(feature = "schema")]
        #[derive(schemars::JsonSchema)]
        #[expect(dead_code, reason = "only its schema is wanted")]
        struct Calls {
            $($name: ($request, $answer),)*
        }
    };
}

calls! {
    given::give(given::Update) -> ();
    sorting::sort(sorting::Origins) -> sorting::Sorted;
    shelving::describe(Vec<String>) -> Vec<shelving::Described>;
    shelving::arrange(shelving::Arranging) -> shelving::Arranged;
    shelving::glance(String) -> Option<Error>;
    shelving::files_of(String) -> Vec<u32>;
    verifying::verify(verifying::Verifying) -> verifying::Verified;
    opening::first_choice(opening::Candidates) -> opening::Choice;
    opening::abilities(opening::Choice) -> opening::Abilities;
    browsing::list(browsing::Place) -> browsing::Listing;
    browsing::search(browsing::Search) -> browsing::Listing;
    searching::search_contents(browsing::Search) -> searching::Found;
    browsing::inspect(browsing::Place) -> browsing::Inspected;
    making::offer_demo(()) -> making::Offer;
    making::offer_file(browsing::Place) -> making::Ready;
    making::offer_folder(browsing::Place) -> making::Offer;
    making::prepare(making::Order) -> making::Ready;
    making::pull(making::Piece) -> ();
    making::write(()) -> ();
    making::spare_name(String) -> String;
}

fn misunderstood(what: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::InvalidInput, format!("the page is not understood: {what}"))
}

/// The JSON Schema of all requests and answers.
#[cfg(feature = "schema")]
pub fn schema() -> String {
    let generator = schemars::generate::SchemaSettings::draft07().for_serialize().into_generator();
    generator.into_root_schema_for::<Calls>().to_value().to_string()
}
