// A formula becomes a short program on registers. A CPU runs each instruction on a row of points,
// and a GPU runs the program once in each thread.
#include "octomg/core/formula.hpp"

#include "octomg/core/detail/intervals.hpp"
#include "octomg/core/detail/memory.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"

namespace octomg {
namespace {

using detail::FormulaNode;
using detail::Op;

constexpr int most_registers = 64;
constexpr int formula_row = kernels::on_host ? 64 : 1;

/// Register 0 holds zero, and stands for an operand that the operation does not take.
struct Instruction {
  Op op;
  std::uint8_t out, a, b, c;
  bool repeats;  ///< it is slow and varies along one axis, so a lattice has few distinct values
  double value;
};

std::vector<FormulaNode> at_fixed_time(const std::vector<FormulaNode>& terms, double time) {
  std::vector<FormulaNode> fixed;
  std::vector<int> numbers;
  const auto moved = [&](int n) { return n < 0 ? n : numbers[n]; };
  numbers.reserve(terms.size());
  for (const FormulaNode& term : terms) {
    numbers.push_back(add_term(fixed, term.op == Op::t
                                          ? FormulaNode{Op::constant, -1, -1, -1, time}
                                          : FormulaNode{term.op, moved(term.a), moved(term.b),
                                                        moved(term.c), term.value}));
  }
  return needed_terms(fixed, numbers.back());
}

/// An instruction never writes a register that it reads.
std::vector<Instruction> compile(const std::vector<FormulaNode>& terms, const std::string& place) {
  std::vector<int> uses(terms.size());
  for (const FormulaNode& term : terms) {
    for (const int operand : {term.a, term.b, term.c})
      uses[std::max(operand, 0)] += int{operand >= 0};
  }
  std::vector<std::uint8_t> unused;
  for (int n = most_registers - 1; n > 0; --n) unused.push_back(static_cast<std::uint8_t>(n));
  std::vector<Instruction> program;
  std::vector<int> axes;
  for (const FormulaNode& term : terms) {
    if (unused.empty()) {
      throw LimitError(detail::text(place, ": the formula holds more than ", most_registers - 1,
                                    " values at once, which is the limit; use fewer names in it"));
    }
    const std::uint8_t out = unused.back();
    unused.pop_back();
    int own = term.op < Op::t ? 1 << static_cast<int>(term.op) : 0;
    const auto take = [&](int operand) -> std::uint8_t {
      if (operand < 0) return 0;
      own |= axes[operand];
      if (--uses[operand] == 0) unused.push_back(program[operand].out);
      return program[operand].out;
    };
    Instruction instruction{term.op,      out,   take(term.a), take(term.b),
                            take(term.c), false, term.value};
    instruction.repeats = is_slow(term.op) && term.b < 0 && (own & (own - 1)) == 0;
    program.push_back(instruction);
    axes.push_back(own);
  }
  return program;
}

struct RunOnPoints {
  Array<const Instruction> program;
  const Vec3* points;
  double* values;
  Index count;

  KOKKOS_FUNCTION void operator()(Index row) const {
    const Index first = row * formula_row;
    const auto width = static_cast<int>(kernels::lesser(Index{formula_row}, count - first));
    double registers[most_registers][formula_row];
    for (int n = 0; n < width; ++n) registers[0][n] = 0;
    const Instruction* const end = program.data() + program.size();
    for (const Instruction* step = program.data(); step != end; ++step)
      run(*step, points + first, width, registers[step->a], registers[step->b], registers[step->c],
          registers[step->out]);
    for (int n = 0; n < width; ++n) values[first + n] = registers[end[-1].out][n];
  }

  OCTOMG_INLINE static void run(Instruction step, const Vec3* at, int width, const double* a,
                                const double* b, const double* c, double* __restrict__ out) {
    if (step.op == Op::constant) {
      for (int n = 0; n < width; ++n) out[n] = step.value;
    } else if (step.op < Op::t) {
      for (int n = 0; n < width; ++n) out[n] = at[n][static_cast<int>(step.op)];
    } else if (formula_row > 1 && step.repeats) {
      for (int n = 0; n < width; ++n) {
        const auto same = [&](int lag) { return n >= lag && a[n - lag] == a[n]; };
        const int lag = same(1) ? 1 : (same(4) ? 4 : (same(16) ? 16 : (same(9) ? 9 : 0)));
        out[n] = lag > 0 ? out[n - lag] : operate(step.op, a[n]);
      }
    } else {
      with_operation(step.op, [&](const auto& f) {
        for (int n = 0; n < width; ++n) out[n] = f(a[n], b[n], c[n]);
      });
    }
  }
};

struct RunOnBoxes {
  Array<const Instruction> program;
  const detail::Box* boxes;
  detail::Enclosure* results;

  /// Leaves its members unset, which spares clearing all the registers for each box.
  union Register {
    OCTOMG_INLINE Register() {}
    detail::Enclosure is;
  };

  KOKKOS_FUNCTION void operator()(Index n) const {
    Register registers[most_registers];
    registers[0].is = {0, 0, 0, 0, 0};
    const Instruction* const end = program.data() + program.size();
    for (const Instruction* step = program.data(); step != end; ++step) {
      detail::Enclosure& out = registers[step->out].is;
      if (step->op == Op::constant) {
        out = {step->value, step->value, 0, 0, 0};
      } else if (const auto axis = static_cast<int>(step->op); axis < 3) {
        out = {boxes[n].lower[axis], boxes[n].upper[axis], 0, static_cast<std::uint8_t>(1 << axis),
               0};
      } else {
        out = detail::intervals::operate(step->op, registers[step->a].is, registers[step->b].is,
                                         registers[step->c].is);
      }
    }
    results[n] = registers[end[-1].out].is;
  }
};

}  // namespace

Function formula(const Expression& expression, double time) {
  if (!expression.varies_in_space())
    return Function(expression.at_time(time)).named(expression.place());
  const Array<const Instruction> program = detail::to_device(
      "formula", compile(at_fixed_time(expression.terms(), time), expression.place()));
  const auto on_points = [program](const Array<const Vec3>& points, const Array<double>& values,
                                   double /*reach*/) {
    const Index count = detail::length(points);
    Kokkos::parallel_for("octomg::formula",
                         kernels::Range(0, (count + formula_row - 1) / formula_row),
                         RunOnPoints{program, points.data(), values.data(), count});
  };
  const auto on_boxes = [program](const Array<const detail::Box>& boxes,
                                  const Array<detail::Enclosure>& results) {
    Kokkos::parallel_for("octomg::enclose_formula", kernels::Range(0, detail::length(boxes)),
                         RunOnBoxes{program, boxes.data(), results.data()});
  };
  return Function::from_batch(on_points).with_enclosure(on_boxes).named(expression.place());
}

}  // namespace octomg
