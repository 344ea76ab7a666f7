# Documents for published schemas. The test is skipped when their archive is absent.

if(NOT TARGET tdx)
    return()
endif()
include("${tdx_SOURCE_DIR}/cmake/Suites.cmake")
tdx_unpack_suite(real folder)
add_test(NAME generate/real
         COMMAND sh -c "\"$0\" \"$1\" \"$2\" && shift 2 && exec \"$@\"" ${folder_COMMAND}
                 "${CMAKE_CURRENT_LIST_DIR}/real_suite.sh" "${folder}" ${CMAKE_CROSSCOMPILING_EMULATOR}
                 $<TARGET_FILE:tdx>)
# It waits for the other test that unpacks the same archive.
set_tests_properties(generate/real PROPERTIES LABELS suite SKIP_RETURN_CODE 77 DEPENDS suites/real)
