# A program of its own that uses phcore: from an install, or with -DPHCORE_SOURCE=<checkout>.
cmake_minimum_required(VERSION 3.21)
project(fit_grouped LANGUAGES CXX)

if(PHCORE_SOURCE)
  add_subdirectory(${PHCORE_SOURCE} phcore)
else()
  find_package(phcore REQUIRED)
endif()

add_executable(fit_grouped main.cpp)
target_link_libraries(fit_grouped PRIVATE phcore::phcore)
