/*
 * circuit.h
 *	  Conditions and sums over the choices that make a repair.
 *
 * A block is a variable whose values, its choices, are the rows of one conflict.
 * A repair gives every block one choice.  A condition is true or false in each
 * repair, and a sum is an integer in each.
 *
 * Equal conditions are made once and shared, and what is plainly constant is
 * folded: two choices of one block, AND-ed, are CQA_FALSE.  A condition that is
 * not CQA_FALSE may still hold in no repair; only cqa_can_hold can tell.
 *
 * All that a circuit holds lives in the memory context of its creation.
 */
#ifndef CQA_CIRCUIT_H
#define CQA_CIRCUIT_H

#include "solve/cond.h"

/* A sum of more than so many terms is long, and is read as seldom as can be. */
extern CqaCircuit *cqa_circuit_create(Size short_sum);

/*
 * Adds a block and returns its number; they count from 0.  copies[i] is how many
 * rows choice i stands for, which matters to shares alone.  NULL means one each.
 */
extern uint32 cqa_add_block(CqaCircuit *circuit, uint32 nchoices, const uint32 *copies);
extern CqaCond cqa_choice(CqaCircuit *circuit, uint32 block, uint32 choice);

extern CqaCond cqa_and(CqaCircuit *circuit, CqaCond a, CqaCond b);
extern CqaCond cqa_or(CqaCircuit *circuit, CqaCond a, CqaCond b);
extern CqaCond cqa_all(CqaCircuit *circuit, const CqaCond *conds, Size count);
extern CqaCond cqa_any(CqaCircuit *circuit, const CqaCond *conds, Size count);

/* A condition, often a simpler one, that equals "cond" wherever "known" holds. */
extern CqaCond cqa_assuming(CqaCircuit *circuit, CqaCond cond, CqaCond known);

/* Copies the terms.  A constant is a term under CQA_TRUE. */
extern CqaSum *cqa_sum(CqaCircuit *circuit, const CqaTerm *terms, Size count);

/* a * x + b * y, in constant time: the terms of x and y are shared. */
extern CqaSum *cqa_sum_combine(CqaCircuit *circuit, CqaNumber a, CqaSum *x, CqaNumber b,
							   CqaSum *y);

/* Bounds that no repair passes.  They are cheap and cached, and need not be tight. */
extern void cqa_sum_outer_bounds(CqaCircuit *circuit, CqaSum *sum, CqaNumber *low,
								 CqaNumber *high);

/* The conditions sum > 0 and sum > bound, constant if the outer bounds settle them. */
extern CqaCond cqa_sum_is_positive(CqaCircuit *circuit, CqaSum *sum);
extern CqaCond cqa_sum_exceeds(CqaCircuit *circuit, CqaSum *sum, CqaNumber bound);

/*
 * dividend * denominator > numerator * divisor, or >=.  The denominator is positive,
 * and a NULL divisor is 1.  Many of these on one quotient cost little more than one.
 */
extern CqaCond cqa_quotient_exceeds(CqaCircuit *circuit, CqaSum *dividend,
									CqaSum *divisor, CqaNumber numerator,
									CqaNumber denominator, bool or_equal);

typedef bool (*CqaBlockTest)(uint32 block, void *argument);

/* Does the condition mention a block for which the test is true? */
extern bool cqa_mentions(CqaCircuit *circuit, CqaCond cond, CqaBlockTest test,
						 void *argument);

#endif
