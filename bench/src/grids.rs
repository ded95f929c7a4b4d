//! Block trees beside zstd in tiles, which is how rasters get random access otherwise.

use std::time::Instant;

use anyhow::Result;
use boskage::interchange::{Import, Input};
use boskage::{Cache, Delta, Grid, Matrix, Options, PagedFile};

use crate::Setup;
use crate::report::{alone, race, versus};

const LEVEL: i32 = 19;

pub fn run(setup: &Setup) -> Result<()> {
    let (path, options) = (setup.scratch("grid.bsk"), Options::new());
    let build = |name: &str| Import::new(&options).grid(Input::open(setup.data(name))?, &path);
    let kilobytes = || Ok::<_, std::io::Error>(path.metadata()?.len() as f64 / 1e3);
    for name in ["mosaic.pgm.gz", "land-europe.png", "text-page.png"] {
        build(&format!("rasters/{name}"))?;
        let tiled: usize = tiles(&Grid::open(&path)?, 64)?.iter().map(Vec::len).sum();
        versus(name, "kB", kilobytes()?, "zstd -19 in 64 x 64 tiles", tiled as f64 / 1e3);
    }
    let page = Grid::open(&path)?;
    let bytes = bytes_of(page.window(.., ..)?);
    race(
        "text-page: build",
        ("s", 1.0),
        2,
        &mut [
            ("", &mut || Ok(build("rasters/text-page.png").map(drop)?)),
            ("zstd -19", &mut || Ok(zstd::bulk::compress(&bytes, LEVEL).map(drop)?)),
        ],
    )?;
    cells(&page, &path)?;
    delta(&page)?;

    let graph = setup.scratch("graph.bsk");
    Import::new(&options.clone().share(true))
        .matrix(Input::open(setup.data("matrices/cnr-2000.txt.gz"))?, &graph)?;
    let (matrix, started) = (Matrix::open(&graph)?, Instant::now());
    matrix.to_grid(&path, &options)?;
    alone("cnr-2000: build", format!("{:.1} s", started.elapsed().as_secs_f64()));
    let per_one = |kilobytes: f64| 8e3 * kilobytes / matrix.len() as f64;
    versus(
        "cnr-2000",
        "bits per one",
        per_one(kilobytes()?),
        "a shared matrix",
        per_one(graph.metadata()?.len() as f64 / 1e3),
    );
    let (tree, rows) = (Grid::open(&path)?, || (0..2000).map(|row| row * 162));
    race(
        "cnr-2000: a row",
        ("us", 1e6 / 2000.0),
        3,
        &mut [
            ("", &mut || rows().map(|row| Ok(tree.row(row)?.count())).sum::<Result<usize>>()),
            ("a shared matrix", &mut || rows().map(|row| Ok(matrix.row(row)?.count())).sum()),
        ],
    )
}

fn bytes_of(cells: Vec<u32>) -> Vec<u8> {
    cells.into_iter().map(|cell| cell as u8).collect()
}

/// The compressed tiles, row by row, at a byte for each cell.
fn tiles(grid: &Grid, side: u64) -> Result<Vec<Vec<u8>>> {
    let ((rows, cols), mut tiles) = (grid.shape(), Vec::new());
    let mut compressor = zstd::bulk::Compressor::new(LEVEL)?;
    for row in (0..rows).step_by(side as usize) {
        for col in (0..cols).step_by(side as usize) {
            let tile = grid.window(row..rows.min(row + side), col..cols.min(col + side))?;
            tiles.push(compressor.compress(&bytes_of(tile))?);
        }
    }
    Ok(tiles)
}

fn cells(page: &Grid, path: &std::path::Path) -> Result<()> {
    const CELLS: usize = 5000;
    let (mut rng, tiles) = (fastrand::Rng::with_seed(1), tiles(page, 256)?);
    let cells: Vec<_> = (0..CELLS).map(|_| (rng.u64(..4096), rng.u64(..4096))).collect();
    let (mut decompressor, mut tile) = (zstd::bulk::Decompressor::new()?, vec![0; 256 * 256]);
    race(
        "text-page: a random cell",
        ("us", 1e6 / CELLS as f64),
        5,
        &mut [
            ("", &mut || {
                cells.iter().map(|&(row, col)| Ok(page.get(row, col)?)).sum::<Result<u32>>()
            }),
            ("zstd -19 in 256 x 256 tiles", &mut || {
                let cell = |&(row, col): &(u64, u64)| {
                    decompressor.decompress_to_buffer(
                        &tiles[(row / 256 * 16 + col / 256) as usize],
                        &mut tile,
                    )?;
                    Ok(u32::from(tile[(row % 256 * 256 + col % 256) as usize]))
                };
                cells.iter().map(cell).sum()
            }),
        ],
    )?;
    let mut pages = 0;
    for &(row, col) in &cells {
        let cache = Cache::new(1 << 20);
        Grid::from_file(PagedFile::open(path, &cache)?)?.get(row, col)?;
        pages += cache.stats().pages_read;
    }
    alone("text-page: a cold cell", format!("{:.1} pages on average", pages as f64 / CELLS as f64));
    Ok(())
}

fn delta(page: &Grid) -> Result<()> {
    let mut rng = fastrand::Rng::with_seed(2);
    for name in ["noise of bits", "text-page"] {
        let mut seconds = [f64::INFINITY; 2];
        for (at, side) in [256, 1024].into_iter().enumerate().cycle().take(10) {
            let cells = if name == "text-page" {
                page.window(..side, ..side)?
            } else {
                (0..side * side).map(|_| rng.u32(..2)).collect()
            };
            let started = Instant::now();
            Delta::of_cells(cells, (side, side), &Options::new())?;
            seconds[at] = seconds[at].min(started.elapsed().as_secs_f64());
        }
        versus(
            &format!("delta of {name}, 1024 x 1024"),
            "ms",
            1e3 * seconds[1],
            "256 x 256",
            1e3 * seconds[0],
        );
    }
    Ok(())
}
