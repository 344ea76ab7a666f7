#!/usr/bin/env bash
# Pulls the sources in from a local git URL, and builds programs with compiled and with static tables.
# shellcheck source=scratch.sh
source "$(dirname "$0")/scratch.sh"
need git

mkdir repository
cp -r "$source"/{CMakeLists.txt,cmake,include,base,scan,engine,pipeline,gen,cli} repository
git -C repository init --quiet
git -C repository add .
git -C repository -c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false commit --quiet -m Sources

cat >CMakeLists.txt <<END
cmake_minimum_required(VERSION 3.20)
project(service C)
include(FetchContent)
FetchContent_Declare(tdx GIT_REPOSITORY "file://$PWD/repository" GIT_TAG $(git -C repository rev-parse HEAD))
FetchContent_MakeAvailable(tdx)
add_executable(validate validate.c)
target_link_libraries(validate PRIVATE tdx::tdx)
add_executable(sum_orders "my examples/sum_orders.c")
target_link_libraries(sum_orders PRIVATE tdx::static)
tdx_add_tables(sum_orders SCHEMA orders.xsd QUERY "//item[product = 'a;b' or price > 3]" //customer)
END
cmake -S . -B built -DCMAKE_BUILD_TYPE=Unoptimised >/dev/null
cmake --build built --parallel 2 >/dev/null
check_validator built/validate orders.xsd
check_validator built/sum_orders
