// Everything that the library offers.
#pragma once

#include "phcore/approximate.hpp"
#include "phcore/ascent.hpp"
#include "phcore/canonical.hpp"
#include "phcore/expectations.hpp"
#include "phcore/fit.hpp"
#include "phcore/generator.hpp"
#include "phcore/interrupt.hpp"
#include "phcore/linalg.hpp"
#include "phcore/observations.hpp"
#include "phcore/phase_type.hpp"
#include "phcore/simd.hpp"
#include "phcore/srm.hpp"
#include "phcore/types.hpp"
