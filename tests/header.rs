//! The committed C header matches the code.
#![cfg(feature = "header")]

#[test]
fn committed_header_is_current() {
    let generated = include_str!(concat!(env!("OUT_DIR"), "/kdmc.h"));
    let committed = include_str!("../include/kdmc.h");
    assert!(
        generated == committed,
        "include/kdmc.h is stale: run `make header`"
    );
}
