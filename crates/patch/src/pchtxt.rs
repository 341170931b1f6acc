use crate::Ips;
use alloc::{string::String, vec::Vec};
use karuta_io::internal::decode_text;
use karuta_io::{Result, ensure, error, limits};

/// The text form of an NSO's patch, which the Switch's emulators read.
#[derive(Clone, Debug)]
pub struct Pchtxt {
    first: Module,
    others: Vec<Module>,
    idle_lines: Vec<u64>,
}

#[derive(Clone, Debug, Default)]
struct Module {
    build_id: String,
    patch: Ips,
}

impl Pchtxt {
    /// Reads one, in any encoding and with any line ends. A string ends in a NUL, as IPSwitch writes it.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        limits::PATCH_BYTES.check(bytes.len() as u64)?;
        let text = decode_text(bytes);
        let lines = text.split('\n').flat_map(|line| line.trim_end_matches('\r').split('\r'));
        let (mut modules, mut module) = (Vec::new(), Module::default());
        let (mut is_enabled, mut shift) = (false, 0i64);
        let (mut idle_lines, mut follows_enabled) = (Vec::new(), false);
        for (line, number) in lines.map(str::trim).zip(1..u64::MAX) {
            let malformed = |what: &str| error!(Damaged, "line {number} is no {what}");
            let mut words = line.split_whitespace();
            match words.next().map(str::to_ascii_lowercase).as_deref() {
                None => is_enabled = false,
                Some("@disabled") => (is_enabled, follows_enabled) = (false, false),
                Some("@enabled") => (is_enabled, follows_enabled) = (true, true),
                Some("@stop") => break,
                Some("@flag") => match words.next().map(str::to_ascii_lowercase).as_deref() {
                    Some("offset_shift") => {
                        let number = words.next().and_then(signed_number);
                        shift = number.ok_or_else(|| malformed("shift"))?;
                    }
                    // No NSO has an NRO's build ID, so those records go to none.
                    Some("nsobid" | "nrobid") => {
                        let id = words.next().ok_or_else(|| malformed("build ID"))?;
                        if !module.build_id.is_empty() && module.patch.records().next().is_some() {
                            modules.push(core::mem::take(&mut module));
                        }
                        module.build_id = id.to_ascii_lowercase();
                    }
                    _ => {}
                },
                Some(word) if word.starts_with("@nsobid") => {
                    let id = word.split_once('-').map(|(_, id)| id).or_else(|| words.next());
                    module.build_id = id.unwrap_or_default().into();
                }
                Some(word) if word.starts_with(['@', '#', '/']) => {}
                Some(_) if !is_enabled => {
                    if follows_enabled && record(line).is_some() {
                        idle_lines.push(number);
                    }
                }
                Some(_) => {
                    let is_hex = |word: &str| hex::decode(word).is_ok();
                    if words.next().is_some_and(is_hex) && words.next().is_some_and(is_hex) {
                        idle_lines.push(number);
                    }
                    let (offset, bytes) = record(line)
                        .ok_or_else(|| malformed("offset with hex digits or a string"))?;
                    module.patch.push(
                        offset.checked_add_signed(shift).ok_or_else(|| malformed("offset"))?,
                        &bytes,
                    )?;
                }
            }
        }
        ensure!(
            !module.build_id.is_empty(),
            Damaged,
            "it has no line @nsobid, which names its module"
        );
        modules.push(module);
        Ok(Self { first: modules.remove(0), others: modules, idle_lines })
    }

    /// The build ID of the first module that it is for, in hex digits. Zeros at the end may be left off.
    pub fn build_id(&self) -> &str {
        &self.first.build_id
    }

    /// That module's enabled records, at the offsets that an IPS has.
    pub fn patch(&self) -> &Ips {
        &self.first.patch
    }

    /// The build ID and the records of each module. A line `@flag nsobid` starts another.
    pub fn modules(&self) -> impl Iterator<Item = (&str, &Ips)> {
        let all = [&self.first].into_iter().chain(&self.others);
        all.map(|module| (module.build_id.as_str(), &module.patch))
    }

    /// The numbers of the lines with bytes that seem meant, but do not count: those after a space within a
    /// record, and records that an empty line parts from their `@enabled`.
    #[doc(hidden)]
    pub fn idle_lines(&self) -> &[u64] {
        &self.idle_lines
    }
}

fn signed_number(text: &str) -> Option<i64> {
    let (sign, digits) = text.strip_prefix('-').map_or((1, text), |digits| (-1, digits));
    let number = match digits.strip_prefix("0x").or_else(|| digits.strip_prefix("0X")) {
        Some(hex) => i64::from_str_radix(hex, 16),
        None => digits.parse(),
    };
    number.ok()?.checked_mul(sign)
}

fn record(line: &str) -> Option<(u64, Vec<u8>)> {
    let (offset, value) = line.split_once(char::is_whitespace)?;
    let bytes = match value.trim_start().strip_prefix('"') {
        Some(string) => unescaped(string)?,
        None => hex::decode(value.split(['/', '#']).next()?.split_whitespace().next()?).ok()?,
    };
    Some((u32::from_str_radix(offset, 16).ok()?.into(), bytes))
}

/// The bytes of a string up to its closing quote, and a NUL.
fn unescaped(string: &str) -> Option<Vec<u8>> {
    let (mut input, mut bytes) = (string.bytes(), Vec::new());
    loop {
        bytes.push(match input.next()? {
            b'"' => return Some([bytes, [0].into()].concat()),
            b'\\' => match input.next()? {
                b'0' => 0,
                b'a' => 7,
                b'b' => 8,
                b't' => b'\t',
                b'n' => b'\n',
                b'v' => 11,
                b'f' => 12,
                b'r' => b'\r',
                other => other,
            },
            other => other,
        });
    }
}
