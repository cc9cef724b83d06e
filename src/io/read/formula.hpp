// Formulas in x, y, z and t, evaluated by muParser on the host.
#pragma once

#include <memory>
#include <string>

namespace octomg::io {

class Formula {
 public:
  static constexpr std::size_t max_length = 19999;

  Formula(double constant = 0, std::string place = {})
      : place_(std::move(place)), constant_(constant) {}

  /// `variables` lists those that may appear, such as "xyz". `place` is for error messages.
  Formula(const std::string& text, std::string place, const std::string& variables);

  const std::string& place() const { return place_; }
  bool varies_in_space() const { return varies_in_space_; }
  bool varies_in_time() const { return varies_in_time_; }

  /// The value of a formula that does not vary in space. Throws InputError unless it is finite.
  double at_time(double time) const;

  /// Evaluates at `count` points of three coordinates. Safe to call from several threads.
  void evaluate(const double* points, double* values, std::size_t count, double time) const;

 private:
  struct Parsers;

  std::string place_;
  double constant_ = 0;
  std::shared_ptr<Parsers> parsers_;
  bool varies_in_space_ = false;
  bool varies_in_time_ = false;
};

}  // namespace octomg::io
