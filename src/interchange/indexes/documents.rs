//! A document on each line: plain text, or a JSON object.

use std::collections::HashMap;

use serde_json::value::RawValue;

use crate::Inverter;
use crate::error::Result;
use crate::interchange::{Import, Lines};

type Object<'a> = HashMap<String, &'a RawValue>;

pub(super) fn read_text(lines: &mut Lines<'_>, inverter: &mut Inverter) -> Result<()> {
    lines.keep_stray_crs()?;
    inverter.add_texts(|add| {
        while let Some(line) = lines.next_line()? {
            add(&line, None).map_err(|error| lines.blame(error))?;
        }
        Ok(())
    })
}

/// Whether `start` begins with an object that has a key, which may be cut off.
pub(super) fn looks_like_json(start: &[u8]) -> bool {
    let start = String::from_utf8_lossy(start);
    let first = serde_json::Deserializer::from_str(&start).into_iter::<Object<'_>>().next();
    let has_key =
        start.trim_start().strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"'));
    has_key && first.is_some_and(|first| first.map_or_else(|error| error.is_eof(), |_| true))
}

pub(super) fn read_json(
    import: &Import,
    lines: &mut Lines<'_>,
    inverter: &mut Inverter,
) -> Result<()> {
    inverter.add_texts(|add| {
        while let Some(line) = lines.next_line()? {
            if !line.trim().is_empty() {
                let (text, id) = parse(import, &line).map_err(|problem| lines.error(problem))?;
                add(&text, id.as_deref().map(str::as_bytes)).map_err(|error| lines.blame(error))?;
            }
        }
        Ok(())
    })
}

/// A document's text and its id.
fn parse(import: &Import, line: &str) -> Result<(String, Option<String>), String> {
    let object: Object<'_> = serde_json::from_str(line).map_err(|error| {
        format!("each line must be one JSON object: {error}")
            .replace("at line 1 column", "at column")
    })?;
    let missing = |name: &str, option: &str| {
        let mut names: Vec<_> =
            object.keys().take(20).map(|name| name.escape_debug().to_string()).collect();
        names.sort();
        format!("there is no field {name} among '{}'; {option} names another", names.join("', '"))
    };
    let field = |name: &String, option: &str| {
        object.get(name).ok_or_else(|| missing(&format!("'{name}'"), option))
    };
    let text = if import.text_fields.is_empty() {
        let found = object.get("contents").or_else(|| object.get("text"));
        scalar(found.ok_or_else(|| missing("'contents' or 'text'", "--text-field"))?, "text")?
            .unwrap_or_default()
    } else {
        let parts = import
            .text_fields
            .iter()
            .map(|name| Ok(scalar(field(name, "--text-field")?, "text")?.unwrap_or_default()));
        parts.collect::<Result<Vec<_>, String>>()?.join(" ")
    };
    let id = match &import.id_field {
        Some(name) => Some(field(name, "--id-field")?),
        None => object.get("id").or_else(|| object.get("_id")),
    };
    Ok((text, id.map_or(Ok(None), |id| scalar(id, "id"))?))
}

/// A string's content, or a number as it is written, so that a long one keeps its digits.
fn scalar(value: &RawValue, what: &str) -> Result<Option<String>, String> {
    match value.get().as_bytes() {
        b"null" => Ok(None),
        [b'"', ..] => serde_json::from_str(value.get())
            .map_err(|error| format!("the {what} is malformed: {error}")),
        [b'{' | b'[', ..] => Err(format!("the {what} must be a string or a number")),
        _ => Ok(Some(value.get().into())),
    }
}
