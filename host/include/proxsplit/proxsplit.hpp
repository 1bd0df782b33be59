// All of proxsplit::proxsplit, except the cv::Mat calls of opencv.hpp.
#pragma once

#include "proxsplit/algorithms.hpp"
#include "proxsplit/errors.hpp"
#include "proxsplit/imaging.hpp"
