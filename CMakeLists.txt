cmake_minimum_required(VERSION 3.21)
project(phcore VERSION 0.1.0 LANGUAGES CXX)

option(PHCORE_TESTS "Build the C++ tests" ${PROJECT_IS_TOP_LEVEL})
option(PHCORE_WERROR "Treat warnings as errors" OFF)
set(PHCORE_SANITIZE "" CACHE STRING "Sanitizers for everything built, such as address,undefined")
if(PHCORE_SANITIZE)
  set(CMAKE_CXX_FLAGS_RELEASE "-O1 -g1 -D_GLIBCXX_ASSERTIONS -fno-sanitize-recover=all")
  string(APPEND CMAKE_CXX_FLAGS " -fsanitize=${PHCORE_SANITIZE}")
endif()
if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

if(SKBUILD)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
endif()
find_package(Threads REQUIRED)
include(cmake/Eigen.cmake)

function(phcore_set_warnings target)
  if(NOT MSVC)
    target_compile_options(${target} PRIVATE -Wall -Wextra -Wno-missing-field-initializers
                                             $<$<BOOL:${PHCORE_WERROR}>:-Werror>)
  endif()
endfunction()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS cpp/src/*.cpp)
list(FILTER sources EXCLUDE REGEX "simd/avx[0-9]+\\.cpp$")
add_library(phcore STATIC ${sources})
add_library(phcore::phcore ALIAS phcore)
target_compile_features(phcore PUBLIC cxx_std_20)
target_include_directories(phcore PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>
                                  PRIVATE cpp/src)
target_include_directories(phcore SYSTEM PRIVATE ${PHCORE_EIGEN_INCLUDE})
target_link_libraries(phcore PUBLIC Threads::Threads)
# Under its own name, our copy of Eigen shares no symbol with one compiled under other flags.
target_compile_definitions(phcore PRIVATE Eigen=phcore_eigen EIGEN_MPL2_ONLY)
set_target_properties(phcore PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden
                                        VISIBILITY_INLINES_HIDDEN ON)
phcore_set_warnings(phcore)
if(MSVC)
  target_compile_options(phcore PUBLIC /utf-8)
else()
  # A project that includes this one may name no build type, or give up NaN and infinity.
  target_compile_options(phcore PRIVATE $<$<CONFIG:>:-O3> -fno-fast-math -fno-math-errno)
  set_source_files_properties(cpp/src/model/paper_algorithms.cpp PROPERTIES COMPILE_OPTIONS -O1
                              SKIP_PRECOMPILE_HEADERS ON)
endif()
target_precompile_headers(phcore PRIVATE <algorithm> <array> <atomic> <chrono> <cmath> <complex>
                          <functional> <memory> <numeric> <optional> <queue> <span> <sstream>)

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT MSVC
   AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  target_sources(phcore PRIVATE cpp/src/simd/avx2.cpp cpp/src/simd/avx512.cpp)
  target_compile_definitions(phcore PRIVATE PHCORE_X86_KERNELS)
  set_source_files_properties(cpp/src/simd/avx2.cpp PROPERTIES COMPILE_OPTIONS
                              "-mavx2;-mfma;-ffp-contract=fast")
  set_source_files_properties(cpp/src/simd/avx512.cpp PROPERTIES COMPILE_OPTIONS
                              "-mavx512f;-mfma;-ffp-contract=fast")
  set_source_files_properties(cpp/src/simd/avx2.cpp cpp/src/simd/avx512.cpp PROPERTIES
                              SKIP_PRECOMPILE_HEADERS ON)
endif()

if(SKBUILD)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB bindings CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${bindings})
  target_link_libraries(_core PRIVATE phcore)
  # No loop runs in a binding, and optimizing pybind11 would take most of the build's time.
  target_precompile_headers(_core PRIVATE <pybind11/numpy.h> <pybind11/stl.h>)
  target_compile_options(_core PRIVATE $<$<NOT:$<BOOL:${MSVC}>>:-O0>)
  set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 5)
  phcore_set_warnings(_core)
  install(TARGETS _core DESTINATION phcore)
endif()

if(PROJECT_IS_TOP_LEVEL)
  include(cmake/Install.cmake)
endif()

if(PHCORE_TESTS)
  enable_testing()
  file(GLOB tests CONFIGURE_DEPENDS cpp/tests/*.cpp)
  add_executable(phcore_tests ${tests})
  target_include_directories(phcore_tests PRIVATE cpp/src)
  target_link_libraries(phcore_tests PRIVATE phcore)
  target_compile_options(phcore_tests PRIVATE $<$<NOT:$<BOOL:${MSVC}>>:-O1>)
  phcore_set_warnings(phcore_tests)
  add_test(NAME phcore_tests COMMAND phcore_tests)

  add_executable(kernel_peak cpp/bench/kernel_peak.cpp)
  target_include_directories(kernel_peak PRIVATE cpp/src)
  add_executable(fit_grouped cpp/embed/main.cpp)
  foreach(program kernel_peak fit_grouped)
    target_link_libraries(${program} PRIVATE phcore)
    phcore_set_warnings(${program})
  endforeach()
endif()
