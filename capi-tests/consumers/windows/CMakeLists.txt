cmake_minimum_required(VERSION 3.16)
project(consumer C)
find_package(Opus 1.3 REQUIRED)

add_executable(consumer main.c)
target_link_libraries(consumer Opus::opus)
add_custom_command(TARGET consumer POST_BUILD COMMAND ${CMAKE_COMMAND} -E copy $<TARGET_FILE:Opus::opus> .)
