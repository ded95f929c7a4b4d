//! The bodies of answers.

use axum::body::{Body, Bytes};
use axum::http::{HeaderValue, header};
use axum::response::Response;
use serde::Serialize;
use serde_json::ser::{CompactFormatter, Formatter};

pub const JSON: &str = "application/json";
pub const RAW: &str = "application/octet-stream";

/// The largest integer that JavaScript tells from the next.
const MAX_SAFE: u64 = (1 << 53) - 1;

/// Which integers are written as strings.
#[derive(Clone, Copy)]
pub enum Integers {
    /// Those that JavaScript would round.
    Safe,
    Strings,
    Numbers,
}

impl Formatter for Integers {
    fn write_u64<W: std::io::Write + ?Sized>(
        &mut self,
        out: &mut W,
        value: u64,
    ) -> std::io::Result<()> {
        let quote: &[u8] = match self {
            Self::Safe if value > MAX_SAFE => b"\"",
            Self::Strings => b"\"",
            _ => b"",
        };
        out.write_all(quote)?;
        CompactFormatter.write_u64(out, value)?;
        out.write_all(quote)
    }
}

pub struct Reply {
    pub content_type: &'static str,
    pub body: Vec<u8>,
}

/// A JSON object, written field by field, so that long lists are never held as values.
pub struct Object {
    integers: Integers,
    text: Vec<u8>,
}

impl Object {
    pub fn new(integers: Integers) -> Self {
        Self { integers, text: Vec::with_capacity(64) }
    }

    pub fn with(mut self, name: &str, value: impl Serialize) -> Self {
        self.text.push(if self.text.is_empty() { b'{' } else { b',' });
        self.write(name);
        self.text.push(b':');
        self.write(value);
        self
    }

    fn write(&mut self, value: impl Serialize) {
        let mut writer = serde_json::Serializer::with_formatter(&mut self.text, self.integers);
        value.serialize(&mut writer).expect("a vector takes any bytes, and all keys are strings");
    }
}

impl From<Object> for Reply {
    fn from(mut object: Object) -> Self {
        object.text.push(b'}');
        Self { content_type: JSON, body: object.text }
    }
}

pub fn respond(content_type: &'static str, body: Bytes) -> Response {
    let mut response = Response::new(Body::from(body));
    response.headers_mut().insert(header::CONTENT_TYPE, HeaderValue::from_static(content_type));
    response
}
