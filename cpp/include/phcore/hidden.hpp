// Hidden Markov chains and Markovian arrival processes. The likelihood of each is a product of
// non-negative matrices, one for each observation.
#pragma once

#include <optional>

#include "phcore/ascent.hpp"

namespace phcore::hidden {

/// A model of n states is a vector θ: the initial law, and then what its family lists.
enum class Family : std::uint8_t {
  categorical,   ///< The rows of P; the rows of the emission probabilities.
  erlang,        ///< The rows of P; the rate of each state's Erlang gaps.
  improving,     ///< The same with exponential gaps, each rate given as its excess over the next.
  discrete_map,  ///< The rows of [D0 D1].
  map,           ///< The rows of [D0 D1], with zeros on the diagonal of D0.
  mmpp,          ///< The same; a search keeps D1 diagonal.
  erlang_map,    ///< As `erlang`, followed phase by phase, so that it takes counts.
};

struct Structure {
  Family family = Family::map;
  Index order = 1;
  /// Of the categorical family.
  Index symbols = 0;
  /// Of the Erlang families, one for each state. Empty means all 1.
  std::vector<Index> shapes;
};

struct Model {
  Structure structure;
  Vector theta;
};

enum class Kind : std::uint8_t {
  symbol,         ///< `value` is a symbol, or whether a discrete step had an event.
  gap,            ///< An event after `time`.
  short_gap,      ///< An event within `time`.
  quiet,          ///< No event for `time`.
  count,          ///< `value` events in `time`.
  unknown_count,  ///< `time` passed unwatched.
};

/// One observation.
struct Mark {
  Kind kind = Kind::symbol;
  /// Whether a new, independent sequence begins with it. True for the first of all.
  bool opens = false;
  double time = 0;
  double value = 0;

  bool operator==(const Mark&) const = default;
};

/// Observations that are read piece by piece, perhaps many times.
struct Source {
  Index size = 0;
  std::function<std::vector<Mark>(Index begin, Index end)> read;
};

/// A source that holds its marks.
Source source_of(std::vector<Mark> marks);

/// The model gives no probability to the observations up to `position`.
class Impossible : public InputError {
 public:
  explicit Impossible(Index at);
  Index position;
};

/// Like the functions below, it throws Impossible rather than return −inf.
double loglik(const Model& model, const Source& data);
/// The law of the state at each observation, given the data up to it.
Matrix filter(const Model& model, const Source& data);
/// The last row of `filter`, in constant memory.
Vector last_state(const Model& model, const Source& data);
/// The law of the state at each observation, given all the data.
Matrix smooth(const Model& model, const Source& data);
/// The most probable sequence of those states.
Vector decode(const Model& model, const Source& data);

/// Two rows: simulated symbols or gaps, and the state at each.
Matrix sample(const Model& model, Index count, std::uint64_t seed);

/// The probabilities of 0 to `most` events up to `time`, for a discrete or continuous MAP.
Vector count_probabilities(const Model& model, double time, Index most);

/// The E-steps. The last two keep nothing of past observations; the second is for discrete time.
enum class Algorithm : std::uint8_t { forward_backward, recursive_smoothing, filter };

struct FitOptions : AscentOptions {
  /// Without a start, an Erlang family searches the ways to split `order` phases into shapes,
  /// unless they are given.
  Structure structure;
  std::optional<Vector> start;
  Algorithm algorithm = Algorithm::forward_backward;
  /// The most observations on which starts are compared.
  Index search_size = 10000;
  /// The number of observations, and what the unit of time adds to the log-likelihood.
  double weight = 1, constant = 0;
};

struct Fit {
  Model model;
  /// The expected count behind each entry of θ.
  Vector counts;
  double loglik = 0;
  AscentSummary summary;
};

/// Maximum likelihood, the initial law included. Zeros of a start stay zero. The rates should be
/// near 1, so divide the times by their mean.
Fit fit(const Source& data, const FitOptions& options);

}  // namespace phcore::hidden
