/* kdmc for C++17: owning handles, any callable as the model, vectors in and out, and exceptions.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * A method does what its namesake in kdmc.h does, and that header has the details. For any other C
 * function, pass it the object's `get()` and wrap it in `kdmc::check`. Objects move but do not
 * copy.
 *
 * A model is a callable that takes `const kdmc::Vector &theta` and gives the log posterior, as a
 * number or a `kdmc::Evaluation`. It may take a `kdmc::Call` or a `kdmc::WorkerCall` as a second
 * argument. Whatever it throws reaches the caller unchanged; nothing is lost, and the same point is
 * asked for next time. */
#ifndef KDMC_HPP
#define KDMC_HPP

#include "kdmc/run.hpp"
#include "kdmc/sampler.hpp"
#include "kdmc/surrogate.hpp"
#include "kdmc/tree.hpp"

#endif
