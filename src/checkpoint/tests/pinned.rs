//! A release's checkpoints stand for users' files, so they may never be written again.

use std::fs;

use super::released::{files_in, root};

/// Each release, its number of files, and the CRC-32 of their names and bytes. Only add lines.
const RELEASES: [(&str, usize, u32); 2] = [("0.1.0", 51, 0x675f_a939), ("0.2.0", 17, 0x0e37_6199)];

#[test]
fn released_checkpoints_never_change() {
    let folders = files_in(&root()).into_iter().filter(|path| path.is_dir());
    let found = folders.map(|folder| {
        let (files, mut checksum) = (files_in(&folder), crc32fast::Hasher::new());
        for file in &files {
            checksum.update(file.file_name().unwrap().as_encoded_bytes());
            checksum.update(&fs::read(file).unwrap());
        }
        let release = folder.file_name().unwrap().to_string_lossy().into_owned();
        (release, files.len(), checksum.finalize())
    });
    let pinned = RELEASES.map(|(release, files, checksum)| (release.to_owned(), files, checksum));
    assert_eq!(found.collect::<Vec<_>>(), pinned);
}
