# Every tests/FOLDER/NAME_test.c is a cmocka program and the CTest test FOLDER/NAME. The other C files of a
# folder and those of tests/support are linked into it. A tests/FOLDER/tests.cmake adds tests of other kinds.

pkg_check_modules(TDX_TEST_DEPENDENCIES REQUIRED IMPORTED_TARGET cmocka libxml-2.0 expat)

function(tdx_configure_test target)
    tdx_configure(${target})
    target_compile_options(${target} PRIVATE -O1 -Wno-missing-field-initializers)
    target_compile_definitions(${target} PRIVATE TDX_SOURCE_DIR="${tdx_SOURCE_DIR}")
    target_link_libraries(${target} PRIVATE tdx_static PkgConfig::TDX_TEST_DEPENDENCIES)
endfunction()

file(GLOB programs CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" */*_test.c)
list(TRANSFORM programs REPLACE "/.*" "" OUTPUT_VARIABLE folders)
list(PREPEND folders support)
list(REMOVE_DUPLICATES folders)
foreach(folder ${folders})
    file(GLOB shared CONFIGURE_DEPENDS ${folder}/*.c)
    list(FILTER shared EXCLUDE REGEX "_test\\.c$")
    if(shared)
        add_library(test_${folder} STATIC ${shared})
        tdx_configure_test(test_${folder})
    endif()
endforeach()

foreach(program ${programs})
    string(REGEX REPLACE "_test\\.c$" "" name ${program})
    string(REGEX REPLACE "/.*" "" folder ${program})
    string(REPLACE "/" "_" target "${name}_test")
    add_executable(${target} ${program})
    target_link_libraries(${target} PRIVATE $<TARGET_NAME_IF_EXISTS:test_${folder}>
                                            $<TARGET_NAME_IF_EXISTS:test_support>)
    tdx_configure_test(${target})
    add_test(NAME ${name} COMMAND ${target})
endforeach()

file(GLOB extras CONFIGURE_DEPENDS */tests.cmake)
foreach(extra ${extras})
    include(${extra})
endforeach()
