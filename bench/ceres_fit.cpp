// The frequency fit, equation (4), by Ceres with analytic Jacobians. Called through ctypes.

#include <ceres/ceres.h>
#include <ceres/tiny_solver.h>

#include <Eigen/Dense>
#include <algorithm>
#include <cmath>
#include <numbers>

namespace {

using Eigen::ArrayXd, Eigen::ArrayXXd, Eigen::Map, Eigen::MatrixXd, Eigen::VectorXd;

constexpr double two_pi = 2 * std::numbers::pi;

// The core's own limits. Ceres keeps its own first damping, with which it does better.
constexpr int max_trials = 200;
constexpr double cost_tolerance = 1e-6;

/// The cost as residuals: values, weighted slopes, then penalties. The unknowns are the frequencies
/// and the amplitudes u1..uN, v1..vN, u0. When `projected`, they are the frequencies alone: the
/// amplitudes are solved for, as in the core, and the Jacobian is Kaufman's.
class Misfit {
 public:
  using Scalar = double;
  enum { NUM_RESIDUALS = Eigen::Dynamic, NUM_PARAMETERS = Eigen::Dynamic };

  Misfit(const ArrayXd& times, const VectorXd& heights, int count, double alpha, double penalty,
         bool projected)
      : extrema_(static_cast<int>(times.size())),
        count_(count),
        size_(2 * count + 1),
        projected_(projected),
        penalty_(penalty),
        slope_weight_(two_pi * std::sqrt(alpha)),
        angles_(two_pi * (times - times.mean())),
        heights_(heights),
        design_(MatrixXd::Zero(2 * extrema_, size_)),
        derivatives_(2 * extrema_, count) {
    design_.col(size_ - 1).head(extrema_).setOnes();
  }

  int NumResiduals() const { return 2 * (extrema_ + count_); }
  int NumParameters() const { return projected_ ? count_ : count_ + size_; }

  /// The unknowns at these frequencies, with the best amplitudes for them.
  VectorXd start(const double* hertz) const {
    move_to(hertz);
    if (projected_) return hertz_;
    solve_amplitudes();
    return (VectorXd(count_ + size_) << hertz_, amplitudes_).finished();
  }

  /// `jacobian` is column-major, or null.
  bool operator()(const double* unknowns, double* residuals, double* jacobian) const {
    move_to(unknowns);
    if (!projected_) amplitudes_ = Map<const VectorXd>(unknowns + count_, size_);
    Map<VectorXd> misfit(residuals, NumResiduals());
    misfit.head(2 * extrema_).noalias() = design_ * amplitudes_;
    misfit.head(extrema_) -= heights_;
    misfit.tail(2 * count_) = std::sqrt(penalty_) * amplitudes_.head(2 * count_);
    if (jacobian != nullptr) linearize({jacobian, NumResiduals(), NumParameters()});
    return true;
  }

 private:
  /// Ceres asks for the Jacobian where it last asked for the residuals, so that work is kept.
  void move_to(const double* hertz) const {
    if (hertz_.size() > 0 && std::equal(hertz, hertz + count_, hertz_.data())) return;
    hertz_ = Map<const VectorXd>(hertz, count_);
    phases_.noalias() = angles_.matrix() * hertz_.transpose();
    cos_.resizeLike(phases_);
    sin_.resizeLike(phases_);
    // Two plain loops, so that the compiler calls the C library's vector sines.
    const double *first = phases_.data(), *last = first + phases_.size();
    std::transform(first, last, cos_.data(), [](double x) { return std::cos(x); });
    std::transform(first, last, sin_.data(), [](double x) { return std::sin(x); });
    for (int k = 0; k < count_; ++k) {
      const double rate = slope_weight_ * hertz[k];
      design_.col(k) << cos_.col(k), -rate * sin_.col(k);
      design_.col(count_ + k) << sin_.col(k), rate * cos_.col(k);
    }
    if (projected_) solve_amplitudes();
  }

  void solve_amplitudes() const {
    normal_.setZero(size_, size_);
    normal_.selfadjointView<Eigen::Lower>().rankUpdate(design_.transpose());
    normal_.diagonal().head(2 * count_).array() += penalty_;
    amplitudes_ = factor_.compute(normal_).solve(design_.topRows(extrema_).transpose() * heights_);
  }

