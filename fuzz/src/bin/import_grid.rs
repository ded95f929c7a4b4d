#![no_main]

use boskage::interchange::Format;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let formats = [Format::Png, Format::Pgm, Format::Npy];
    boskage_fuzz::import(&formats, bytes, |import, input, path| import.grid(input, path));
});
