/*
 * heights.c
 *	  Questions about many rungs of a ladder.
 *
 * A repair passes the rungs up to some height (see ladder.c).  So this is branch and
 * bound on the height, in which the rungs are constants, but for the two next to a span
 * of heights.  A rung that both helps and harms must stay as it is, and so must one
 * that another threshold reads.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "solve/heights.h"
#include "solve/ladder.h"
#include "solve/parts.h"
#include "solve/repair.h"
#include "solve/strategy.h"

/* The heights from "low" to "high", and a score that no repair there passes. */
typedef struct Span
{
	uint32 low;
	uint32 high;
	CqaScore bound;
	bool is_rough; /* the bound is just an estimate */
} Span;

typedef struct Climber
{
	CqaCircuit *circuit;
	const CqaQuestion *question;
	CqaRung **rungs; /* those that the question reads; a height counts them */
	uint32 count;
	List *spans; /* that are still to be split */
	CqaScore best;
	CqaRepair *repair;
} Climber;

/* The rung that a node is, if that has its place and is not settled; else NULL. */
static CqaRung *
open_rung(const CqaGraphNode *node)
{
	CqaRung *rung = node->kind == CQA_GRAPH_POSITIVE ? node->sum->rung : NULL;

	return rung != NULL && rung->place > 0 && node->can_hold[0] > 0 &&
				   node->can_hold[1] > 0
			   ? rung
			   : NULL;
}

/* During find_rungs, a node's mark holds what is wanted of it, above its lowest bit. */
static void
want(CqaCircuit *circuit, CqaCond cond, int wanted)
{
	if (CQA_IS_NEGATED(cond) && wanted != CQA_WANTED_BOTH)
		wanted ^= CQA_WANTED_BOTH;
	if (CQA_NODE_OF(cond) != 0)
		circuit->nodes[CQA_NODE_OF(cond)].mark |= wanted << 1;
}

/* The open rungs that the question reads, each with what is wanted of it. */
static List *
find_rungs(CqaCircuit *circuit, const CqaQuestion *question)
{
	CqaTerm *terms;
	CqaNumber constant;
	Size nterms = cqa_question_terms(circuit, question, &terms, &constant);
	uint32 count = cqa_reach_question(circuit, question, terms, nterms);
	List *rungs = NIL;

	for (Size i = 0; i < nterms; i++)
		want(circuit, terms[i].cond, CQA_WANTED_TRUE);
	for (int i = 0; i < question->nrequired; i++)
		want(circuit, question->required[i], CQA_WANTED_TRUE);
	for (uint32 i = count; i-- > 0;)
	{
		const CqaGraphNode *node = &circuit->nodes[circuit->reached[i]];
		int wanted = (int) node->mark >> 1;
		CqaRung *rung = open_rung(node);

		for (uint32 j = 0; j < node->ninputs; j++)
		{
			if (node->kind == CQA_GRAPH_AND)
				want(circuit, node->inputs[j], wanted);
			else
				want(circuit, CQA_COND_OF(cqa_graph_input(node, j)), CQA_WANTED_BOTH);
		}
		cqa_work(node->ninputs);
		if (rung == NULL)
			continue;
		rung->wanted = CQA_IS_NEGATED(rung->cond) && wanted != CQA_WANTED_BOTH
						   ? wanted ^ CQA_WANTED_BOTH
						   : wanted;
		rungs = lappend(rungs, rung);
	}
	cqa_graph_unmark(circuit, count);
	pfree(terms);
	return rungs;
}

/* Those of the rungs whose ladders have many that could be made constants. */
static List *
rungs_of_tall_ladders(const CqaCircuit *circuit, List *rungs)
{
	List *tall = NIL;
	ListCell *cell;

	foreach(cell, rungs)
		((CqaRung *) lfirst(cell))->ladder->nread = 0;
	foreach(cell, rungs)
	{
		const CqaRung *rung = lfirst(cell);

		rung->ladder->nread += rung->wanted != CQA_WANTED_BOTH;
	}
	foreach(cell, rungs)
	{
		if (((CqaRung *) lfirst(cell))->ladder->nread > CQA_FEW_RUNGS(circuit))
			tall = lappend(tall, lfirst(cell));
	}
	list_free(rungs);
	return tall;
}

