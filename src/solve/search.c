/*
 * search.c
 *	  Deciding and maximising, with as few and as small questions as will do.
 */
#include "postgres.h"

#include "solve/heights.h"
#include "solve/ladder.h"
#include "solve/margin.h"
#include "solve/search.h"
#include "solve/strategy.h"

/* An OR of at most so many inputs is decided input by input. */
#define SEPARATE_INPUTS 256

/* Finds the best repair that meets the requirements, if it beats the given score. */
static bool
find_best(CqaCircuit *circuit, const CqaMultiple *objective, int nmultiples,
		  const CqaCond *required, int nrequired, CqaScore to_beat, CqaRepair **repair)
{
	cqa_settle_ladders(circuit, cqa_can_hold);
	return cqa_solve_with_ladders(
		circuit, &(CqaQuestion){objective, nmultiples, required, nrequired}, to_beat,
		repair);
}

bool
cqa_can_all_hold(CqaCircuit *circuit, const CqaCond *conds, int count,
				 CqaRepair **repair)
{
	return find_best(circuit, NULL, 0, conds, count, CQA_NO_SCORE, repair);
}

/* A search over long sums leaves a sighting, which may spare the next. */
static bool
search_for(CqaCircuit *circuit, CqaCond cond, CqaRepair **repair)
{
	int verdict = repair == NULL ? cqa_decide_by_margin(circuit, cond) : 0;
	CqaRepair *found;

	if (verdict != 0)
		return verdict > 0;
	if (repair != NULL || !circuit->has_long_sum)
		return cqa_can_all_hold(circuit, &cond, 1, repair);
	if (!cqa_can_all_hold(circuit, &cond, 1, &found))
		return false;
	cqa_note_sighting(circuit, cond, found);
	pfree(found);
	return true;
}

static bool
find_repair_where(CqaCircuit *circuit, CqaCond cond, CqaRepair **repair)
{
	/* A copy, since a search may add nodes. */
	CqaGraphNode node = circuit->nodes[CQA_NODE_OF(cond)];

	for (uint32 seed = 0; (cqa_strategies & CQA_USE_SAMPLES) && seed < CQA_SAMPLES;
		 seed++)
	{
		if (!cqa_holds(circuit, cond, &(CqaRepair){.identity = seed}))
			continue;
		if (repair != NULL)
			*repair = cqa_sample_repair(circuit, seed);
		return true;
	}
	if (node.kind == CQA_GRAPH_AND && CQA_IS_NEGATED(cond))
	{
		/* The inputs of a long OR may share much, which should be read only once. */
		uint32 count = node.ninputs <= SEPARATE_INPUTS ? node.ninputs : CQA_SAMPLES;

		for (uint32 i = 0; i < count; i++)
			if (search_for(circuit, cqa_not(node.inputs[i]), repair))
				return true;
		if (count == node.ninputs)
			return false;
	}
	return search_for(circuit, cond, repair);
}

bool
cqa_can_hold(CqaCircuit *circuit, CqaCond cond, CqaRepair **repair)
{
	int8 known;

	if (cond == CQA_FALSE)
		return false;
	cqa_settle_ladders(circuit, cqa_can_hold);
	known = *cqa_verdict_on(circuit, cond);
	if (known == 0 || (known > 0 && repair != NULL))
	{
		known = find_repair_where(circuit, cond, repair) ? 1 : -1;
		*cqa_verdict_on(circuit, cond) = known;
	}
	return known > 0;
}

/* A long OR is not even read unless the best repair without it fails it. */
static CqaRepair *
maximise(CqaCircuit *circuit, const CqaMultiple *objective, int nmultiples,
		 CqaCond given, CqaScore to_beat)
{
	const CqaGraphNode *node = &circuit->nodes[CQA_NODE_OF(given)];
	CqaRepair *repair = NULL;

	if ((cqa_strategies & CQA_USE_RELAXATION) && CQA_IS_NEGATED(given) &&
		node->ninputs > CQA_LONG_CLAUSE)
	{
		if (!find_best(circuit, objective, nmultiples, NULL, 0, to_beat, &repair) ||
			cqa_holds(circuit, given, repair))
			return repair;
		pfree(repair);
	}
	return find_best(circuit, objective, nmultiples, &given, 1, to_beat, &repair)
			   ? repair
			   : NULL;
}

CqaRepair *
cqa_maximise(CqaCircuit *circuit, CqaSum *sum, CqaCond given)
{
	return maximise(circuit, &(CqaMultiple){CQA_SMALL(1), sum}, 1, given, CQA_NO_SCORE);
}

/*
 * Dinkelbach's method.  A repair beats the quotient p / q if q * dividend - p * divisor
 * is positive in it.  Moving to the repair where that is greatest takes few rounds.
 */
CqaRepair *
cqa_maximise_ratio(CqaCircuit *circuit, CqaSum *dividend, CqaSum *divisor,
				   CqaCond given)
{
	CqaRepair *best = NULL;

	if (!cqa_can_hold(circuit, given, &best))
		return NULL;
	for (;;)
	{
		CqaMultiple gain[2] = {
			{cqa_number_copy(cqa_sum_in(circuit, divisor, best), CurrentMemoryContext),
			 dividend},
			{cqa_number_negate(cqa_sum_in(circuit, dividend, best)), divisor}};
		CqaRepair *better;

		if (cqa_number_sign(gain[0].factor) <= 0)
			elog(ERROR, "divisor of a ratio is not positive");
		better = maximise(circuit, gain, 2, given, CQA_SMALL(0));
		cqa_number_free(gain[0].factor);
		cqa_number_free(gain[1].factor);
		if (better == NULL)
			return best;
		pfree(best);
		best = better;
	}
}
