#pragma once

#include <stdexcept>

namespace proxsplit {

/// Base of everything the library throws.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// An option is out of range, or the options do not fit together.
class InvalidArgument : public Error {
 public:
  using Error::Error;
};

/// Step sizes or a relaxation outside the algorithm's convergence theorem.
class UnsafeSteps : public InvalidArgument {
 public:
  using InvalidArgument::InvalidArgument;
};

/// A picture, mask or PSF that cannot be used.
class InvalidData : public Error {
 public:
  using Error::Error;
};

/// A file that cannot be read or written.
class FileError : public Error {
 public:
  using Error::Error;
};

/// A device that is absent or has failed.
class DeviceError : public Error {
 public:
  using Error::Error;
};

/// Too little host or device memory. Contexts and plans stay usable.
class OutOfMemory : public Error {
 public:
  using Error::Error;
};

}  // namespace proxsplit
