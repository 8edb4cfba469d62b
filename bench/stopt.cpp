// Values a one-factor lognormal store with StOpt's regression dynamic programming: local linear regression on 8
// meshes, one level for each lot, full-rate moves, and realised cash carried back (Longstaff and Schwartz).
// Standard input: paths, steps, levels, capacity, injection and withdrawal a step, their costs, one step's decay and
// shock, one step's discount, then the forwards. It starts empty. Standard output: the value and its standard error.
#include <StOpt/core/grids/RegularSpaceGrid.h>
#include <StOpt/dp/OptimizerDPBase.h>
#include <StOpt/dp/TransitionStepRegressionDP.h>
#include <StOpt/regression/LocalLinearRegression.h>

#include <malloc.h>

#include <iomanip>
#include <iostream>
#include <random>

using namespace Eigen;
using namespace StOpt;
using std::shared_ptr;
using std::vector;

struct Store : OptimizerDPBase {
  double capacity, injection, withdrawal, injectionCost, withdrawalCost, discount;
  ArrayXd spot;

  std::pair<ArrayXXd, ArrayXXd> stepOptimize(const shared_ptr<SpaceGrid> &grid, const ArrayXd &stock,
                                             const vector<ContinuationValue> &expected,
                                             const vector<shared_ptr<ArrayXXd>> &realised) const override {
    ArrayXd best = ArrayXd::Constant(spot.size(), -INFINITY), value(spot.size()), control(spot.size());
    for (double change : {0.0, std::min(injection, capacity - stock(0)), -std::min(withdrawal, stock(0))}) {
      const auto at = grid->createInterpolator(stock + change);
      const ArrayXd cash = -change * spot - std::abs(change) * (change > 0 ? injectionCost : withdrawalCost);
      const ArrayXd hoped = cash + discount * expected[0].getAllSimulations(*at);
      value = (hoped > best).select(cash + discount * at->applyVec(*realised[0]), value);
      control = (hoped > best).select(change, control);
      best = best.max(hoped);
    }
    return {value, control};
  }
  int getNbRegime() const override { return 1; }
  int getNbControl() const override { return 1; }

  // The interface also covers forward simulation and MPI, which a valuation does not call.
  vector<std::array<double, 2>> getCone(const vector<std::array<double, 2>> &region) const override { return region; }
  Array<bool, Dynamic, 1> getDimensionToSplit() const override { return Array<bool, Dynamic, 1>::Constant(1, true); }
  void stepSimulate(const shared_ptr<SpaceGrid> &, const vector<GridAndRegressedValue> &, StateWithStocks &,
                    Ref<ArrayXd>) const override {}
  void stepSimulateControl(const shared_ptr<SpaceGrid> &, const vector<GridAndRegressedValue> &, StateWithStocks &,
                           Ref<ArrayXd>) const override {}
  shared_ptr<SimulatorDPBase> getSimulator() const override { return nullptr; }
  int getSimuFuncSize() const override { return 1; }
};

int main(int argc, char **) {
  // With any argument, freed arrays stay in the heap. By default they are mapped afresh at every step, which is slow.
  if (argc > 1) {
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 1 << 30);
  }
  const auto store = std::make_shared<Store>();
  int paths, steps, levels;
  double decay, shock;
  std::cin >> paths >> steps >> levels >> store->capacity >> store->injection >> store->withdrawal >>
      store->injectionCost >> store->withdrawalCost >> decay >> shock >> store->discount;
  vector<double> forward(steps), variance(steps);
  for (double &price : forward) std::cin >> price;

  std::mt19937_64 generator(1);
  std::normal_distribution<double> normal;
  ArrayXXd factor = ArrayXXd::Zero(paths, steps);
  for (int step = 1; step < steps; step++) {
    variance[step] = decay * decay * variance[step - 1] + shock * shock;
    for (int path = 0; path < paths; path++) factor(path, step) = decay * factor(path, step - 1) + shock * normal(generator);
  }

  const auto grid = std::make_shared<RegularSpaceGrid>(
      ArrayXd::Zero(1), ArrayXd::Constant(1, store->capacity / (levels - 1)), ArrayXi::Constant(1, levels - 1));
  const auto regression = std::make_shared<LocalLinearRegression>(ArrayXi::Constant(1, 8));
  vector<shared_ptr<ArrayXXd>> values{std::make_shared<ArrayXXd>(ArrayXXd::Zero(paths, levels))};
  for (int step = steps - 1; step >= 0; step--) {
    store->spot = forward[step] * (factor.col(step) - variance[step] / 2).exp();
    regression->updateSimulations(step == 0, factor.col(step).transpose());
    values = TransitionStepRegressionDP(grid, grid, store).oneStep(values, regression).first;
  }
  const ArrayXd start = values[0]->col(0);
  std::cout << std::setprecision(10) << start.mean() << ' '
            << std::sqrt((start - start.mean()).square().mean() / paths) << '\n';
}
