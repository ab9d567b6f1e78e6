/* The words that the proofs are written in. docs/contributor/proofs.md explains how they fit together. */
#ifndef BCID_PROOF_H
#define BCID_PROOF_H

#include "internal.h"
#include "ranges.h"

#define ASSUME(condition) __ESBMC_assume(condition)
#define PROVE(condition, claim) __ESBMC_assert(condition, claim)
#define IMPLIES(condition, consequence) (!(condition) || (consequence))

/* The checker gives a local variable that has no initialiser every possible value. */
#define ANY(type, name) type name

/* Once proved, a fact is handed to the solver for the claims that follow. */
#define LEMMA(fact) (PROVE(fact, #fact), ASSUME(fact))

/* This changes no value, as it first proves. It shows the solver which bits are always zero. */
#define NARROW(value, bits)                                                                        \
    (PROVE(!((value) >> (bits)), #value " fits its bits."), (value) &= (1 << (bits)) - 1)

#define MAX_STEP_MS 50u

#endif
