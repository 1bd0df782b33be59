// All of proxsplit::proxsplit, except what needs OpenCV or Thrust: opencv.hpp and thrust.hpp.
#pragma once

#include "proxsplit/algorithms.hpp"
#include "proxsplit/errors.hpp"
#include "proxsplit/imaging.hpp"
