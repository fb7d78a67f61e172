//! Reads any bytes as a recipe for damaging a checkpoint, then loads the result and uses what loads.
//!
//! A checksum stops nearly all blind damage, so most recipes change the payload and seal it again.

mod damage;
mod specimens;
mod usage;

use damage::Recipe;

const HEADER_SIZE: usize = 32;

/// Panics if the library does anything but refuse the checkpoint or work with it. Says whether the
/// checkpoint loaded.
pub fn damage_and_use(recipe: &[u8]) -> bool {
    let mut recipe = Recipe(recipe);
    let specimens = specimens::all();
    let specimen = &specimens[recipe.choose(specimens.len())];
    let (header, payload) = specimen.bytes.split_at(HEADER_SIZE);
    let bytes = match recipe.choose(16) {
        0 => recipe.0.to_vec(),
        1 => {
            let bytes = recipe.damage_bytes(&specimen.bytes);
            let has_loaded = (specimen.load_and_use)(&bytes);
            assert_eq!(has_loaded, bytes == specimen.bytes, "damage went unnoticed");
            return has_loaded;
        }
        2 => seal(&recipe.damage_bytes(header), payload),
        3 => seal(header, recipe.0),
        4 | 5 => seal(header, &recipe.damage_bytes(payload)),
        _ => seal(header, &recipe.damage_values(&specimen.payload)),
    };
    (specimen.load_and_use)(&bytes)
}

/// Joins a payload to a header, with the right size and checksums.
fn seal(header: &[u8], payload: &[u8]) -> Vec<u8> {
    let mut bytes = header.to_vec();
    bytes.resize(16, 0);
    bytes.extend((payload.len() as u64).to_le_bytes());
    bytes.extend(crc32fast::hash(payload).to_le_bytes());
    bytes.extend(crc32fast::hash(&bytes[8..]).to_le_bytes());
    bytes.extend(payload);
    bytes
}
