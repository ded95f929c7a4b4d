//! `boskage info` and `boskage verify`.

use std::path::PathBuf;

use boskage::{Error, Grid, Index, Kind, Matrix, PagedFile, Set};
use clap::Args;
use serde_json::{Value, json};

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::printer::{Printer, print};

#[derive(Args)]
pub struct Target {
    /// A .bsk file of any kind
    file: PathBuf,
}

pub fn info(target: &Target, context: &Context) -> Outcome {
    let facts = describe(&context.open(&target.file)?)?;
    if context.json() {
        return print(facts);
    }
    let mut printer = Printer::new();
    for (name, value) in facts.as_object().into_iter().flatten() {
        match value {
            Value::Array(rows) => {
                printer.line(format_args!("{name}:"))?;
                for row in rows.iter().filter_map(Value::as_object) {
                    let fields: Vec<_> =
                        row.iter().map(|(name, value)| format!("{name}: {value}")).collect();
                    printer.line(format_args!("  {}", fields.join(", ")))?;
                }
            }
            Value::String(text) => printer.line(format_args!("{name}: {text}"))?,
            Value::Null => printer.line(format_args!("{name}: none"))?,
            other => printer.line(format_args!("{name}: {other}"))?,
        }
    }
    printer.finish()
}

/// The facts that every kind has, and then the kind's own.
pub fn describe(file: &PagedFile) -> Outcome<Value> {
    let (count, own) = match file.kind() {
        Kind::Set => {
            let set = Set::from_file(file.clone())?;
            (
                set.len(),
                json!({ "first": set.first(), "last": set.last(), "repeats": set.has_repeats() }),
            )
        }
        Kind::Index => {
            let index = Index::from_file(file.clone())?;
            let own = json!({
                "documents": index.document_count(),
                "keys": index.key_count(),
                "frequencies": index.schema().has_frequencies(),
                "lengths": index.schema().has_lengths(),
                "external_ids": index.has_external_ids(),
            });
            (index.posting_count(), own)
        }
        Kind::Matrix => {
            let matrix = Matrix::from_file(file.clone())?;
            (matrix.len(), json!({ "rows": matrix.shape().0, "cols": matrix.shape().1 }))
        }
        Kind::Grid => {
            let grid = Grid::from_file(file.clone())?;
            let (rows, cols) = grid.shape();
            let levels = grid.levels()?.into_iter().map(|level| json!({ "side": level.side, "marked": level.marked, "pointers": level.pointers }));
            let own = json!({
                "rows": rows,
                "cols": cols,
                "cell_type": grid.cell_type().to_string(),
                "levels": Value::from_iter(levels),
            });
            (grid.item_count(), own)
        }
        other => {
            return Err(Failure::Failed(format!("this command does not know the kind '{other}'")));
        }
    };
    let bits_per_item =
        (count > 0).then(|| (8e4 * file.size() as f64 / count as f64).round() / 1e4);
    let common = json!({
        "kind": file.kind().to_string(),
        "format_version": file.format_version(),
        "page_size": file.page_size(),
        "bytes": file.size(),
        "count": count,
        "bits_per_item": bits_per_item,
    });
    Ok([common, own]
        .iter()
        .filter_map(Value::as_object)
        .flatten()
        .map(|(k, v)| (k, v.clone()))
        .collect())
}

pub fn verify(target: &Target, context: &Context) -> Outcome {
    let file = context.streaming().open(&target.file)?;
    context.working(&format!("verifying {}", file.name()));
    let faults = boskage::verify(&file)?;
    context.end_progress();

    let pages = file.size() / file.page_size() as u64;
    let damaged = faults.iter().filter_map(|fault| match fault {
        Error::Damaged { page, cause, .. } => Some((page, cause)),
        _ => None,
    });
    let printed = if context.json() {
        let damaged =
            damaged.map(|(page, cause)| json!({ "page": page, "cause": cause.to_string() }));
        print(
            json!({ "ok": faults.is_empty(), "pages": pages, "damaged": Value::from_iter(damaged) }),
        )
    } else if faults.is_empty() {
        print(format_args!("ok: {pages} pages"))
    } else {
        print(
            damaged
                .map(|(page, cause)| format!("page {page}: {cause}"))
                .collect::<Vec<_>>()
                .join("\n"),
        )
    };
    // Damage sets the status even if nobody reads the list.
    match &faults[..] {
        [] => printed,
        [only] => Err(Failure::Damaged(only.to_string())),
        [first, more @ ..] => Err(Failure::Damaged(format!("{first}, and at {} more", more.len()))),
    }
}
