# The layout identifier follows the code that makes the layout.

add_test(NAME embedding/layout COMMAND "${CMAKE_CURRENT_LIST_DIR}/layout.sh" "${CMAKE_COMMAND}" "${tdx_SOURCE_DIR}"
                                       "${tdx_BINARY_DIR}/layout.c")
