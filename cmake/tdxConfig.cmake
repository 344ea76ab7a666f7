# What find_package(tdx) gives: tdx::tdx (the shared library), tdx::static, tdx::command and tdx_add_tables.

include("${CMAKE_CURRENT_LIST_DIR}/tdxTargets.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/AddTables.cmake")
