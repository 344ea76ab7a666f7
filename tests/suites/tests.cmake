# The conformance suites, run through the command. Those from outside the project carry the label `suite`, and
# are skipped when their archives are absent.

if(NOT TARGET tdx)
    return()
endif()
include("${tdx_SOURCE_DIR}/cmake/Suites.cmake")
find_program(TDX_PYTHON python3 HINTS /usr/bin REQUIRED)
set(runner "${TDX_PYTHON}" -B "${CMAKE_CURRENT_LIST_DIR}/run_suite.py")
set(command -- ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:tdx>)

add_test(NAME suites/reported COMMAND ${runner} "${CMAKE_CURRENT_LIST_DIR}/reported" ${command})
add_test(NAME suites/runner COMMAND "${TDX_PYTHON}" -B "${CMAKE_CURRENT_LIST_DIR}/run_suite_test.py")

foreach(suite real w3c-xml w3c-xsd)
    tdx_unpack_suite(${suite} folder)
    add_test(NAME suites/${suite} COMMAND sh -c "\"$0\" \"$1\" \"$2\" && shift 2 && exec \"$@\""
                                          ${folder_COMMAND} ${runner} "${folder}" ${command})
    set_tests_properties(suites/${suite} PROPERTIES LABELS suite SKIP_RETURN_CODE 77)
endforeach()
set_tests_properties(suites/w3c-xsd PROPERTIES COST 100)
