//! Compiles the C program that the `calls` target runs.

fn main() -> std::io::Result<()> {
    println!("cargo::rerun-if-changed=calls");
    println!("cargo::rerun-if-changed=../include");
    let mut build = cc::Build::new();
    for entry in std::fs::read_dir("calls")? {
        let path = entry?.path();
        if path.extension().is_some_and(|extension| extension == "c") {
            build.file(path);
        }
    }
    build.std("c99").include("../include").compile("calls");
    Ok(())
}