static CqaScore
score_in(const Climber *climber, const CqaRepair *repair)
{
	const CqaQuestion *question = climber->question;
	CqaScore score = CQA_SMALL(0);

	for (int i = 0; i < question->nrequired; i++)
	{
		if (!cqa_holds(climber->circuit, question->required[i], repair))
			return CQA_NO_SCORE;
	}
	for (int i = 0; i < question->nmultiples; i++)
		score = cqa_plus(
			score, cqa_number_multiply(question->objective[i].factor,
									   cqa_sum_in(climber->circuit,
												  question->objective[i].sum, repair)));
	return score;
}

/*
 * Makes the rungs outside the span constants, and those inside whatever helps.  The
 * rung next to the span must really be as it is there, if any on that side would help.
 */
static CqaQuestion
relax(const Climber *climber, Span span)
{
	CqaQuestion relaxed = *climber->question;
	CqaCond *required = palloc((relaxed.nrequired + 2) * sizeof(CqaCond));
	int below = 0;
	int above = 0;

	for (int i = 0; i < relaxed.nrequired; i++)
		required[i] = relaxed.required[i];
	relaxed.required = required;
	for (uint32 i = 0; i < climber->count; i++)
	{
		CqaRung *rung = climber->rungs[i];

		below |= i < span.low ? rung->wanted : 0;
		above |= i >= span.high ? rung->wanted : 0;
		rung->pretence = i < span.low					   ? 1
						 : i >= span.high				   ? -1
						 : rung->wanted == CQA_WANTED_BOTH ? 0
						 : rung->wanted == CQA_WANTED_TRUE ? 1
														   : -1;
	}
	if (below & CQA_WANTED_TRUE)
	{
		climber->rungs[span.low - 1]->pretence = 0;
		required[relaxed.nrequired++] = climber->rungs[span.low - 1]->cond;
	}
	if (above & CQA_WANTED_FALSE)
	{
		climber->rungs[span.high]->pretence = 0;
		required[relaxed.nrequired++] = cqa_not(climber->rungs[span.high]->cond);
	}
	return relaxed;
}

static void
try_repair(Climber *climber, CqaRepair *repair)
{
	CqaScore score = score_in(climber, repair);

	if (!cqa_beats(score, climber->best))
	{
		pfree(repair);
		return;
	}
	if (climber->repair != NULL)
		pfree(climber->repair);
	climber->best = score;
	climber->repair = repair;
}

/*
 * Bounds a span, and tries the repair that reaches the bound.  For one height, that is
 * then the best there.  An exact bound can take a knapsack, so most are estimated.
 */
static void
explore(Climber *climber, uint32 low, uint32 high, bool exactly)
{
	Span span = {low, high, climber->best};
	CqaQuestion relaxed = relax(climber, span);
	CqaRepair *repair;

	relaxed.is_rough = exactly ? NULL : &span.is_rough;
	if (cqa_solve_question(climber->circuit, &relaxed, &span.bound, &repair))
		try_repair(climber, repair);
	Assert(low < high || !cqa_beats(span.bound, climber->best));
	if (span.is_rough || cqa_beats(span.bound, climber->best))
		climber->spans =
			lappend(climber->spans, memcpy(palloc(sizeof(Span)), &span, sizeof(Span)));
}

static int
compare_bounds(const ListCell *a, const ListCell *b)
{
	CqaScore x = ((const Span *) lfirst(a))->bound;
	CqaScore y = ((const Span *) lfirst(b))->bound;

	return cqa_beats(x, y) - cqa_beats(y, x);
}

