cmake_minimum_required(VERSION 3.18)
project(user LANGUAGES C)

include(FetchContent)
FetchContent_Declare(kdmc GIT_REPOSITORY ${KDMC_URL} GIT_TAG main)
FetchContent_MakeAvailable(kdmc)

add_executable(first first.c)
target_link_libraries(first PRIVATE kdmc::kdmc)
