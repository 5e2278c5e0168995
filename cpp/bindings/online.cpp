// Streams, and their state as nested dictionaries.
#include "phcore/online.hpp"

#include <pybind11/functional.h>

#include "common.hpp"

namespace phcore::bindings {
namespace {

// Saved files hold these names: keep them.
template <class Record, class Visit>
void each_field(Record& record, Visit visit) {
  using Type = std::remove_const_t<Record>;
#define PHCORE_FIELD(name) visit(#name, record.name)
  if constexpr (std::is_same_v<Type, StreamModel>) {
    PHCORE_FIELD(structure), PHCORE_FIELD(weights), PHCORE_FIELD(rates), PHCORE_FIELD(shapes);
  } else if constexpr (std::is_same_v<Type, StreamSegment>) {
    PHCORE_FIELD(start), PHCORE_FIELD(stop), PHCORE_FIELD(noticed);
    PHCORE_FIELD(outliers), PHCORE_FIELD(duration), PHCORE_FIELD(model);
  } else if constexpr (std::is_same_v<Type, WeightedTimes>) {
    PHCORE_FIELD(times), PHCORE_FIELD(weights);
  } else if constexpr (std::is_same_v<Type, OnlineState::History>) {
    PHCORE_FIELD(condensed), PHCORE_FIELD(condensed_sum);
    PHCORE_FIELD(summary), PHCORE_FIELD(recent);
  } else if constexpr (std::is_same_v<Type, OnlineState::Track>) {
    PHCORE_FIELD(model), PHCORE_FIELD(score);
    PHCORE_FIELD(starts), PHCORE_FIELD(stages), PHCORE_FIELD(sojourn);
  } else if constexpr (std::is_same_v<Type, OnlineState::Range>) {
    PHCORE_FIELD(unit), PHCORE_FIELD(zero_below), PHCORE_FIELD(ceiling);
  } else if constexpr (std::is_same_v<Type, OnlineState::Learning>) {
    PHCORE_FIELD(learned), PHCORE_FIELD(next_refit), PHCORE_FIELD(next_search);
    PHCORE_FIELD(outliers), PHCORE_FIELD(strays), PHCORE_FIELD(range);
    PHCORE_FIELD(tracks), PHCORE_FIELD(in_use), PHCORE_FIELD(evidence);
  } else if constexpr (std::is_same_v<Type, OnlineState::Detection>) {
    PHCORE_FIELD(count), PHCORE_FIELD(reference), PHCORE_FIELD(ranks), PHCORE_FIELD(statistics);
  } else if constexpr (std::is_same_v<Type, OnlineState::Dependence>) {
    PHCORE_FIELD(slowdown), PHCORE_FIELD(products), PHCORE_FIELD(squares);
  } else {
    PHCORE_FIELD(version), PHCORE_FIELD(smallest), PHCORE_FIELD(finished);
    PHCORE_FIELD(history), PHCORE_FIELD(learning), PHCORE_FIELD(detection);
  }
#undef PHCORE_FIELD
}

template <class T>
constexpr bool kIsPlain = std::is_arithmetic_v<T> || std::is_same_v<T, Vector>;

template <class T>
py::object write(const T& value) {
  if constexpr (kIsPlain<T>) {
    return py::cast(value);
  } else if constexpr (requires { value.begin(); }) {
    py::list items;
    for (const auto& item : value) items.append(write(item));
    return items;
  } else {
    py::dict fields;
    each_field(value, [&](const char* name, const auto& field) { fields[name] = write(field); });
    return fields;
  }
}

template <class T>
void read(const py::object& source, T& value, const std::string& path) {
  if constexpr (kIsPlain<T>) {
    try {
      value = source.cast<T>();
    } catch (const py::cast_error&) {
      const char* other = std::is_integral_v<T> ? "a count" : "a number";
      throw InputError(path + " must be " + (std::is_class_v<T> ? "an array of numbers" : other));
    }
  } else if constexpr (requires { value.begin(); }) {
    if (!py::isinstance<py::list>(source) && !py::isinstance<py::tuple>(source)) {
      throw InputError(path + " must be a list");
    }
    for (const py::handle item : source) {
      const std::string place = path + "[" + std::to_string(value.size()) + "]";
      read(py::reinterpret_borrow<py::object>(item), value.emplace_back(), place);
    }
  } else {
    if (!py::isinstance<py::dict>(source)) throw InputError(path + " must be a dictionary");
    each_field(value, [&](const char* name, auto& field) {
      if (!source.contains(name)) throw InputError(path + "." + name + " is missing");
      read(source[name], field, path + "." + name);
    });
  }
}

constexpr const char* kOptional = "dependence";

py::object state_of(const OnlineFit& stream) {
  const OnlineState& state = stream.state();
  py::object fields = write(state);
  if (state.dependence != OnlineState::Dependence{}) fields[kOptional] = write(state.dependence);
  return fields;
}

OnlineFit make_stream(const std::vector<std::pair<Family, Index>>& structures,
                      double false_alarm_interval, double memory, std::uint64_t seed,
                      const py::object& saved) {
  OnlineOptions options{{}, false_alarm_interval, memory, seed};
  for (const auto& [family, order] : structures) options.structures.push_back({family, order});
  OnlineState state;
  if (!saved.is_none()) {
    read(saved, state, "state");
    if (saved.contains(kOptional)) read(saved[kOptional], state.dependence, "state.dependence");
  }
  return OnlineFit(std::move(options), std::move(state));
}

// Returns the number of changes that were noticed.
Index update(OnlineFit& stream, Values values, const std::function<void()>& on_change) {
  Index changes = 0;
  released([&] {
    stream.update(values, [&](const StreamSegment& /*ended*/) {
      ++changes;
      if (on_change) on_change();
    });
  });
  return changes;
}

}  // namespace

void bind_online(py::module_& module) {
  py::class_<StreamModel>(module, "StreamModel")
      .def_readonly("structure", &StreamModel::structure)
      .def("equals", [](const StreamModel& a, const StreamModel& b) { return a == b; })
      .def("distribution", &StreamModel::distribution);
  py::class_<StreamSegment> segment(module, "StreamSegment");
  segment.def_readonly("start", &StreamSegment::start)
      .def_readonly("stop", &StreamSegment::stop)
      .def_readonly("noticed", &StreamSegment::noticed)
      .def_readonly("outliers", &StreamSegment::outliers)
      .def_readonly("duration", &StreamSegment::duration)
      .def_readonly("model", &StreamSegment::model);
  py::class_<OnlineFit>(module, "OnlineFit")
      .def(py::init(&make_stream))
      .def_readonly_static("state_version", &OnlineState::kVersion)
      .def("update", update)
      .def("count", &OnlineFit::count)
      .def("model", [](OnlineFit& stream) { return released([&] { return stream.model(); }); })
      .def("current", [](OnlineFit& stream) { return released([&] { return stream.current(); }); })
      .def("candidate",
           [](OnlineFit& stream) { return released([&] { return stream.candidate(); }); })
      .def("finished_count", [](const OnlineFit& stream) { return stream.finished().size(); })
      .def("finished", [](const OnlineFit& stream, Index k) { return stream.finished().at(k); })
      .def("slowdown", [](const OnlineFit& stream) { return stream.state().dependence.slowdown; })
      .def("state", state_of);
}

}  // namespace phcore::bindings
