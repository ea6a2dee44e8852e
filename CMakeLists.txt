# Builds the C library as pyramid::pyramid, for add_subdirectory and FetchContent. docs/firmware.md has the settings.
cmake_minimum_required(VERSION 3.18)
project(pyramid LANGUAGES C)
include(codec-ffi/cmake/target.cmake)
include(codec-ffi/cmake/rust.cmake)
include(codec-ffi/cmake/late-flags.cmake)

pyramid_find_target(target rustflags machine_flags)
message(STATUS "pyramid: building for ${target} ${rustflags}")
pyramid_watch_late_flags("${target}" "${rustflags}")
if(target MATCHES "-none")
  set(profile firmware)
  set(crates core)
  set(tidy "")
  # firmware/build-library says why.
  string(APPEND rustflags " -Cllvm-args=-enable-machine-outliner=never")
else()
  set(profile c-library)
  set(crates std,panic_abort)
  # GNU ld leaves the needs of the code that it drops, and makes the weak ones strong for any other Rust library.
  set(tidy --strip-unneeded)
endif()
foreach(backend IN LISTS PYRAMID_BACKENDS)
  string(APPEND rustflags " --cfg pyramid_backend=\"${backend}\"")
endforeach()
pyramid_find_cargo(cargo "${target}" "${rustflags}" ${crates})

set(headers "${PROJECT_SOURCE_DIR}/codec-ffi/include/pyramid.h")
set(codes "${PROJECT_BINARY_DIR}/codes")
set(with_codes "")
if(PYRAMID_CODES)
  execute_process(
    COMMAND ${cargo_for_host} run --quiet --locked --package pyramid-codec-codes
            --config profile.dev.package.pyramid-codec-core.opt-level=0
            --target-dir "${codes}/cargo" -- "${codes}" ${PYRAMID_CODES}
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" ERROR_VARIABLE complaint RESULT_VARIABLE status)
  if(NOT status EQUAL 0)
    message(FATAL_ERROR "PYRAMID_CODES: ${complaint}")
  endif()
  list(APPEND headers "${codes}/pyramid_codes.h")
  list(PREPEND cargo "${CMAKE_COMMAND}" -E env "PYRAMID_CODES=${codes}")
  set(with_codes -- --cfg pyramid_codes)
endif()

# Cargo knows what is out of date, so it is always asked.
set(archive "${PROJECT_BINARY_DIR}/cargo/${target}/${profile}/libpyramid_codec_ffi.a")
add_custom_target(pyramid_cargo
  COMMAND ${cargo} rustc --quiet --locked --package pyramid-codec-ffi --crate-type staticlib
          --profile ${profile} --target ${target} --target-dir "${PROJECT_BINARY_DIR}/cargo" ${with_codes}
  BYPRODUCTS "${archive}"
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  COMMENT "Building pyramid's Rust for ${target}"
  VERBATIM)

# One object that exports the header's functions alone, so that Rust's memcpy and fmod replace nobody's. Bitcode goes
# first, since binutils misreads it wherever it finds the plugin of an older LLVM. codec-ffi/install says why groups go.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${headers})
set(text "")
foreach(header IN LISTS headers)
  file(READ "${header}" own)
  string(APPEND text "${own}")
endforeach()
string(REGEX MATCHALL "\n[a-z][^\n(]*[ *]pyramid_[a-z_0-9]+\\(" functions "${text}")
list(TRANSFORM functions REPLACE "^.*[ *](pyramid_[a-z_0-9]+)\\($" "-Wl,--undefined=\\1")
set(object "${PROJECT_BINARY_DIR}/pyramid.o")
set(input rust.a)
if(profile STREQUAL "firmware" AND CMAKE_C_COMPILER_ID MATCHES Clang AND CMAKE_C_COMPILER_VERSION VERSION_LESS 15)
  # Its lld learns the machine only from an object that it must load.
  set(input -Wl,--whole-archive rust.a -Wl,--no-whole-archive)
endif()
add_custom_command(OUTPUT "${object}"
  COMMAND "${CMAKE_OBJCOPY}" --strip-debug "--remove-section=.llvm*" --remove-section=.group "${archive}" rust.a
  COMMAND "${CMAKE_C_COMPILER}" ${machine_flags} -r -nostdlib -Wl,--gc-sections,--unique ${functions} ${input} -o whole.o
  COMMAND "${CMAKE_OBJCOPY}" --wildcard "--keep-global-symbol=pyramid_*" ${tidy} whole.o "${object}"
  DEPENDS "${archive}"
  VERBATIM)

add_library(pyramid STATIC "${object}")
add_dependencies(pyramid pyramid_cargo)
set_target_properties(pyramid PROPERTIES LINKER_LANGUAGE C)
target_include_directories(pyramid INTERFACE codec-ffi/include)
if(PYRAMID_CODES)
  target_include_directories(pyramid INTERFACE "${codes}")
endif()
if(target MATCHES android)
  # Its threads are in the C library, and it has no libpthread.
  target_link_libraries(pyramid INTERFACE dl)
elseif(profile STREQUAL c-library)
  target_link_libraries(pyramid INTERFACE pthread ${CMAKE_DL_LIBS})
endif()
add_library(pyramid::pyramid ALIAS pyramid)
add_library(pyramid::pyramid_static ALIAS pyramid)
