//! Generates the C header into `OUT_DIR`.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(feature = "header")]
    generate_header();
}

#[cfg(feature = "header")]
fn generate_header() {
    println!("cargo::rerun-if-changed=src/ffi");
    println!("cargo::rerun-if-changed=cbindgen.toml");
    let out_dir = std::env::var("OUT_DIR").expect("cargo sets OUT_DIR");
    let mut config = cbindgen::Config::from_file("cbindgen.toml").expect("cbindgen.toml is valid");
    let version_macros: String = ["MAJOR", "MINOR", "PATCH"]
        .iter()
        .map(|part| {
            let number = std::env::var(format!("CARGO_PKG_VERSION_{part}"));
            let number = number.expect("cargo sets the version");
            format!("\n#define KDMC_VERSION_{part} {number}")
        })
        .collect();
    config.after_includes = Some(format!(
        "\n/** The version of this header. `kdmc_version` gives that of the library in use. */\n\
         #define KDMC_VERSION \"{}\"{version_macros}",
        env!("CARGO_PKG_VERSION")
    ));
    let builder = cbindgen::Builder::new().with_config(config);
    match builder.with_src("src/ffi/mod.rs").generate() {
        Ok(bindings) => drop(bindings.write_to_file(format!("{out_dir}/kdmc.h"))),
        // The compiler explains a syntax error better, so let the build go on.
        Err(error) => println!("cargo::warning=no header was generated: {error}"),
    }
}
