cmake_minimum_required(VERSION 3.16)
project(consumer CXX)
find_package(Opus 1.3 REQUIRED)

add_executable(by_target main.cpp)
target_link_libraries(by_target Opus::opus)

add_executable(by_variables main.cpp)
target_include_directories(by_variables PRIVATE ${OPUS_INCLUDE_DIRS})
target_link_libraries(by_variables ${OPUS_LIBRARIES})

add_executable(with_archive main.cpp)
target_link_libraries(with_archive Opus::opus_static)
