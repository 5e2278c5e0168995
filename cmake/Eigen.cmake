# Sets PHCORE_EIGEN_INCLUDE: from the cmeel-eigen package in a Python build, otherwise from an
# installed Eigen, otherwise from a pinned download.
if(PHCORE_EIGEN_INCLUDE)
  return()
endif()

if(SKBUILD)
  execute_process(
    COMMAND ${Python_EXECUTABLE} -c
            "from importlib.metadata import distribution as d; print(d('cmeel-eigen').locate_file('cmeel.prefix/include/eigen3').as_posix())"
    OUTPUT_VARIABLE PHCORE_EIGEN_INCLUDE OUTPUT_STRIP_TRAILING_WHITESPACE
    COMMAND_ERROR_IS_FATAL ANY)
  return()
endif()

find_package(Eigen3 3.4 QUIET NO_MODULE)
if(TARGET Eigen3::Eigen)
  get_target_property(PHCORE_EIGEN_INCLUDE Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
else()
  include(FetchContent)
  FetchContent_Declare(phcore_eigen GIT_REPOSITORY https://gitlab.com/libeigen/eigen.git
                       GIT_TAG 3.4.1 GIT_SHALLOW ON SOURCE_SUBDIR headers-only)
  FetchContent_MakeAvailable(phcore_eigen)
  set(PHCORE_EIGEN_INCLUDE ${phcore_eigen_SOURCE_DIR})
endif()
