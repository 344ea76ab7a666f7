# The layout identifier of compiled tables: a hash of all the code that writes or reads them. Included, this
# adds the source that defines it to the library; run as a script with ROOT and OUTPUT, it writes that source.

if(NOT CMAKE_SCRIPT_MODE_FILE)
    set(ROOT "${tdx_SOURCE_DIR}")
endif()
set(layout_files "")
foreach(pattern base/map.c scan/name_table.[ch] engine/*.[ch] gen/*.[ch])
    file(GLOB_RECURSE found "${ROOT}/${pattern}")
    list(APPEND layout_files ${found})
endforeach()

if(CMAKE_SCRIPT_MODE_FILE)
    set(hashes "")
    foreach(path ${layout_files})
        file(SHA256 "${path}" hash)
        string(APPEND hashes ${hash})
    endforeach()
    string(SHA256 hash "${hashes}")
    string(SUBSTRING ${hash} 0 16 hash)
    file(WRITE "${OUTPUT}" "/* Written by cmake/Layout.cmake. */\n#include \"engine/image.h\"\n\n"
                           "const uint64_t tdx_tables_layout = 0x${hash};\n")
else()
    set(layout_source "${tdx_BINARY_DIR}/layout.c")
    add_custom_command(OUTPUT "${layout_source}"
                       COMMAND ${CMAKE_COMMAND} "-DROOT=${ROOT}" "-DOUTPUT=${layout_source}"
                               -P "${CMAKE_CURRENT_LIST_FILE}"
                       DEPENDS ${layout_files} "${CMAKE_CURRENT_LIST_FILE}"
                       COMMENT "Hashing the layout of the tables" VERBATIM)
    target_sources(tdx_objects PRIVATE "${layout_source}")
    unset(ROOT)
endif()
