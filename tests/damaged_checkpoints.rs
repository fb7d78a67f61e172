//! Seeded recipes for the checkpoint fuzzer.

#[allow(unsafe_code)]
#[path = "../fuzz/checkpoint/mod.rs"]
mod checkpoint;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[test]
fn a_damaged_checkpoint_is_refused_or_usable() {
    const RECIPES: u64 = 2000;
    let mut loaded = 0;
    for seed in 0..RECIPES {
        let recipe: [u8; 32] = ChaCha8Rng::seed_from_u64(seed).random();
        // Shown only on failure.
        println!("recipe {recipe:?}");
        loaded += u64::from(checkpoint::damage_and_use(&recipe));
    }
    assert!(
        loaded > RECIPES / 10 && loaded < RECIPES * 9 / 10,
        "{loaded} loaded"
    );
}
