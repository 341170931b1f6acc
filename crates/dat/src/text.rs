//! The text form of clrmamepro: pairs of a key and a value, which is a word, a string or a list in brackets.

use crate::entry::{Entry, Fields, is_game, line_at};
use karuta_io::{Error, Result, ensure, error};

pub(crate) fn parse(text: &str) -> Result<Vec<Entry>> {
    let (mut tokens, mut entries) = (Tokens { text, rest: text }, Vec::new());
    let mut is_catalogue = false;
    while let Some(token) = tokens.next()? {
        let (Token::Word(key), Some(Token::Open)) = (token, tokens.next()?) else {
            return Err(tokens.fault("it is neither XML nor the text of clrmamepro"));
        };
        is_catalogue |= is_game(key) || key.eq_ignore_ascii_case("clrmamepro");
        if is_game(key) { read_game(&mut tokens, &mut entries)? } else { tokens.skip_list()? }
    }
    ensure!(is_catalogue, InvalidInput, "it is neither XML nor the text of clrmamepro");
    Ok(entries)
}

fn read_game(tokens: &mut Tokens<'_>, entries: &mut Vec<Entry>) -> Result<()> {
    let (mut name, mut files) = ("", Vec::new());
    while let Some((key, value)) = tokens.pair()? {
        match value {
            Token::Word(value) if key.eq_ignore_ascii_case("name") => name = value,
            Token::Open if key.eq_ignore_ascii_case("rom") => files.push(read_file(tokens)?),
            Token::Open => tokens.skip_list()?,
            _ => {}
        }
    }
    let name = name.into();
    entries.extend(files.into_iter().filter_map(|file| file.into_entry(&name)));
    Ok(())
}

fn read_file(tokens: &mut Tokens<'_>) -> Result<Fields> {
    let mut fields = Fields::default();
    while let Some((key, value)) = tokens.pair()? {
        match value {
            Token::Word(value) => fields.set(key, value),
            _ => tokens.skip_list()?,
        }
    }
    Ok(fields)
}

#[derive(Clone, Copy)]
enum Token<'a> {
    Open,
    Close,
    /// Without its quotes, if it has any.
    Word(&'a str),
}

struct Tokens<'a> {
    text: &'a str,
    rest: &'a str,
}

impl<'a> Tokens<'a> {
    fn next(&mut self) -> Result<Option<Token<'a>>> {
        self.skip_blanks_and_remarks();
        let mut characters = self.rest.chars();
        let (token, rest) = match characters.next() {
            None => return Ok(None),
            Some('(') => (Token::Open, characters.as_str()),
            Some(')') => (Token::Close, characters.as_str()),
            Some('"') => {
                let (string, rest) = characters
                    .as_str()
                    .split_once('"')
                    .ok_or_else(|| self.fault("it is cut short"))?;
                (Token::Word(string), rest)
            }
            Some(_) => {
                let end = self.rest.find(|it: char| it.is_whitespace() || it == '(' || it == ')');
                let (word, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
                (Token::Word(word), rest)
            }
        };
        self.rest = rest;
        Ok(Some(token))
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

    fn next_in_list(&mut self) -> Result<Token<'a>> {
        self.next()?.ok_or_else(|| self.fault("it is cut short"))
    }

    /// The next key of a list with its value, or nothing at the list's end.
    fn pair(&mut self) -> Result<Option<(&'a str, Token<'a>)>> {
        let key = match self.next_in_list()? {
            Token::Close => return Ok(None),
            // A name without quotes may hold brackets.
            Token::Open => return Ok(Some(("", Token::Open))),
            Token::Word(key) => key,
        };
        Ok(match self.next_in_list()? {
            Token::Close => None,
            value => Some((key, value)),
        })
    }

    /// Goes past the end of the list that was just opened.
    fn skip_list(&mut self) -> Result<()> {
        let mut depth = 1usize;
        while depth > 0 {
            match self.next_in_list()? {
                Token::Open => depth = depth.saturating_add(1),
                Token::Close => depth = depth.saturating_sub(1),
                Token::Word(_) => {}
            }
        }
        Ok(())
    }

    fn fault(&self, what: &str) -> Error {
        error!(
            InvalidInput,
            "line {}: {what}",
            line_at(self.text, self.text.len().saturating_sub(self.rest.len()))
        )
    }
}
