//! The text form of clrmamepro: pairs of a key and a value, which is a word, a string or a list in brackets.
//!
//! Published catalogues have quotes and brackets too many or too few. So a list is told by the word before its
//! bracket, wherever that stands, and a blemish costs at most its own value.

use crate::entry::{Fields, Game, Reading, is_game, line_at};
use karuta_io::{Error, Result, ensure, error};

pub(crate) fn parse(text: &str) -> Result<Reading> {
    let (mut tokens, mut reading) = (Tokens { text, rest: text }, Reading::default());
    let mut is_catalogue = false;
    while let Some(token) = tokens.next() {
        match token {
            Token::List(key) if is_game(key) => {
                is_catalogue = true;
                reading.add(read_game(&mut tokens)?);
            }
            Token::List(key) if is_file(key) => {
                reading.add(Game { name: None, files: vec![read_file(&mut tokens)?] });
            }
            Token::List(key) => {
                is_catalogue |= key.eq_ignore_ascii_case("clrmamepro");
                tokens.skip_list()?;
            }
            _ => ensure!(is_catalogue, InvalidInput, "{NO_CATALOGUE}"),
        }
    }
    ensure!(is_catalogue, InvalidInput, "{NO_CATALOGUE}");
    Ok(reading)
}

const NO_CATALOGUE: &str = "it is neither XML nor the text of clrmamepro";

fn is_file(key: &str) -> bool {
    key.eq_ignore_ascii_case("rom")
}

fn read_game(tokens: &mut Tokens<'_>) -> Result<Game> {
    let mut game = Game::default();
    loop {
        match tokens.next_in_list(is_game)? {
            Token::Close => return Ok(game),
            Token::List(key) if is_file(key) => game.files.push(read_file(tokens)?),
            Token::List(_) | Token::Open => tokens.skip_list()?,
            Token::Word(key) if key.eq_ignore_ascii_case("name") && game.name.is_none() => {
                game.name = tokens.value()?.map(String::from);
            }
            Token::Word(_) | Token::Text(_) => {}
        }
    }
}

/// It also gives where the file stands.
fn read_file(tokens: &mut Tokens<'_>) -> Result<(usize, Fields)> {
    let (offset, mut fields) = (tokens.offset(), Fields::default());
    loop {
        match tokens.next_in_list(starts_an_entry)? {
            Token::Close => return Ok((offset, fields)),
            Token::List(_) | Token::Open => tokens.skip_list()?,
            Token::Word(key) if Fields::is_key(key) => {
                fields.set(key, tokens.value()?.unwrap_or_default())
            }
            Token::Word(_) | Token::Text(_) => {}
        }
    }
}

fn starts_an_entry(key: &str) -> bool {
    is_game(key) || is_file(key)
}

#[derive(Clone, Copy)]
enum Token<'a> {
    /// A word and the bracket after it.
    List(&'a str),
    Open,
    Close,
    Word(&'a str),
    /// Without its quotes.
    Text(&'a str),
}

#[derive(Clone, Copy)]
struct Tokens<'a> {
    text: &'a str,
    rest: &'a str,
}

impl<'a> Tokens<'a> {
    fn next(&mut self) -> Option<Token<'a>> {
        self.skip_blanks_and_remarks();
        let mut characters = self.rest.chars();
        let (token, rest) = match characters.next()? {
            '(' => (Token::Open, characters.as_str()),
            ')' => (Token::Close, characters.as_str()),
            '"' => {
                let (string, rest) = split_string(characters.as_str());
                (Token::Text(string), rest)
            }
            _ => {
                let end = self.rest.find(|it: char| it.is_whitespace() || it == '(' || it == ')');
                let (word, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
                match rest.trim_start().strip_prefix('(') {
                    Some(within) => (Token::List(word), within),
                    None => (Token::Word(word), rest),
                }
            }
        };
        self.rest = rest;
        Some(token)
    }

    fn skip_blanks_and_remarks(&mut self) {
        loop {
            self.rest = self.rest.trim_start_matches(|it: char| {
                it.is_whitespace() || it.is_control() || it == '\u{FEFF}'
            });
            if !self.rest.starts_with("# ") {
                return;
            }
            self.rest = self.rest.split_once(['\n', '\r']).map_or("", |(_, rest)| rest);
        }
    }

    /// A list also ends before one that `cannot_lie_within` it, since its own bracket is then missing.
    fn next_in_list(&mut self, cannot_lie_within: fn(&str) -> bool) -> Result<Token<'a>> {
        let mut ahead = *self;
        match ahead.next().ok_or_else(|| ahead.fault("it is cut short"))? {
            Token::List(key) if cannot_lie_within(key) => Ok(Token::Close),
            token => {
                *self = ahead;
                Ok(token)
            }
        }
    }

    /// The value of the key that was just read, if it has one.
    fn value(&mut self) -> Result<Option<&'a str>> {
        let mut ahead = *self;
        let value = match ahead.next() {
            Some(Token::Word(value) | Token::Text(value)) => value,
            // A name without quotes may hold brackets.
            Some(Token::List(value)) if !is_file(value) => ahead.skip_list().map(|()| value)?,
            _ => return Ok(None),
        };
        *self = ahead;
        Ok(Some(value))
    }

    /// Goes past the end of the list that was just opened.
    fn skip_list(&mut self) -> Result<()> {
        let mut depth = 1usize;
        while depth > 0 {
            match self.next_in_list(starts_an_entry)? {
                Token::Open | Token::List(_) => depth = depth.saturating_add(1),
                Token::Close => depth = depth.saturating_sub(1),
                Token::Word(_) | Token::Text(_) => {}
            }
        }
        Ok(())
    }

    fn offset(&self) -> usize {
        self.text.len().saturating_sub(self.rest.len())
    }

    fn fault(&self, what: &str) -> Error {
        error!(InvalidInput, "line {}: {what}", line_at(self.text, self.offset()))
    }
}

/// A string whose opening quote was read, and what follows it. It ends at a quote before a blank or a
/// bracket, or else with its line.
fn split_string(text: &str) -> (&str, &str) {
    for (index, mark) in text.match_indices(['"', '\n', '\r']) {
        let (string, rest) = text.split_at(index);
        let rest = rest.strip_prefix(mark).unwrap_or(rest);
        if mark != "\""
            || rest.chars().next().is_none_or(|next| next.is_whitespace() || next == ')')
        {
            return (string.trim_matches('"'), rest);
        }
    }
    (text, "")
}
