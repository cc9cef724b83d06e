// Gauss–Legendre points on an interval, and the polynomials that interpolate between them.
#pragma once

#include <cmath>
#include <utility>
#include <vector>

namespace octomg::detail {

class GaussRule {
 public:
  GaussRule(int order, double low, double high) {
    for (int n = 0; n < order; ++n) {
      double x = -std::cos(M_PI * (n + 0.75) / (order + 0.5));
      double slope = 0;
      for (int step = 0; step < 6; ++step) {  // Newton's method on Legendre's polynomial
        double value = x;
        double before = 1;
        for (int k = 2; k <= order; ++k)
          before = std::exchange(value, ((2 * k - 1) * x * value - (k - 1) * before) / k);
        slope = order * (before - x * value) / (1 - x * x);
        x -= value / slope;
      }
      points.push_back(low + (high - low) * (x + 1) / 2);
      weights.push_back((high - low) / ((1 - x * x) * slope * slope));
      barycentric_.push_back(1 / slope);
    }
  }

  int size() const { return static_cast<int>(points.size()); }

  /// Appends the value of each point's Lagrange polynomial.
  void add_polynomials_at(double place, std::vector<double>& values) const {
    const auto term = [&](int n) {
      const double gap = place - points[n];
      return barycentric_[n] * weights[0] / (gap != 0 ? gap : 1e-30 * weights[0]);
    };
    double sum = 0;
    for (int n = 0; n < size(); ++n) sum += term(n);
    for (int n = 0; n < size(); ++n) values.push_back(term(n) / sum);
  }

  std::vector<double> points, weights;

 private:
  std::vector<double> barycentric_;
};

}  // namespace octomg::detail
