#ifndef PROXBUNDLE_SERVER_MONITORING_ASSETS_H_
#define PROXBUNDLE_SERVER_MONITORING_ASSETS_H_

#include <string_view>
#include <vector>

namespace proxbundle::server {

struct Asset {
  const char* path;
  const char* type;
  std::string_view content;
};

// The files of page/ and Debian's Chart.js, which the build puts into the
// executable so that it needs no files beside it.
std::vector<Asset> PageAssets();

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_MONITORING_ASSETS_H_
