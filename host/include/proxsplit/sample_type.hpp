#pragma once

namespace proxsplit {

/// How a picture's samples are stored. The solvers divide integers by their type's maximum and take floats as they are.
enum class SampleType { uint8, uint16, uint32, uint64, int8, int16, int32, int64, float32, float64 };

}  // namespace proxsplit
