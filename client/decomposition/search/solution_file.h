// The file that holds a model's best solution.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_SOLUTION_FILE_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_SOLUTION_FILE_H_

#include <string>

#include "absl/status/status.h"
#include "client/decomposition/search/incumbent.h"

namespace proxbundle::lagrangian {

// Offers the incumbent what the file holds, if that names the model's columns.
void OfferSolutionFile(const std::string& path, Incumbent& incumbent);

// Does that, and then writes the incumbent, if there is one. So a solution of
// the model is never replaced by a worse, even by a process that runs at the
// same time.
absl::Status UpdateSolutionFile(const std::string& path, Incumbent& incumbent);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_SOLUTION_FILE_H_
