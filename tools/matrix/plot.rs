//! `boskage matrix plot`.

use std::io::Write;
use std::path::PathBuf;

use boskage::Density;
use clap::Args;

use crate::context::Context;
use crate::failure::{Failure, Outcome};

/// From the sparsest blocks to the densest. Empty ones are white.
const RAMP: [[f64; 3]; 4] =
    [[150.0, 205.0, 170.0], [35.0, 140.0, 140.0], [40.0, 70.0, 135.0], [20.0, 5.0, 45.0]];

#[derive(Args)]
pub struct Plot {
    /// The matrix
    file: PathBuf,
    /// The PNG file to write
    #[arg(short, long, value_name = "OUT.png")]
    output: PathBuf,
    /// The most pixels on a side
    #[arg(long, value_name = "N", default_value_t = 1024, value_parser = clap::value_parser!(u16).range(1..=2048))]
    size: u16,
}

impl Plot {
    pub fn run(self, context: &Context) -> Outcome {
        if self.output.extension().is_some_and(|ending| !ending.eq_ignore_ascii_case("png")) {
            return Err(Failure::WrongCall(
                "the picture is a PNG image, so end its name in .png".into(),
            ));
        }
        let density = super::open(&self.file, context.streaming())?.density(self.size)?;
        let mut image = Vec::new();
        draw(&density, self.size.into(), &mut image)
            .map_err(|error| Failure::Failed(error.to_string()))?;
        context.export(Some(&self.output), |out| {
            out.write_all(&image).map_err(|error| Failure::io("write", "the picture", &error))
        })
    }
}

/// Shades by the logarithm of the count, since real matrices span many orders of density.
fn draw(density: &Density, size: usize, out: impl Write) -> Result<(), png::EncodingError> {
    let &Density { width, height, ref counts, .. } = density;
    let zoom = (size / width.max(height).max(1)).max(1);
    let (pixels_across, pixels_down) = ((width * zoom).max(1), (height * zoom).max(1));
    let top = (counts.iter().copied().max().unwrap_or(0) as f64).ln();
    let shade = |count: u64| match count {
        0 => 0,
        _ if top == 0.0 => 255,
        _ => 1 + (254.0 * (count as f64).ln() / top) as u8,
    };
    let count_at = |pixel: usize| {
        counts.get(pixel / pixels_across / zoom * width + pixel % pixels_across / zoom)
    };
    let pixels: Vec<_> = (0..pixels_across * pixels_down)
        .map(|pixel| count_at(pixel).map_or(0, |&c| shade(c)))
        .collect();

    let mut encoder = png::Encoder::new(out, pixels_across as u32, pixels_down as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette([255; 3].into_iter().chain((0..255).flat_map(colour)).collect::<Vec<_>>());
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixels)?;
    writer.finish()
}

fn colour(shade: u8) -> [u8; 3] {
    let along = f64::from(shade) / 255.0 * (RAMP.len() - 1) as f64;
    let (from, to) = (RAMP[along as usize], RAMP[along as usize + 1]);
    std::array::from_fn(|channel| {
        (from[channel] + along.fract() * (to[channel] - from[channel])) as u8
    })
}
