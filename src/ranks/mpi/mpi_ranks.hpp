// octomg on MPI: link octomg::mpi. This folder holds every call to MPI.
#pragma once

#include <mpi.h>

#include "octomg/ranks/ranks.hpp"

namespace octomg {

/// Collective. It takes a duplicate, so its messages never meet the caller's. Throws InputError
/// unless MPI is running, and lets this thread call it.
Ranks ranks_of(MPI_Comm communicator);

/// The same from a Fortran handle, which mpi4py's `py2f` gives too.
Ranks ranks_of_handle(int handle);

/// Starts and ends MPI, for a program that has no other use for it. The library never makes one.
class MpiScope {
 public:
  MpiScope(int& argc, char**& argv);
  ~MpiScope();
  MpiScope(const MpiScope&) = delete;
  MpiScope& operator=(const MpiScope&) = delete;

  const Ranks& world() const { return world_; }

 private:
  Ranks world_;
};

}  // namespace octomg
