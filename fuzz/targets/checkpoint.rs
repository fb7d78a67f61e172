//! Damaged checkpoints, some under a right checksum. The work is in `checkpoint/`.
#![no_main]

#[path = "../checkpoint/mod.rs"]
mod checkpoint;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    checkpoint::damage_and_use(bytes);
});