  void linearize(Map<MatrixXd> jacobian) const {
    for (int k = 0; k < count_; ++k) {
      const double u = amplitudes_[k], v = amplitudes_[count_ + k];
      const auto rising = v * cos_.col(k) - u * sin_.col(k);
      const auto level = u * cos_.col(k) + v * sin_.col(k);
      derivatives_.col(k).head(extrema_) = angles_ * rising;
      derivatives_.col(k).tail(extrema_) = slope_weight_ * (rising - hertz_[k] * angles_ * level);
    }
    auto fitted = jacobian.topRows(2 * extrema_);
    auto penalised = jacobian.bottomRows(2 * count_);
    fitted.leftCols(count_) = derivatives_;
    if (projected_) {
      coupling_.noalias() = design_.transpose() * derivatives_;
      factor_.solveInPlace(coupling_);
      fitted.noalias() -= design_ * coupling_;
      penalised = -std::sqrt(penalty_) * coupling_.topRows(2 * count_);
    } else {
      fitted.rightCols(size_) = design_;
      penalised.setZero();
      penalised.diagonal(count_).setConstant(std::sqrt(penalty_));
    }
  }

  int extrema_, count_, size_;
  bool projected_;
  double penalty_, slope_weight_;
  ArrayXd angles_;
  VectorXd heights_;
  mutable VectorXd hertz_, amplitudes_;
  mutable ArrayXXd cos_, sin_;
  mutable MatrixXd design_, derivatives_, phases_, normal_, coupling_;
  mutable Eigen::LLT<MatrixXd> factor_;
};

/// The same for the full solver, which takes a row-major Jacobian.
class Block final : public ceres::CostFunction {
 public:
  explicit Block(const Misfit& misfit)
      : misfit_(misfit), jacobian_(misfit.NumResiduals(), misfit.NumParameters()) {
    set_num_residuals(misfit.NumResiduals());
    mutable_parameter_block_sizes()->push_back(misfit.NumParameters());
  }

  bool Evaluate(const double* const* unknowns, double* residuals,
                double** jacobians) const override {
    if (jacobians == nullptr) return misfit_(*unknowns, residuals, nullptr);
    misfit_(*unknowns, residuals, jacobian_.data());
    Map<MatrixXd>(*jacobians, jacobian_.cols(), jacobian_.rows()) = jacobian_.transpose();
    return true;
  }

 private:
  const Misfit& misfit_;
  mutable MatrixXd jacobian_;
};

using Tiny = ceres::TinySolver<Misfit, Eigen::LLT<MatrixXd>>;

void solve_tiny(Tiny& solver, const Misfit& misfit, VectorXd& unknowns) {
  VectorXd residuals(misfit.NumResiduals());
  misfit(unknowns.data(), residuals.data(), nullptr);
  // This tolerance is absolute. A share of the first cost is a little looser than the core's.
  solver.options.function_tolerance = cost_tolerance * residuals.squaredNorm();
  solver.options.max_num_iterations = max_trials;
  solver.Solve(misfit, &unknowns);
}

void solve_full(const Misfit& misfit, VectorXd& unknowns) {
  ceres::Problem problem;
  problem.AddResidualBlock(new Block(misfit), nullptr, unknowns.data());  // which owns the block
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::DENSE_NORMAL_CHOLESKY;
  options.function_tolerance = cost_tolerance;
  options.max_num_iterations = max_trials;
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
}

}  // namespace

/// Replaces each row of `hertz`, which is (starts, count), by the frequencies that it leads to.
extern "C" __attribute__((visibility("default"))) void fit_frequencies(
    const double* times, const double* heights, int extrema, double* hertz, int starts, int count,
    double alpha, double penalty, bool tiny, bool projected) {
  const Misfit misfit(Map<const ArrayXd>(times, extrema), Map<const VectorXd>(heights, extrema),
                      count, alpha, penalty, projected);
  Tiny solver;
  for (int start = 0; start < starts; ++start, hertz += count) {
    VectorXd unknowns = misfit.start(hertz);
    if (tiny) {
      solve_tiny(solver, misfit, unknowns);
    } else {
      solve_full(misfit, unknowns);
    }
    std::copy_n(unknowns.data(), count, hertz);
  }
}
