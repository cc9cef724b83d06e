// The errors that octomg throws.
#pragma once

#include <stdexcept>

namespace octomg {

class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// An argument, a file or the value of a function is wrong. The message names it.
class InputError : public Error {
 public:
  using Error::Error;
};

/// The input is well formed, but past a stated limit or too large for memory.
class LimitError : public InputError {
 public:
  using InputError::InputError;
};

/// A result could not be written.
class OutputError : public Error {
 public:
  using Error::Error;
};

}  // namespace octomg
