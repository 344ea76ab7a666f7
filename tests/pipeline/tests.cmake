# The `real` suite in every threading mode. It is skipped when the suite's archive is absent.

if(NOT TARGET tdx)
    return()
endif()
include("${tdx_SOURCE_DIR}/cmake/Suites.cmake")
find_program(TDX_PYTHON python3 HINTS /usr/bin REQUIRED)
tdx_unpack_suite(real folder)
add_test(NAME pipeline/real_suite_threads
         COMMAND sh -c "\"$0\" \"$1\" \"$2\" && shift 2 && exec \"$@\"" ${folder_COMMAND} "${TDX_PYTHON}" -B
                 "${CMAKE_CURRENT_LIST_DIR}/same_in_every_mode_test.py" "${folder}"
                 ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:tdx>)
set_tests_properties(pipeline/real_suite_threads PROPERTIES LABELS suite SKIP_RETURN_CODE 77)
