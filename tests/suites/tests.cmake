# The conformance suites, run through the command. Those from outside the project carry the label `suite`, and
# are skipped when their archives are absent.

set(runner "${CMAKE_CURRENT_LIST_DIR}/run_suite.py")
set(command -- ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:tdx>)

add_test(NAME suites/reported COMMAND "${TDX_PYTHON}" -B "${runner}" "${CMAKE_CURRENT_LIST_DIR}/reported" ${command})
add_test(NAME suites/runner COMMAND "${TDX_PYTHON}" -B "${CMAKE_CURRENT_LIST_DIR}/run_suite_test.py")

foreach(suite real w3c-xml w3c-xsd)
    tdx_add_suite_test(suites/${suite} ${suite} "${runner}" ${command})
endforeach()
set_tests_properties(suites/w3c-xsd PROPERTIES COST 100)
