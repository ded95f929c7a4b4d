//! The Roaring project's real data sets: size, and counts over each list and the next.

use anyhow::Result;
use boskage::interchange::{Import, Input};
use boskage::{Index, Options, Set, SetExpr};
use croaring::{Bitmap, Portable};
use roaring::RoaringBitmap;

use crate::report::{race, versus};
use crate::{Setup, gunzip};

pub fn run(setup: &Setup) -> Result<()> {
    for name in ["census1881", "census-income", "wikileaks-noquotes"] {
        let (input, output) = (setup.data(&format!("sets/{name}.lists.gz")), setup.scratch(name));
        Import::new(&Options::new()).index([Input::open(&input)], &output)?;
        let index = Index::open(&output)?;
        let (mut sets, mut c_bitmaps, mut bitmaps) = (Vec::new(), Vec::new(), Vec::new());
        for (key, list) in gunzip(&input)?.lines().filter_map(|line| line.split_once('\t')) {
            let values = list.split(',').map(str::parse).collect::<Result<Vec<u32>, _>>()?;
            let (mut c_bitmap, mut bitmap) =
                (Bitmap::of(&values), RoaringBitmap::from_iter(values));
            c_bitmap.run_optimize();
            bitmap.optimize();
            sets.push(index.documents(key)?);
            c_bitmaps.push(c_bitmap);
            bitmaps.push(bitmap);
        }

        let theirs: usize =
            c_bitmaps.iter().map(Bitmap::get_serialized_size_in_bytes::<Portable>).sum();
        let ours = output.metadata()?.len() as f64 / 1e3;
        versus(&format!("{name}: size"), "kB", ours, "Roaring, run-optimised", theirs as f64 / 1e3);

        let and = |pair: &[Set]| Ok(SetExpr::and(pair).count()?);
        race(
            &format!("{name}: AND count, a pair"),
            ("us", 1e6 / (sets.len() - 1) as f64),
            30,
            &mut [
                ("Boskage", &mut || sets.windows(2).map(and).collect::<Result<Vec<_>>>()),
                ("croaring", &mut || {
                    Ok(c_bitmaps.windows(2).map(|p| p[0].and_cardinality(&p[1])).collect())
                }),
                ("roaring", &mut || {
                    Ok(bitmaps.windows(2).map(|p| p[0].intersection_len(&p[1])).collect())
                }),
            ],
        )?;
    }
    Ok(())
}
