# Every tests/fuzz/NAME_fuzz.c is the program NAME_fuzz and the test fuzz/NAME, and the other C files here are
# linked into it. With TDX_FUZZ (clang only) the test is a short seeded run of libFuzzer; without, it replays
# the seeds.

option(TDX_FUZZ "Instrument the library for libFuzzer" OFF)
if(TDX_FUZZ)
    # The other tests share these objects, and tracing comparisons would make them several times slower.
    target_compile_options(tdx_objects PRIVATE -fsanitize=fuzzer-no-link -fno-sanitize-coverage=trace-cmp)
endif()

file(GLOB fuzzers CONFIGURE_DEPENDS "${CMAKE_CURRENT_LIST_DIR}/*_fuzz.c")
file(GLOB fuzz_support CONFIGURE_DEPENDS "${CMAKE_CURRENT_LIST_DIR}/*.c")
list(FILTER fuzz_support EXCLUDE REGEX "_fuzz\\.c$")
# An archive, so that replay.c's main is left out where libFuzzer has supplied one.
add_library(fuzz_support STATIC ${fuzz_support})
tdx_configure_test(fuzz_support)

foreach(fuzzer ${fuzzers})
    get_filename_component(target ${fuzzer} NAME_WE)
    string(REGEX REPLACE "_fuzz$" "" name ${target})
    add_executable(${target} ${fuzzer})
    target_link_libraries(${target} PRIVATE fuzz_support $<TARGET_NAME_IF_EXISTS:test_support>)
    tdx_configure_test(${target})
    if(TDX_FUZZ)
        target_link_options(${target} PRIVATE -fsanitize=fuzzer)
    endif()
    add_test(NAME fuzz/${name}
             COMMAND "${CMAKE_CURRENT_LIST_DIR}/run.sh" --fresh ${name} "${CMAKE_CURRENT_BINARY_DIR}/fuzz/${name}"
                     ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:${target}>
                     -seed=1 -runs=20000 -max_total_time=5)
endforeach()
