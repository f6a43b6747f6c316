find_package(nlohmann_json CONFIG REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(spdlog CONFIG REQUIRED)
pkg_check_modules(HTTPLIB REQUIRED IMPORTED_TARGET GLOBAL cpp-httplib)
pkg_check_modules(PROMETHEUS REQUIRED IMPORTED_TARGET GLOBAL prometheus-cpp-core)
find_file(PROXBUNDLE_CHART_JS chart.min.js
          PATHS /usr/share/javascript/chart.js REQUIRED)

set(assets "")
function(embed path type file)
  file(READ ${file} content)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  set(assets "${assets}{\"${path}\", \"${type}; charset=utf-8\",
      R\"asset(${content})asset\"},\n" PARENT_SCOPE)
endfunction()
embed(/ text/html page/index.html)
embed(/page/style.css text/css page/style.css)
embed(/page/app.js text/javascript page/app.js)
embed(/page/charts.js text/javascript page/charts.js)
embed(/page/chart.min.js text/javascript ${PROXBUNDLE_CHART_JS})
configure_file(assets.cc.in assets.generated.cpp @ONLY)

proxbundle_library(monitoring
  SOURCES http_server.cc http_stream.cc logging.cc metrics.cc routes.cc
          ${CMAKE_CURRENT_BINARY_DIR}/assets.generated.cpp
  PUBLIC proxbundle::server
  PRIVATE proxbundle::core proxbundle::proto absl::strings
          nlohmann_json::nlohmann_json OpenSSL::SSL PkgConfig::HTTPLIB
          PkgConfig::PROMETHEUS spdlog::spdlog)
