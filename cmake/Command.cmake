# The tdx command. It links the static library, so that it starts quickly and runs from anywhere.

file(GLOB command_sources CONFIGURE_DEPENDS "${tdx_SOURCE_DIR}/cli/*.c")
add_executable(tdx ${command_sources})
add_executable(tdx::command ALIAS tdx)
tdx_configure(tdx)
target_compile_options(tdx PRIVATE -Wconversion -Wmissing-prototypes)
target_link_libraries(tdx PRIVATE tdx_static)
target_link_options(tdx PRIVATE LINKER:--as-needed)
set_target_properties(tdx PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${tdx_BINARY_DIR}" EXPORT_NAME command)
