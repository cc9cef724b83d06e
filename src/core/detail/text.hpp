// Builds messages.
#pragma once

#include <iomanip>
#include <locale>
#include <sstream>
#include <string>

#include "octomg/kernels/triple.hpp"

namespace octomg {

template <class T>
std::ostream& operator<<(std::ostream& out, const Triple<T>& a) {
  return out << '(' << a.x << ", " << a.y << ", " << a.z << ')';
}

namespace detail {

template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  out.precision(4);
  (out << ... << parts);
  return out.str();
}

/// With enough digits to be typed back in.
inline std::string exactly(double value) { return text(std::setprecision(12), value); }

}  // namespace detail
}  // namespace octomg
