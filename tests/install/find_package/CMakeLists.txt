cmake_minimum_required(VERSION 3.18)
project(user LANGUAGES C CXX)

find_package(kdmc ${WANTED_VERSION} REQUIRED)

add_executable(growth logistic_growth.cpp)
target_compile_features(growth PRIVATE cxx_std_17)
target_link_libraries(growth PRIVATE kdmc::kdmc)

add_executable(first first.c)
target_link_libraries(first PRIVATE kdmc::static)
