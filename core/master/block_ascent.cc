#include "core/master/block_ascent.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/tuning.h"

namespace proxbundle::core {
namespace {

// The rows of a group that take part in a series of sweeps, as differences
// from the first, over the variables in which they differ.
struct Block {
  std::vector<int> rows;
  std::vector<int32_t> variables;
  // A column per row. The first is 0.
  Eigen::MatrixXd slopes;
  // Their products under H^-1.
  Eigen::MatrixXd gram;
};

// In multiplications. Each row may make a move, which scans all rows twice.
double WorkOfSweep(const Block& block) {
  return 2.0 * block.slopes.size() + 4.0 * block.gram.size() +
         8.0 * block.variables.size() + 100.0;
}

class BlockAscent {
 public:
  BlockAscent(const MasterProblem& problem, std::vector<double> multipliers)
      : problem_(problem),
        reach_(problem.hessian.step * *problem.hessian.weights),
        rows_of_(problem.groups),
        place_(problem.dimension(), -1) {
    solution_.multipliers = std::move(multipliers);
    for (int i = 0; i < std::ssize(problem.rows); ++i) {
      rows_of_[problem.rows[i].group].push_back(i);
      entries_ += problem.rows[i].slope.size;
    }
    std::erase_if(rows_of_, [](const auto& rows) { return rows.empty(); });
  }

  MasterSolution Run(double accuracy) {
    for (int sweeps = 4;; sweeps = std::min(2 * sweeps, tuning::kMostSweeps)) {
      Measure();
      if (!std::isfinite(gap_)) return {};
      if (gap_ <= accuracy * decrease_ + rounding_ ||
          !problem_.Spend(entries_ + 4.0 * problem_.dimension()))
        break;
      std::vector<Block> blocks = ChooseBlocks();
      double work = 0.0;
      for (const Block& block : blocks) work += WorkOfSweep(block);
      for (int sweep = 0; sweep < sweeps; ++sweep) {
        for (const Block& block : blocks) Improve(block);
      }
      problem_.Spend((sweeps + 10) * work);
    }
    solution_.status = MasterStatus::kSolved;
    solution_.duality_gap = gap_;
    return std::move(solution_);
  }

 private:
  double StepAt(int j) const {
    const double free = -reach_[j] * solution_.aggregate[j];
    return problem_.lower.size() == 0
               ? free
               : std::clamp(free, problem_.lower[j], problem_.upper[j]);
  }

  // Puts each group's multipliers on the simplex, and computes all else anew.
  void Measure() {
    std::vector<double>& multipliers = solution_.multipliers;
    for (const std::vector<int>& rows : rows_of_) {
      double sum = 0.0;
      for (const int i : rows) sum += multipliers[i];
      if (sum == 0.0) sum = multipliers[rows.back()] = 1.0;
      for (const int i : rows) multipliers[i] /= sum;
    }
    solution_.aggregate = Aggregate(problem_, multipliers);
    solution_.step.resize(problem_.dimension());
    for (int j = 0; j < problem_.dimension(); ++j)
      solution_.step[j] = StepAt(j);
    solution_.values = ValuesAt(problem_, solution_.step);
    gap_ = decrease_ = rounding_ = 0.0;
    for (const std::vector<int>& rows : rows_of_) {
      double top = -kInfinity;
      double top_at_center = -kInfinity;
      double mean = 0.0;
      for (const int i : rows) {
        top = std::max(top, solution_.values[i]);
        top_at_center = std::max(top_at_center, problem_.rows[i].value);
        mean += multipliers[i] * solution_.values[i];
      }
      gap_ += top - mean;
      decrease_ += top_at_center - top;
      rounding_ += 16.0 * kEpsilon * std::abs(top);
    }
  }

  // In each group, the rows that have weight and those that lie highest.
  std::vector<Block> ChooseBlocks() {
    std::vector<Block> blocks;
    for (std::vector<int>& rows : rows_of_) {
      std::ranges::sort(rows, std::greater(),
                        [&](int i) { return solution_.values[i]; });
      Block block;
      int unweighted = 0;
      for (const int i : rows) {
        if (solution_.multipliers[i] > 0.0 ||
            ++unweighted <= tuning::kUnweightedCandidates)
          block.rows.push_back(i);
      }
      if (block.rows.size() < 2) continue;
      Gather(block);
      blocks.push_back(std::move(block));
    }
    return blocks;
  }

