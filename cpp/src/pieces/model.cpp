// Construction and its checks.
#include <algorithm>
#include <string>

#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"
#include "phcore/pieces.hpp"

namespace phcore {

using namespace detail;

Piece Piece::discrete(const SparseMatrix& T) {
  Piece piece;
  SparseMatrix jumps;
  Vector exits;
  for (Index i = 0; i < T.size(); ++i) {
    CarefulSum missing;
    missing.add(1);
    double stay = 0;
    for (Index e = T.row_start[i]; e < T.row_start[i + 1]; ++e) {
      const Index j = T.column[e];
      const double probability = T.values[e];
      if (!(probability >= 0 && probability <= 1 + 1e-6)) {
        reject("T[", i, ", ", j, "] is ", probability, "; it must be between 0 and 1");
      }
      if (j == i) stay += probability;
      if (j != i && probability > 0) jumps.add(j, probability);
      missing.add(-probability);
    }
    jumps.end_row();
    const double exit = missing.value();
    if (exit < -1e-6) {
      reject("row ", i, " of T sums to ", 1 - exit, "; a row must not sum to more than 1");
    }
    const bool is_closed = exit <= 2 * std::numeric_limits<double>::epsilon();
    const double total = is_closed ? 1 - exit : 1;
    for (Index e = jumps.row_start[i]; e < jumps.row_start[i + 1]; ++e) jumps.values[e] /= total;
    piece.stay.push_back(stay / total);
    exits.push_back(is_closed ? 0 : exit);
  }
  piece.generator = Generator::from_parts(std::move(jumps), std::move(exits));
  return piece;
}

PiecewisePhaseType::PiecewisePhaseType(Vector alpha, std::vector<Piece> pieces, Vector cuts)
    : pieces_(std::move(pieces)), cuts_(std::move(cuts)) {
  require_length("Ts", pieces_.size(), cuts_.size() + 1, "the number of cuts plus one");
  require_positive("cuts", cuts_);
  require_ascending("cuts", cuts_);
  if (is_discrete()) {
    require_each("cuts", cuts_, "a whole number below 2^53",
                 [](double cut) { return cut == std::floor(cut) && cut < 0x1p53; });
  }
  const Index m = pieces_[0].generator.size();
  for (Index h = 0; h < pieces_.size(); ++h) {
    const Piece& piece = pieces_[h];
    if (piece.generator.size() != m) {
      reject("Ts[", h, "] has ", piece.generator.size(), " phases; it must have ", m,
             ", like Ts[0]");
    }
    require_length("stay", piece.stay.size(), is_discrete() ? m : 0, "the first piece");
    require_each("rates", piece.generator.rates, "at most 1e300",
                 [](double rate) { return rate <= 1e300; });
  }

  // The last piece runs for ever, so it must be a phase-type model of its own.
  try {
    alpha_ = PhaseType(std::move(alpha), pieces_.back().generator).alpha();
  } catch (const InputError& error) {
    std::string message = error.what();
    if (!message.starts_with("phase")) throw;
    if (is_discrete() && message.ends_with("zero")) message.replace(message.size() - 4, 4, "1");
    reject(cuts_.empty() ? "" : "in the last of Ts, ", message);
  }
}

}  // namespace phcore
