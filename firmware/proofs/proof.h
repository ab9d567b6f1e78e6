/* The macros that the proofs use. docs/contributor/proofs.md explains how the proofs fit together.
 */
#ifndef BCID_PROOF_H
#define BCID_PROOF_H

#include "internal.h"
#include "ranges.h"

#define ASSUME(condition) __ESBMC_assume(condition)
#define PROVE(condition, claim) __ESBMC_assert(condition, claim)
#define IMPLIES(condition, consequence) (!(condition) || (consequence))

/* The checker gives a local variable that has no initialiser every possible value. */
#define ANY(type, name) type name

/* Prove a fact, and then let the solver assume it for the claims that follow. */
#define LEMMA(fact) (PROVE(fact, #fact), ASSUME(fact))

/* Prove that a value fits in `bits`, and then mask it. The value does not change, but the solver
 * learns which bits are always zero. */
#define NARROW(value, bits)                                                                        \
    (PROVE(!((value) >> (bits)), #value " fits its bits."), (value) &= (1 << (bits)) - 1)

#define MAX_STEP_MS 50u

#endif
