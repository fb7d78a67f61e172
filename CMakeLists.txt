# For FetchContent and add_subdirectory: builds the static library with cargo, as kdmc::kdmc.
# To install kdmc for find_package, use `make install`.
cmake_minimum_required(VERSION 3.18)

file(STRINGS Cargo.toml version_line REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(kdmc VERSION ${version} LANGUAGES C)

find_program(KDMC_CARGO cargo HINTS "$ENV{HOME}/.cargo/bin")
if(NOT KDMC_CARGO)
  message(FATAL_ERROR "kdmc is built with cargo, which was not found. Get it from https://rustup.rs")
endif()
set(KDMC_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds kdmc")
set(archive "${KDMC_CARGO_TARGET_DIR}/release/libkdmc.a")

# This always runs, since cargo knows best what is out of date.
add_custom_target(kdmc_cargo_build ALL
  COMMAND "${KDMC_CARGO}" build --release --locked --no-default-features
          --target-dir "${KDMC_CARGO_TARGET_DIR}"
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  BYPRODUCTS "${archive}"
  USES_TERMINAL VERBATIM)

file(STRINGS packaging/system-libs.txt system_libs)
add_library(kdmc STATIC IMPORTED GLOBAL)
set_target_properties(kdmc PROPERTIES
  IMPORTED_LOCATION "${archive}"
  INTERFACE_INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}/include"
  INTERFACE_LINK_LIBRARIES "${system_libs}")
add_dependencies(kdmc kdmc_cargo_build)
add_library(kdmc::kdmc ALIAS kdmc)
add_library(kdmc::static ALIAS kdmc)
