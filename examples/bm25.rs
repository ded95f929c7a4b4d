//! Ranks documents by BM25, a document at a time, straight from the posting cursors.
//!
//!     cargo run --example bm25 -- oak forest

use boskage::{Index, Inverter, Options, Schema};

const DOCUMENTS: [(&str, &str); 4] = [
    ("oak", "The oak is a slow tree, and an oak forest is slower still."),
    ("ash", "Ash grows fast at the edge of a forest."),
    ("yew", "A yew can outlive every oak and ash around it by a thousand years or more."),
    ("elm", "Elm once lined the streets."),
];
const K1: f64 = 1.2;
const B: f64 = 0.75;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("trees.bsk");
    let schema = Schema::new().frequencies(true).lengths(true);
    let mut inverter = Inverter::new(&path, schema, &Options::new())?;
    for (id, text) in DOCUMENTS {
        inverter.add_text(text, Some(id.as_bytes()))?;
    }
    inverter.finish()?;

    let words: Vec<_> = std::env::args().skip(1).collect();
    let query = if words.is_empty() { "oak forest".into() } else { words.join(" ") };
    let index = Index::open(&path)?;
    for (score, document) in search(&index, &query, 3)? {
        let id = index.external_id(document)?.unwrap_or_default();
        println!("{score:.3} {}", id.escape_ascii());
    }
    Ok(())
}

/// The best `most` documents, with their scores.
fn search(index: &Index, query: &str, most: usize) -> boskage::Result<Vec<(f64, u64)>> {
    let documents = index.document_count() as f64;
    let mean_length = index.total_length().unwrap_or(0) as f64 / documents;
    let mut terms = Vec::new();
    for key in index.terms(query) {
        let Some(postings) = index.get(key)? else { continue };
        let (having, mut cursor) = (postings.documents().len() as f64, postings.cursor());
        cursor.advance()?;
        terms.push((((documents - having + 0.5) / (having + 0.5)).ln_1p(), cursor));
    }

    let mut best = Vec::<(f64, u64)>::new();
    while let Some(document) = terms.iter().filter_map(|(_, cursor)| cursor.document()).min() {
        let length = f64::from(index.document_length(document)?.unwrap_or(0));
        let (saturation, mut score) = (K1 * (1.0 - B + B * length / mean_length), 0.0);
        for (rarity, cursor) in terms.iter_mut().filter(|term| term.1.document() == Some(document))
        {
            let frequency = f64::from(cursor.frequency()?);
            score += *rarity * frequency * (K1 + 1.0) / (frequency + saturation);
            cursor.advance()?;
        }
        best.insert(best.partition_point(|hit| hit.0 >= score), (score, document));
        best.truncate(most);
    }
    Ok(best)
}
