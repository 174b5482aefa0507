/*
 * ladder.c
 *	  Many comparisons of one long sum, or quotient, with constants.
 *
 * "Above the average" makes one such comparison for each row.  A problem that held them
 * all would hold the sum as many times.  But they are the rungs of a ladder: a repair
 * passes those up to some height, and no others.
 *
 * So bisection finds the rungs that all repairs pass and those that none does.
 * heights.c answers a question about many of the rest.
 */
#include "postgres.h"

#include "solve/circuit.h"
#include "solve/ladder.h"

static void
add_rung(CqaCircuit *circuit, CqaLadder *ladder, CqaRung rung)
{
	CqaRung *added = cqa_arena_copy(&circuit->arena, &rung, sizeof(CqaRung));

	added->ladder = ladder;
	added->numerator = cqa_number_copy(rung.numerator, circuit->context);
	added->denominator = cqa_number_copy(rung.denominator, circuit->context);
	circuit->nodes[CQA_NODE_OF(rung.cond)].sum->rung = added;
	CQA_RESERVE(ladder->rungs, ladder->capacity, ladder->count + 1);
	ladder->rungs[ladder->count++] = added;
	if (!ladder->is_pending && ladder->count > CQA_FEW_RUNGS(circuit) &&
		ladder->count >= 2 * ladder->nsorted)
	{
		ladder->is_pending = true;
		circuit->pending_ladders = lappend(circuit->pending_ladders, ladder);
	}
}

/*
 * Where both sums are zero, every "at least" holds and no "above" does.  So each kind
 * has its own ladder.  A dividend has them for its first divisor.
 */
static CqaLadder *
ladder_for(CqaCircuit *circuit, CqaSum *dividend, CqaSum *divisor, bool or_equal)
{
	CqaLadder **ladder;

	if (!cqa_is_long(circuit, dividend) ||
		(divisor != NULL && cqa_number_sign(divisor->low) < 0))
		return NULL;
	ladder = &cqa_notes_on(circuit, dividend)->ladders[or_equal];
	if (*ladder == NULL)
	{
		*ladder = palloc(sizeof(CqaLadder));
		**ladder = (CqaLadder){divisor};
	}
	return (*ladder)->divisor == divisor ? *ladder : NULL;
}

CqaCond
cqa_quotient_exceeds(CqaCircuit *circuit, CqaSum *dividend, CqaSum *divisor,
					 CqaNumber numerator, CqaNumber denominator, bool or_equal)
{
	CqaSum *difference = cqa_sum_combine(
		circuit, or_equal ? cqa_number_negate(denominator) : denominator, dividend,
		or_equal ? numerator : cqa_number_negate(numerator),
		divisor != NULL ? divisor : circuit->one);
	CqaCond cond = cqa_sum_is_positive(circuit, difference) ^ or_equal;
	MemoryContext caller = MemoryContextSwitchTo(circuit->context);
	CqaLadder *ladder = CQA_NODE_OF(cond) != 0
							? ladder_for(circuit, dividend, divisor, or_equal)
							: NULL;

	if (ladder != NULL)
		add_rung(circuit, ladder, (CqaRung){cond, numerator, denominator});
	MemoryContextSwitchTo(caller);
	return cond;
}

static int
compare_constants(const void *a, const void *b, void *unused)
{
	const CqaRung *x = *(CqaRung *const *) a;
	const CqaRung *y = *(CqaRung *const *) b;
	CqaNumber left;
	CqaNumber right;
	int order;

	if (cqa_number_compare(x->denominator, y->denominator) == 0)
		return cqa_number_compare(x->numerator, y->numerator);
	left = cqa_number_multiply(x->numerator, y->denominator);
	right = cqa_number_multiply(y->numerator, x->denominator);
	order = cqa_number_compare(left, right);
	cqa_number_free(left);
	cqa_number_free(right);
	return order;
}

/* Notes for each rung whether some repair passes it or, with "fails", does not. */
static void
bisect(CqaCircuit *circuit, const CqaLadder *ladder, bool fails, CqaDecider can_hold)
{
	Size low = 0;

	for (Size high = ladder->count; low < high;)
	{
		Size middle = (low + high) / 2;

		if (can_hold(circuit, ladder->rungs[middle]->cond ^ fails, NULL) != fails)
			low = middle + 1;
		else
			high = middle;
	}
	for (Size i = 0; i < ladder->count; i++)
		*cqa_verdict_on(circuit, ladder->rungs[i]->cond ^ fails) =
			(i < low) != fails ? 1 : -1;
}

void
cqa_settle_ladders(CqaCircuit *circuit, CqaDecider can_hold)
{
	List *pending = circuit->pending_ladders;
	ListCell *cell;

	circuit->pending_ladders = NIL;
	foreach(cell, pending)
	{
		CqaLadder *ladder = lfirst(cell);

		qsort_interruptible(ladder->rungs, ladder->count, sizeof(CqaRung *),
							compare_constants, NULL);
		for (Size i = 0; i < ladder->count; i++)
			ladder->rungs[i]->place = (uint32) i + 1;
		ladder->nsorted = ladder->count;
		ladder->is_pending = false;
		bisect(circuit, ladder, false, can_hold);
		bisect(circuit, ladder, true, can_hold);
		circuit->has_ladder = true;
	}
	list_free(pending);
}
