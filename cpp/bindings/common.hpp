// Conversions between NumPy and the library's containers, and calls that release the GIL.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <complex>

#include "gil.hpp"
#include "phcore/types.hpp"

namespace py = pybind11;

namespace phcore::bindings {

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

/// One for each file, in the order in which the module calls them.
void bind_distributions(py::module_& module);
void bind_data(py::module_& module);
void bind_text(py::module_& module);
void bind_fitting(py::module_& module);
void bind_choice(py::module_& module);
void bind_regression(py::module_& module);
void bind_approximation(py::module_& module);
void bind_pieces(py::module_& module);
void bind_srm(py::module_& module);
void bind_markov(py::module_& module);
void bind_trees(py::module_& module);
void bind_nets(py::module_& module);
void bind_hidden(py::module_& module);
void bind_online(py::module_& module);

/// An array that takes over the vector's memory.
inline Array to_array(Vector values, const std::vector<Index>& shape) {
  auto owned = std::make_unique<Vector>(std::move(values));
  const py::capsule owner(owned.get(), [](void* vector) { delete static_cast<Vector*>(vector); });
  return Array(shape, owned.release()->data(), owner);
}

/// A function or method as one that runs under `released`.
template <class Result, class... Arguments>
auto releasing(Result (*function)(Arguments...)) {
  return [function](Arguments... arguments) {
    return released([&] { return function(std::move(arguments)...); });
  };
}
template <class Result, class Class, class... Arguments>
auto releasing(Result (Class::*method)(Arguments...) const) {
  return [method](const Class& self, Arguments... arguments) {
    return released([&] { return (self.*method)(std::move(arguments)...); });
  };
}

/// The methods that plain models and those in pieces share.
template <class Model>
py::class_<Model> bind_model(py::module_& module, const char* name) {
  using Points = py::array_t<std::complex<double>, py::array::c_style | py::array::forcecast>;
  return py::class_<Model>(module, name)
      .def_property_readonly("alpha", &Model::alpha)
      .def("evaluate", releasing(&Model::evaluate))
      .def("quantile", releasing(&Model::quantile))
      .def("sample", releasing(&Model::sample))
      .def("moment", releasing(&Model::moment))
      .def("transform", [](const Model& model, const Points& points) {
        const std::vector<std::complex<double>> given(points.data(), points.data() + points.size());
        const auto values = released([&] { return model.transform(given); });
        return Points(points.size(), values.data());
      });
}

}  // namespace phcore::bindings

namespace pybind11::detail {

template <>
struct type_caster<phcore::Values> {
  PYBIND11_TYPE_CASTER(phcore::Values, const_name("ndarray"));
  bool load(handle source, bool /*convert*/) {
    held = phcore::bindings::Array::ensure(source);
    if (!held) return false;
    value = {held.data(), static_cast<phcore::Index>(held.size())};
    return true;
  }
  phcore::bindings::Array held;
};

template <>
struct type_caster<phcore::Vector> {
  PYBIND11_TYPE_CASTER(phcore::Vector, const_name("ndarray"));
  bool load(handle source, bool /*convert*/) {
    const auto array = phcore::bindings::Array::ensure(source);
    if (array) value.assign(array.data(), array.data() + array.size());
    return static_cast<bool>(array);
  }
  static handle cast(phcore::Vector values, return_value_policy /*policy*/, handle /*parent*/) {
    const phcore::Index size = values.size();
    return phcore::bindings::to_array(std::move(values), {size}).release();
  }
};

template <>
struct type_caster<phcore::Matrix> {
  PYBIND11_TYPE_CASTER(phcore::Matrix, const_name("ndarray"));
  bool load(handle source, bool /*convert*/) {
    const auto array = phcore::bindings::Array::ensure(source);
    if (!array || array.ndim() != 2) return false;
    value.rows = static_cast<phcore::Index>(array.shape(0));
    value.columns = static_cast<phcore::Index>(array.shape(1));
    value.values.assign(array.data(), array.data() + array.size());
    return true;
  }
  static handle cast(phcore::Matrix matrix, return_value_policy /*policy*/, handle /*parent*/) {
    return phcore::bindings::to_array(std::move(matrix.values), {matrix.rows, matrix.columns})
        .release();
  }
};

/// The tuple (data, indices, indptr) of a SciPy CSR array.
template <>
struct type_caster<phcore::SparseMatrix> {
  PYBIND11_TYPE_CASTER(phcore::SparseMatrix, const_name("tuple"));
  using Indices = array_t<phcore::Index, array::c_style | array::forcecast>;

  bool load(handle source, bool /*convert*/) {
    if (!isinstance<tuple>(source) || len(source) != 3) return false;
    const auto parts = reinterpret_borrow<tuple>(source);
    const Indices column(parts[1]);
    const Indices row_start(parts[2]);
    value.values = parts[0].cast<phcore::Vector>();
    value.column.assign(column.data(), column.data() + column.size());
    value.row_start.assign(row_start.data(), row_start.data() + row_start.size());
    return true;
  }
  static handle cast(const phcore::SparseMatrix& matrix, return_value_policy /*policy*/,
                     handle /*parent*/) {
    const auto indices = [](const std::vector<phcore::Index>& list) {
      return Indices(static_cast<ssize_t>(list.size()), list.data()).attr("astype")("intp");
    };
    return py::make_tuple(matrix.values, indices(matrix.column), indices(matrix.row_start))
        .release();
  }
};

}  // namespace pybind11::detail
