// The cells of tables. The header is private, since the C++ library reads no files.
#include "../src/text/cells.hpp"
#include "common.hpp"

namespace phcore::bindings {
namespace {

using PlaceArray = py::array_t<std::int64_t, py::array::c_style | py::array::forcecast>;

text::Chosen as_chosen(const PlaceArray& places, std::int64_t shift) {
  return {.places = {places.data(), static_cast<std::size_t>(places.size())}, .shift = shift};
}

PlaceArray to_places(text::Places places) {
  auto owned = std::make_unique<text::Places>(std::move(places));
  const py::capsule owner(owned.get(), [](void* held) { delete static_cast<text::Places*>(held); });
  const text::Places* held = owned.release();
  return PlaceArray(std::ssize(*held), held->data(), owner);
}

}  // namespace

void bind_text(py::module_& module) {
  py::class_<text::Cells>(module, "Cells")
      .def(py::init(&text::unpack))
      .def("cell", &text::Cells::operator[])
      .def(
          "numbers",
          [](const text::Cells& cells, const PlaceArray& chosen, std::int64_t shift, char decimal) {
            return released(
                [&] { return text::numbers(cells, as_chosen(chosen, shift), decimal); });
          })
      .def("distinct", [](const text::Cells& cells, const PlaceArray& chosen, std::int64_t shift,
                          bool without_clocks) {
        auto found =
            released([&] { return distinct(cells, as_chosen(chosen, shift), without_clocks); });
        return py::make_tuple(found.values, to_places(std::move(found.codes)),
                              to_places(std::move(found.nanoseconds)));
      });
  module.def("split_text", [](std::string_view content, char delimiter, std::int64_t most_rows) {
    auto rows = released([&] { return text::split(content, delimiter, most_rows); });
    return py::make_tuple(std::move(rows.cells), to_places(std::move(rows.firsts)),
                          to_places(std::move(rows.lines)), rows.remarks, rows.unclosed);
  });
}

}  // namespace phcore::bindings
