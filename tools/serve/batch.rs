//! Many questions to a set in one request, as JSON or as raw little-endian `u64`s.

use std::fmt;

use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::refusal::{Answer, Reason};
use super::reply::{RAW, Reply};
use super::request::{Request, bad};

pub fn rank(request: &Request) -> Answer<Reply> {
    let ranks = request.set()?.rank_many(&questions(request, "values")?)?;
    Ok(if request.body.1 { raw(ranks) } else { request.object().with("ranks", ranks).into() })
}

pub fn select(request: &Request) -> Answer<Reply> {
    let (set, indexes) = (request.set()?, questions(request, "indexes")?);
    if !request.body.1 {
        return Ok(request.object().with("values", set.select_many(&indexes)?).into());
    }
    // Every `u64` is a possible value, so none can stand for null.
    if let Some(index) = indexes.iter().find(|&&index| index >= set.len()) {
        return Err(bad(format!("the index {index} is past the end of {} values", set.len())));
    }
    Ok(raw(set.select_many(&indexes)?.into_iter().map(Option::unwrap_or_default)))
}

pub fn contains(request: &Request) -> Answer<Reply> {
    let found = request.set()?.contains_many(&questions(request, "values")?)?;
    Ok(match request.body.1 {
        true => raw(found.into_iter().map(u64::from)),
        false => request.object().with("contains", found).into(),
    })
}

fn raw(answers: impl IntoIterator<Item = u64>) -> Reply {
    let words: Vec<_> = answers.into_iter().map(u64::to_le_bytes).collect();
    Reply { content_type: RAW, body: words.into_flattened() }
}

fn questions(request: &Request, field: &'static str) -> Answer<Vec<u64>> {
    let ((body, is_raw), most) = (&request.body, request.limits.max_batch);
    let mut numbers = Vec::new();
    let read = match body.as_chunks() {
        (words, []) if *is_raw => {
            numbers
                .extend(words.iter().take(most.saturating_add(1)).copied().map(u64::from_le_bytes));
            Ok(())
        }
        _ if *is_raw => {
            return Err(bad(format!("{} bytes are no whole number of u64s", body.len())));
        }
        _ => {
            let mut json = serde_json::Deserializer::from_slice(body);
            let list = List { field: Some(field), most, numbers: &mut numbers };
            list.deserialize(&mut json).and_then(|()| json.end())
        }
    };
    if numbers.len() > most {
        return Err(
            Reason::TooLarge.because(format!("the batch is past the limit of {most} questions"))
        );
    }
    read.map(|()| numbers).map_err(|error| bad(format!("the body is no batch: {error}")))
}

/// Reads an array, alone or as the only `field` of an object, and stops one past the `most`.
struct List<'a> {
    field: Option<&'static str>,
    most: usize,
    numbers: &'a mut Vec<u64>,
}

impl<'de> DeserializeSeed<'de> for List<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<(), D::Error> {
        input.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for List<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an array of whole numbers")?;
        self.field.map_or(Ok(()), |field| write!(f, ", alone or as the one field \"{field}\""))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        while self.numbers.len() <= self.most
            && let Some(Whole(number)) = items.next_element()?
        {
            self.numbers.push(number);
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<(), A::Error> {
        match fields.next_key::<String>()? {
            Some(name) if Some(&name[..]) == self.field => {
                fields.next_value_seed(List { field: None, ..self })?;
                let further = fields.next_key::<de::IgnoredAny>()?;
                further.map_or(Ok(()), |_| {
                    Err(de::Error::custom(format_args!("it has a field beside \"{name}\"")))
                })
            }
            _ => Err(de::Error::invalid_type(de::Unexpected::Map, &self)),
        }
    }
}

/// A number, or its digits in a string.
struct Whole(u64);

impl<'de> Deserialize<'de> for Whole {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_any(Self(0))
    }
}

impl Visitor<'_> for Whole {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a whole number from 0 to {}", u64::MAX)
    }

    fn visit_u64<E>(self, number: u64) -> Result<Self, E> {
        Ok(Self(number))
    }

    fn visit_str<E: de::Error>(self, digits: &str) -> Result<Self, E> {
        let shown = if digits.len() > 40 {
            de::Unexpected::Other("long string")
        } else {
            de::Unexpected::Str(digits)
        };
        digits.parse().map(Self).map_err(|_| E::invalid_value(shown, &self))
    }
}
