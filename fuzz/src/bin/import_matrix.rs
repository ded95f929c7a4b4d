#![no_main]

use boskage::interchange::Format;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let formats = [Format::Edges, Format::MatrixMarket, Format::Npz, Format::K2, Format::Npy];
    boskage_fuzz::import(&formats, bytes, |import, input, path| import.matrix(input, path));
});
