# Other people's test suites, which stay outside the project: tdx_unpack_suite(NAME FOLDER_VARIABLE).

set(TDX_SUITES "${tdx_SOURCE_DIR}/../shared/suites" CACHE PATH "The folder with the archives of the test suites")

# Sets `variable` to the folder in the build tree where the suite belongs, and `variable`_COMMAND to the command
# that unpacks it there if its archive is present.
function(tdx_unpack_suite name variable)
    set(${variable} "${tdx_BINARY_DIR}/suites/${name}" PARENT_SCOPE)
    set(${variable}_COMMAND "${tdx_SOURCE_DIR}/tests/suites/unpack.sh" "${TDX_SUITES}/${name}.tar.xz"
                            "${tdx_BINARY_DIR}/suites" PARENT_SCOPE)
endfunction()
