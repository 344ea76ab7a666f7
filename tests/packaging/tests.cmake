# Using tdx from outside the checkout: installed, from the .deb, and through FetchContent.

if(TDX_INSTALL AND NOT TDX_SANITIZE)
    foreach(way installed debian fetch_content)
        add_test(NAME packaging/${way}
                 COMMAND "${CMAKE_CURRENT_LIST_DIR}/${way}.sh" "${tdx_SOURCE_DIR}" "${tdx_BINARY_DIR}")
        # Installing and packing both write a manifest into the build folder.
        set_tests_properties(packaging/${way} PROPERTIES LABELS "slow;native" SKIP_RETURN_CODE 77
                             RESOURCE_LOCK install_manifest ENVIRONMENT "CC=${CMAKE_C_COMPILER}")
    endforeach()
endif()
