// write_whole_model MODEL OUTPUT.mps writes a model, or an SMPS model's
// deterministic equivalent, for the cbc program to minimise. It prints the sign
// and the constant that turn that objective back into the model's.

#include <iomanip>
#include <iostream>
#include <string>

#include "OsiClpSolverInterface.hpp"
#include "client/decomposition/formats/model_files.h"
#include "client/decomposition/subsolvers/linear_program.h"

int main(int argc, char** argv) {
  namespace lagrangian = proxbundle::lagrangian;
  if (argc != 3) {
    std::cerr << "usage: write_whole_model MODEL OUTPUT.mps\n";
    return 2;
  }
  const std::string path = argv[1];
  auto format = lagrangian::ModelFormat::kSmps;
  if (path.ends_with(".lp")) format = lagrangian::ModelFormat::kLp;
  if (path.ends_with(".mps")) format = lagrangian::ModelFormat::kMps;
  const auto source = lagrangian::ReadModelFiles(format, path);
  if (!source.ok()) {
    std::cerr << source.status().message() << '\n';
    return 2;
  }
  const lagrangian::Model& model = source->model;
  std::cout << std::setprecision(17) << (model.maximize ? -1 : 1) << ' '
            << model.constant << '\n';
  constexpr int kExtraAccuracy = 1;
  return lagrangian::LoadIntoClp(model)->writeMpsNative(
      argv[2], nullptr, nullptr, kExtraAccuracy);
}
