#include "phcore/online.hpp"

#include <numeric>

#include "check.hpp"

using namespace phcore;

namespace {

Vector two_regimes() {
  Vector values = PhaseType::cf1({1}, {1}).sample(2000, 1);
  const Vector later = PhaseType::cf1({1, 0}, {0.2, 0.2}).sample(2000, 2);
  values.insert(values.end(), later.begin(), later.end());
  return values;
}

const OnlineOptions kOptions{.structures = {{Family::cf1, 2}}};

}  // namespace

TEST(a_stream_finds_its_change_and_both_models) {
  const Vector values = two_regimes();
  OnlineFit stream(kOptions);
  CHECK(!stream.current() && !stream.model() && !stream.candidate());
  Index calls = 0;
  stream.update(values,
                [&](const StreamSegment& ended) { calls += ended.noticed + 1 == stream.count(); });
  CHECK(calls == 1 && stream.finished().size() == 1);
  const StreamSegment& first = stream.finished()[0];
  CHECK(first.stop >= 1995 && first.stop <= 2005);
  const double total = std::accumulate(values.data(), &values[first.stop], 0.0);
  CHECK_RELATIVE(first.model.distribution().moment(1), total / first.stop, 1e-6);
  CHECK(stream.model() == stream.current().value_or(first).model);
  CHECK_RELATIVE(stream.current().value_or(first).model.distribution().moment(1), 10, 0.1);
}

TEST(a_stream_resumes_from_its_state) {
  const Vector values = two_regimes();
  OnlineFit whole(kOptions);
  OnlineFit first(kOptions);
  whole.update(values);
  first.update(Values(values).first(2001));
  OnlineFit second(kOptions, first.state());
  second.update(Values(values).subspan(2001));
  CHECK(second.state().learning.tracks[0].model.rates ==
        whole.state().learning.tracks[0].model.rates);
}

TEST(a_stream_refuses_bad_values_options_and_states) {
  OnlineFit stream(kOptions);
  CHECK_THROWS(InputError, stream.update(Vector{1, -1}));
  CHECK(stream.count() == 0);
  CHECK_THROWS(InputError, OnlineFit({.structures = {{Family::general, 2}}}));
  CHECK_THROWS(InputError, OnlineFit(kOptions, {.version = OnlineState::kVersion + 1}));
  CHECK_THROWS(InputError, OnlineFit(kOptions, {.detection = {.count = 5}}));
}
