// Lets the program share its cores.
//
// A thread of GCC's OpenMP spins for milliseconds before it sleeps. Beside another run it then
// holds the core that its own team waits for, at every barrier. The runtime reads its settings in
// a constructor, so the program links it statically, and this one comes first.
#include <cstdlib>

namespace {

[[gnu::constructor(101)]] void spin_briefly() {
  if (std::getenv("OMP_WAIT_POLICY") == nullptr) setenv("GOMP_SPINCOUNT", "1000", 0);
}

}  // namespace
