// Good solutions of set covering models.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_COVERING_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_COVERING_H_

#include <functional>
#include <span>
#include <vector>

#include "client/decomposition/deadline.h"
#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

// Whether the model minimises costs of at least 0 over binary columns, and each
// row asks for one of its columns.
bool IsCovering(const Model& model);

// Local search among the columns that are cheap at `multipliers`, which are one
// per row. Each better cover goes to `on_better`, which returns whether to go
// on. The search ends by itself once it has long found nothing.
void SearchCovers(const Model& model, std::span<const double> multipliers,
                  const Deadline& deadline,
                  const std::function<bool(std::vector<double>)>& on_better);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_COVERING_H_