static int
compare_places(const ListCell *a, const ListCell *b)
{
	return (int) ((const CqaRung *) lfirst(a))->place -
		   (int) ((const CqaRung *) lfirst(b))->place;
}

/* The span with the best bound is split first. */
static void
search_heights(Climber *climber)
{
	explore(climber, 0, climber->count, false);
	while (climber->spans != NIL)
	{
		const Span *span;

		list_sort(climber->spans, compare_bounds);
		span = llast(climber->spans);
		climber->spans = list_delete_last(climber->spans);
		if (cqa_beats(span->bound, climber->best))
		{
			uint32 middle = (span->low + span->high) / 2;

			explore(climber, span->low, middle, false);
			explore(climber, middle + 1, span->high, false);
		}
		else if (span->is_rough)
			explore(climber, span->low, span->high, true);
	}
	for (uint32 i = 0; i < climber->count; i++)
		climber->rungs[i]->pretence = 0;
}

/*
 * Sets *score as cqa_solve_question does.  A knot with two tall ladders is loaded
 * whole.
 */
static CqaRepair *
solve_part(CqaCircuit *circuit, const CqaQuestion *part, CqaScore *score)
{
	Climber climber = {circuit, part, .best = *score};
	List *rungs = rungs_of_tall_ladders(circuit, find_rungs(circuit, part));
	bool is_one = rungs != NIL;
	ListCell *cell;

	list_sort(rungs, compare_places);
	climber.rungs = cqa_alloc(list_length(rungs), sizeof(CqaRung *));
	foreach(cell, rungs)
	{
		climber.rungs[climber.count++] = lfirst(cell);
		is_one &= ((CqaRung *) lfirst(cell))->ladder == climber.rungs[0]->ladder;
	}
	if (is_one)
		search_heights(&climber);
	else
		(void) cqa_solve_question(circuit, part, &climber.best, &climber.repair);
	*score = climber.best;
	return climber.repair;
}

/* Returns a repair for each part, or NIL.  The last part knows what it has to beat. */
static List *
solve_parts(CqaCircuit *circuit, const CqaQuestion *question, List *rungs,
			CqaScore to_beat)
{
	List *conds = NIL;
	List *repairs = NIL;
	List *parts;
	ListCell *cell;

	foreach(cell, rungs)
		conds = lappend_int(conds, (int) ((const CqaRung *) lfirst(cell))->cond);
	parts = cqa_split_question(circuit, question, conds);
	foreach(cell, parts)
	{
		CqaScore score = lnext(parts, cell) == NULL ? to_beat : CQA_NO_SCORE;

		repairs = lappend(repairs, solve_part(circuit, lfirst(cell), &score));
		if (llast(repairs) == NULL)
			break;
		if (cqa_has_score(to_beat))
			to_beat = cqa_minus(to_beat, score);
	}
	cqa_forget_parts(circuit, parts);
	return llast(repairs) != NULL ? repairs : NIL;
}

bool
cqa_solve_with_ladders(CqaCircuit *circuit, const CqaQuestion *question,
					   CqaScore to_beat, CqaRepair **repair)
{
	MemoryContext scratch;
	MemoryContext caller;
	List *rungs;
	List *repairs;
	bool found;

	if (!circuit->has_ladder)
		return cqa_solve_question(circuit, question, &to_beat, repair);
	scratch = AllocSetContextCreate(CurrentMemoryContext, "cqa ladders",
									ALLOCSET_DEFAULT_SIZES);
	caller = MemoryContextSwitchTo(scratch);
	rungs = rungs_of_tall_ladders(circuit, find_rungs(circuit, question));
	repairs = rungs != NIL ? solve_parts(circuit, question, rungs, to_beat) : NIL;
	MemoryContextSwitchTo(caller);
	found = rungs != NIL ? repairs != NIL
						 : cqa_solve_question(circuit, question, &to_beat, repair);
	if (repairs != NIL && repair != NULL)
		*repair = cqa_join_repairs(circuit, repairs);
	MemoryContextDelete(scratch);
	return found;
}