  void Gather(Block& block) {
    std::vector<int32_t> touched;
    for (const int i : block.rows) {
      ForEachEntry(problem_.rows[i].slope, [&](int j, double /*value*/) {
        if (place_[j] >= 0) return;
        place_[j] = std::ssize(touched);
        touched.push_back(j);
      });
    }
    Eigen::MatrixXd slopes =
        Eigen::MatrixXd::Zero(std::ssize(touched), std::ssize(block.rows));
    for (int c = 0; c < slopes.cols(); ++c) {
      ForEachEntry(problem_.rows[block.rows[c]].slope,
                   [&](int j, double value) { slopes(place_[j], c) = value; });
    }
    slopes.colwise() -= slopes.col(0).eval();
    std::vector<int> differing;
    for (int p = 0; p < slopes.rows(); ++p) {
      place_[touched[p]] = -1;
      if (slopes.row(p).isZero(0.0)) continue;
      differing.push_back(p);
      block.variables.push_back(touched[p]);
    }
    block.slopes = slopes(differing, Eigen::all);
    block.gram = block.slopes.transpose() *
                 reach_(block.variables).asDiagonal() * block.slopes;
  }

  // Moves weight from the lowest weighted row to the highest, a few times.
  void Improve(const Block& block) {
    const int count = std::ssize(block.rows);
    const int size = std::ssize(block.variables);
    local_.resize(size);
    for (int p = 0; p < size; ++p) local_[p] = StepAt(block.variables[p]);
    values_.resize(count);
    changes_.assign(count, 0.0);
    auto local = VectorXd::Map(local_.data(), size);
    for (int c = 0; c < count; ++c)
      values_[c] =
          problem_.rows[block.rows[c]].value + block.slopes.col(c).dot(local);
    const auto weight = [&](int c) -> double& {
      return solution_.multipliers[block.rows[c]];
    };
    for (int move = 0; move < count; ++move) {
      int high = 0;
      int low = -1;
      for (int c = 0; c < count; ++c) {
        if (values_[c] > values_[high]) high = c;
        if (weight(c) > 0.0 && (low < 0 || values_[c] < values_[low])) low = c;
      }
      const double excess = values_[high] - values_[low];
      if (!(excess > 0.0)) break;
      const double curvature = block.gram(high, high) -
                               2.0 * block.gram(high, low) +
                               block.gram(low, low);
      const double amount =
          excess < curvature * weight(low) ? excess / curvature : weight(low);
      weight(high) += amount;
      weight(low) -= amount;
      changes_[high] += amount;
      changes_[low] -= amount;
      for (int c = 0; c < count; ++c)
        values_[c] -= amount * (block.gram(c, high) - block.gram(c, low));
    }
    double more = tuning::kOverRelaxation;
    for (int c = 0; c < count; ++c)
      if (changes_[c] < 0.0) more = std::min(more, weight(c) / -changes_[c]);
    local.setZero();
    for (int c = 0; c < count; ++c) {
      if (changes_[c] == 0.0) continue;
      weight(c) = std::max(0.0, weight(c) + more * changes_[c]);
      local += (1.0 + more) * changes_[c] * block.slopes.col(c);
    }
    for (int p = 0; p < size; ++p)
      solution_.aggregate[block.variables[p]] += local_[p];
  }

  const MasterProblem& problem_;
  // The diagonal of H^-1.
  const VectorXd reach_;
  std::vector<std::vector<int>> rows_of_;
  double entries_ = 0.0;
  MasterSolution solution_;
  // The duality gap, the decrease in the model, and their rounding error.
  double gap_ = 0.0;
  double decrease_ = 0.0;
  double rounding_ = 0.0;

  // Work space. `place_` is -1 throughout between calls.
  std::vector<int> place_;
  std::vector<double> local_;
  std::vector<double> values_;
  std::vector<double> changes_;
};

}  // namespace

MasterSolution SolveByBlockAscent(const MasterProblem& problem,
                                  std::vector<double> multipliers,
                                  double accuracy) {
  return BlockAscent(problem, std::move(multipliers)).Run(accuracy);
}

}  // namespace proxbundle::core
