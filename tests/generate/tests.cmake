# Documents for published schemas. The test is skipped when their archive is absent.

tdx_add_suite_test(generate/real real "${CMAKE_CURRENT_LIST_DIR}/real_suite.sh"
                   ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:tdx>)
