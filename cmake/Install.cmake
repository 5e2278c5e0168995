# The library, its headers and its CMake package: under a prefix, or inside the Python package.
include(CMakePackageConfigHelpers)
if(SKBUILD)
  set(include_dir phcore/include)
  set(library_dir phcore/lib)
else()
  include(GNUInstallDirs)
  set(include_dir ${CMAKE_INSTALL_INCLUDEDIR})
  set(library_dir ${CMAKE_INSTALL_LIBDIR})
endif()

install(TARGETS phcore EXPORT phcoreTargets ARCHIVE DESTINATION ${library_dir}
        INCLUDES DESTINATION ${include_dir})
install(DIRECTORY cpp/include/phcore DESTINATION ${include_dir})
install(EXPORT phcoreTargets NAMESPACE phcore:: DESTINATION ${library_dir}/cmake/phcore)
write_basic_package_version_file(phcoreConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/phcoreConfig.cmake ${PROJECT_BINARY_DIR}/phcoreConfigVersion.cmake
        DESTINATION ${library_dir}/cmake/phcore)

if(SKBUILD_STATE STREQUAL "wheel")
  # Not needed to use the library, but it lets a plain CMake build of it run offline.
  install(DIRECTORY ${PHCORE_EIGEN_INCLUDE}/Eigen DESTINATION ${include_dir}/eigen3)
endif()
