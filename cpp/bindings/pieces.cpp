// Cut-point and discrete models, their algebra and their fits.
#include "common.hpp"
#include "phcore/algebra.hpp"

namespace phcore::bindings {

void bind_pieces(py::module_& module) {
  py::class_<Piece>(module, "Piece")
      .def(py::init([](Generator generator) { return Piece{std::move(generator)}; }))
      .def_static("discrete", py::overload_cast<const SparseMatrix&>(Piece::discrete))
      .def_static("discrete", py::overload_cast<const Matrix&>(Piece::discrete))
      .def_readonly("generator", &Piece::generator)
      .def_readonly("stay", &Piece::stay);
  bind_model<PiecewisePhaseType>(module, "PiecewisePhaseType")
      .def(py::init<Vector, std::vector<Piece>, Vector>())
      .def_property_readonly("pieces", &PiecewisePhaseType::pieces)
      .def_property_readonly("cuts", &PiecewisePhaseType::cuts)
      .def("phases_at", releasing(&PiecewisePhaseType::phases_at))
      .def("loglik", [](const PiecewisePhaseType& model, const Observations& data) {
        return released([&] { return loglik(model, data); });
      });
  using Model = PiecewisePhaseType;
  using Models = const std::vector<Model>&;
  module.def("convolution",
             releasing(static_cast<Model (*)(const Model&, const Model&)>(convolution)));
  module.def("mixture", releasing(static_cast<Model (*)(Models, const Vector&)>(mixture)));
  module.def("minimum", releasing(static_cast<Model (*)(Models)>(minimum)));
  module.def("maximum", releasing(static_cast<Model (*)(Models)>(maximum)));

  py::class_<PieceExpectations>(module, "PieceExpectations")
      .def_readonly("loglik", &PieceExpectations::loglik)
      .def_readonly("starts", &PieceExpectations::starts)
      .def_readonly("exits", &PieceExpectations::exits)
      .def_readonly("sojourn", &PieceExpectations::sojourn)
      .def_readonly("jumps", &PieceExpectations::jumps);
  module.def("expectations_by_piece", releasing(expectations_by_piece));

  py::class_<PieceFitOptions, AscentOptions>(module, "PieceFitOptions")
      .def(py::init<>())
      .def_readwrite("family", &PieceFitOptions::family)
      .def_readwrite("order", &PieceFitOptions::order)
      .def_readwrite("discrete", &PieceFitOptions::discrete)
      .def_readwrite("cuts", &PieceFitOptions::cuts)
      .def_readwrite("searched_cuts", &PieceFitOptions::searched_cuts)
      .def_readwrite("start", &PieceFitOptions::start);
  py::class_<PieceFit>(module, "PieceFit")
      .def_readonly("model", &PieceFit::model)
      .def_readonly("summary", &PieceFit::summary);
  module.def("fit_pieces", releasing(fit_pieces));
  module.def("em_step_pieces", releasing(em_step_pieces));
  module.def("condense_between", releasing(condense_between));
}

}  // namespace phcore::bindings
