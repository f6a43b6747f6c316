# `cmake --install`, `cpack -G DEB`, and what the wheel takes from the build.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/proxbundle)
set(installed_components)

# A component of find_package: the targets that it needs, and the headers of
# `folder`. Each has its own file, so that using one needs none of the others'
# dependencies.
function(proxbundle_install component folder)
  if(NOT TARGET proxbundle_${component})
    return()
  endif()
  install(TARGETS proxbundle_${component} ${ARGN} EXPORT ${component}
          INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(DIRECTORY ${folder}/include/ TYPE INCLUDE)
  install(EXPORT ${component} NAMESPACE proxbundle:: FILE ${component}.cmake
          DESTINATION ${config_dir})
  set(installed_components ${installed_components} ${component} PARENT_SCOPE)
endfunction()

proxbundle_install(core core)
proxbundle_install(client client/cpp proxbundle_proto)
proxbundle_install(lagrangian client/decomposition proxbundle_orlib
                   proxbundle_text)

if(TARGET proxbundle_proto)
  install(DIRECTORY ${PROJECT_BINARY_DIR}/proto/generated/ proto/ TYPE INCLUDE
          FILES_MATCHING PATTERN *.pb.h PATTERN *.proto)
endif()

configure_package_config_file(cmake/proxbundleConfig.cmake.in
  proxbundleConfig.cmake INSTALL_DESTINATION ${config_dir})
# Later releases keep the API of earlier ones.
write_basic_package_version_file(proxbundleConfigVersion.cmake
  COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/proxbundleConfig.cmake
              ${PROJECT_BINARY_DIR}/proxbundleConfigVersion.cmake
        DESTINATION ${config_dir})

if(NOT TARGET proxbundle)
  return()
endif()

install(TARGETS proxbundle)
install(FILES examples/assignment.txt examples/set_cover.txt
        DESTINATION ${CMAKE_INSTALL_DATADIR}/proxbundle/examples)
install(FILES deploy/prometheus/alerts.yml
        DESTINATION ${CMAKE_INSTALL_DATADIR}/proxbundle)
install(FILES deploy/systemd/proxbundle.service DESTINATION lib/systemd/system)

install(TARGETS proxbundle DESTINATION proxbundle/bin
        COMPONENT wheel EXCLUDE_FROM_ALL)
install(FILES deploy/wheel/_proxbundle_command.py DESTINATION .
        COMPONENT wheel EXCLUDE_FROM_ALL)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The proxbundle project")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "The server, its command line, and the C++ libraries with their headers.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# Only a program that links the libraries needs these.
set(CPACK_DEBIAN_PACKAGE_SUGGESTS
    "coinor-libcbc-dev, libabsl-dev, libeigen3-dev, libgrpc++-dev, libopenblas-dev, libprotobuf-dev, pkgconf, zlib1g-dev")
include(CPack)
