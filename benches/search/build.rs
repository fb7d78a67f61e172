//! Compiles the nanoflann adapter, and links the libkdmc that users get.

fn main() {
    println!("cargo::rerun-if-changed=src/nanoflann.cpp");
    cc::Build::new()
        .cpp(true)
        .std("c++17")
        .file("src/nanoflann.cpp")
        .flag("-march=native")
        .define("NDEBUG", None)
        .opt_level(3)
        .warnings_into_errors(true)
        .compile("nanoflann_adapter");

    println!("cargo::rerun-if-env-changed=KDMC_LIB_DIR");
    if let Ok(directory) = std::env::var("KDMC_LIB_DIR") {
        println!("cargo::rustc-link-search={directory}");
        println!("cargo::rustc-link-arg=-Wl,-rpath,{directory}");
    }
}
