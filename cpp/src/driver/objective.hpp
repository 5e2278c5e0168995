// What the one driver needs of any model that has an E-step and an M-step.
#pragma once

#include <memory>

#include "model/terms.hpp"

namespace phcore::detail {

/// How a run of parameters may vary, and so in which coordinates it is moved.
enum class Scale : std::uint8_t {
  simplex,  ///< Probabilities that sum to 1; moved by their square roots.
  root,     ///< Rates that may vanish; moved by their square roots.
  log,      ///< Rates that stay positive; moved by their logarithms.
};

struct Block {
  Scale scale;
  Index size;
};

/// The blocks, in order, of a vector θ of parameters. An entry that starts at zero stays there.
using Layout = std::vector<Block>;

/// The gradient is counts / θ − exposure. The M-step is θ = counts / exposure for a rate, and in
/// proportion to the counts for a simplex, whose exposure is not read.
struct Statistics {
  Vector counts, exposure;
};

/// A function to maximize, for each unit of the data's weight. One object serves one thread.
class Objective {
 public:
  Objective() = default;
  Objective(const Objective&) = default;
  Objective& operator=(const Objective&) = delete;
  virtual ~Objective() = default;

  [[nodiscard]] virtual std::unique_ptr<Objective> clone() const = 0;
  [[nodiscard]] virtual Layout layout(const Vector& theta) const = 0;
  /// The value at θ; −inf or NaN rejects θ. It must not depend on earlier calls.
  virtual double evaluate(const Vector& theta) = 0;
  /// The E-step at the θ that was evaluated last.
  virtual void expect(Paths paths, Statistics& statistics) = 0;

  /// Whether the kinds of Paths differ. If not, only `complete` is asked for.
  [[nodiscard]] virtual bool has_unseen() const { return false; }
  /// Whether an M-step is an ascent. If not, `net` gives the gradient and `seen` the metric.
  [[nodiscard]] virtual bool has_em() const { return true; }
  /// Moves θ to the preferred parameters of the same model; returns whether it changed.
  virtual bool canonicalize(Vector& /*theta*/) const { return false; }
  /// Whether θ is so far from those that it is worth restarting the quasi-Newton method.
  [[nodiscard]] virtual bool is_disordered(const Vector& /*theta*/) const { return false; }
};

/// The M-step. A parameter about which the statistics say nothing keeps its value.
void maximize(const Layout& layout, const Statistics& statistics, Vector& theta);

}  // namespace phcore::detail
