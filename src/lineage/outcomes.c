/*
 * outcomes.c
 *	  All the values that a varying cell can have.
 *
 * A cell that depends on few conflicts is computed in each of their local repairs.  The
 * values of a larger one are put together from those of its parts.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/fmgrprotos.h"
#include "utils/memutils.h"

#include "base/budget.h"
#include "base/equality.h"
#include "lineage/outcomes.h"
#include "lineage/showing.h"
#include "solve/circuit.h"
#include "solve/search.h"

/* How many combinations of its arguments a call may try, for each value allowed. */
#define COMBINATIONS_PER_VALUE 16

/* A value of one row is compared less often than this, and should not keep a list. */
#define REQUESTS_BEFORE_RANKING (cqa_listing_limit / 8)

static bool
list_local_repairs(CqaEngine *engine, CqaCell cell, CqaCond given, Size limit,
				   CqaPieces *outcomes)
{
	MemoryContext scratch = AllocSetContextCreate(
		CurrentMemoryContext, "cqa local repairs", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	const CqaType *type = cqa_value_of(cell)->type;
	CqaConds leaves = {0};
	CqaPieces found = {0};
	List *cases = NIL;
	bool listed;
	ListCell *item;

	cqa_add_leaves(cell, &leaves);
	listed = cqa_list_cases(engine->circuit, leaves.conds, leaves.count, given, limit,
							&cases);
	foreach(item, listed ? cases : NIL)
	{
		CqaCase *local = lfirst(item);

		cqa_pieces_add(&found, local->cond, cqa_cell_in(engine, cell, local->repair));
	}
	cqa_merge_pieces(engine, type, &found);
	MemoryContextSwitchTo(caller);
	for (Size i = 0; i < found.count; i++)
		cqa_pieces_add(outcomes, found.count == 1 ? CQA_TRUE : found.pieces[i].cond,
					   cqa_copy_cell(type, found.pieces[i].cell));
	MemoryContextDelete(scratch);
	engine->listings += listed;
	return listed;
}

/*
 * A call has the local repairs of its only varying argument.  That argument may be a
 * total that all rows share, and their calls on it then need not try again.
 */
static void
note_many_repairs(CqaValue *value)
{
	CqaValue *argument = NULL;

	check_stack_depth();
	value->has_many_repairs = true;
	if (value->kind != CQA_VALUE_CALL)
		return;
	for (int i = 0; i < value->function->narguments; i++)
	{
		if (!value->arguments[i].varies)
			continue;
		if (argument != NULL)
			return;
		argument = cqa_value_of(value->arguments[i]);
	}
	if (argument != NULL)
		note_many_repairs(argument);
}

bool
cqa_listed_outcomes(CqaEngine *engine, CqaCell cell, CqaCond given, CqaPieces *outcomes)
{
	if (!cell.varies)
	{
		cqa_pieces_add(outcomes, CQA_TRUE, cell);
		return true;
	}
	if (!cqa_is_listable(cell) || cqa_value_of(cell)->defies_listing)
		return false;
	if ((given != CQA_TRUE || !cqa_value_of(cell)->has_many_repairs) &&
		list_local_repairs(engine, cell, given, cqa_listing_limit, outcomes))
		return true;
	cqa_value_of(cell)->defies_listing = true;
	note_many_repairs(cqa_value_of(cell));
	return false;
}

bool
cqa_relisted_outcomes(CqaEngine *engine, CqaCell cell, CqaCond given,
					  CqaPieces *outcomes)
{
	return cqa_is_listable(cell) &&
		   list_local_repairs(engine, cell, given, cqa_listing_limit, outcomes);
}

typedef struct CqaOutcomeOrder
{
	CqaCond given; /* of the last request, until it is made */
	int requests;
	bool is_made;
	CqaCell cell; /* NULL if the value cannot be listed */
} CqaOutcomeOrder;

/* One outcome holds, so the greatest may as well always count. */
static CqaCell
rank_outcomes(CqaEngine *engine, CqaCell cell, CqaCond given)
{
	const CqaType *type = cqa_value_of(cell)->type;
	CqaPieces outcomes = {0};
	CqaPieces present = {0};
	CqaCell least;

	if (!cqa_listed_outcomes(engine, cell, given, &outcomes))
		return CQA_NULL_CELL;
	for (Size i = 0; i < outcomes.count; i++)
	{
		if (!outcomes.pieces[i].cell.isnull)
			cqa_pieces_add(&present, outcomes.pieces[i].cond, outcomes.pieces[i].cell);
	}
	least = cqa_extreme_cell(type, cqa_ordering(type, InvalidOid, false), &present);
	if (least.varies)
		cqa_value_of(least)->pieces[cqa_value_of(least)->count - 1].cond = CQA_TRUE;
	return least;
}

bool
cqa_ranked_outcomes(CqaEngine *engine, CqaCell *cell, CqaCond given)
{
	CqaValue *value = cqa_value_of(*cell);
	CqaOutcomeOrder *order = value->order;
	MemoryContext previous;

	if (value->kind != CQA_VALUE_CALL || !cqa_is_listable(*cell) ||
		value->defies_listing || !cqa_is_number_type(value->type->base))
		return false;
	previous = MemoryContextSwitchTo(GetMemoryChunkContext(value));
	if (order == NULL)
		order = value->order = palloc0(sizeof(CqaOutcomeOrder));
	if (!order->is_made)
	{
		order->is_made =
			order->given == given && ++order->requests > REQUESTS_BEFORE_RANKING;
		order->given = given;
		if (order->is_made)
			order->cell = rank_outcomes(engine, *cell, given);
	}
	MemoryContextSwitchTo(previous);
	if (!order->is_made || order->cell.isnull ||
		(order->given != given && order->given != CQA_TRUE))
		return false;
	engine->listings++;
	*cell = order->cell;
	return true;
}

/* Appends the outcomes of each piece, under its condition. */
static bool
expand_pieces(CqaEngine *engine, const CqaValue *value, CqaCond given, Size limit,
			  CqaPieces *expanded)
{
	for (Size i = 0; i < value->count; i++)
	{
		CqaPiece piece = value->pieces[i];
		CqaPieces own = {0};

		if (!piece.cell.varies)
			cqa_pieces_add(expanded, piece.cond, piece.cell);
		else if (!cqa_outcomes(engine, piece.cell,
							   cqa_and(engine->circuit, given, piece.cond), limit,
							   &own))
			return false;
		for (Size j = 0; j < own.count; j++)
			cqa_pieces_add(expanded,
						   cqa_and(engine->circuit, piece.cond, own.pieces[j].cond),
						   own.pieces[j].cell);
	}
	return true;
}

/* A value is the extreme if it counts and none before it does. */
static bool
extreme_outcomes(CqaEngine *engine, const CqaValue *value, CqaCond given, Size limit,
				 CqaPieces *outcomes)
{
	CqaPieces terms = {0};
	CqaPieces present = {0};
	CqaCond earlier = CQA_FALSE;
	CqaCell sorted;

	if (!expand_pieces(engine, value, given, limit, &terms))
		return false;
	for (Size i = 0; i < terms.count; i++)
	{
		if (!terms.pieces[i].cell.isnull)
			cqa_pieces_add(&present, terms.pieces[i].cond, terms.pieces[i].cell);
	}
	sorted = cqa_extreme_cell(value->type, value->ordering, &present);
	terms = (CqaPieces){0};
	if (sorted.varies)
		terms = (CqaPieces){cqa_value_of(sorted)->pieces, cqa_value_of(sorted)->count};
	cqa_merge_neighbours(engine, value->type, &terms);
	if (terms.count > limit + 1)
		return false;
	for (Size i = 0; i < terms.count; i++)
	{
		CqaPiece term = terms.pieces[i];

		cqa_pieces_add(outcomes, cqa_and(engine->circuit, term.cond, cqa_not(earlier)),
					   term.cell);
		earlier = cqa_or(engine->circuit, earlier, term.cond);
	}
	cqa_pieces_add(outcomes, cqa_not(earlier), sorted.varies ? CQA_NULL_CELL : sorted);
	return true;
}

/* Adds a value of a sum with each of these scales that it can be written in. */
static void
add_spellings(CqaEngine *engine, const CqaType *type, CqaPiece outcome,
			  const CqaPieces *scales, CqaPieces *outcomes)
{
	for (Size i = 0; i < scales->count; i++)
	{
		CqaCell cell = cqa_known(DirectFunctionCall2(numeric_round, outcome.cell.datum,
													 scales->pieces[i].cell.datum));

		if (cqa_equal_cells(type, cell, outcome.cell))
			cqa_pieces_add(
				outcomes,
				cqa_and(engine->circuit, outcome.cond, scales->pieces[i].cond), cell);
	}
}

static bool
sum_outcomes(CqaEngine *engine, const CqaValue *value, Size limit, CqaPieces *outcomes)
{
	CqaSeries *series = value->series;
	CqaCond counts = value->base.isnull ? series->any : CQA_TRUE;
	CqaPieces scales = {0};
	CqaTerm *sums;
	Size count;

	if (!cqa_is_decimal_sum(value) || !cqa_weigh_series(engine, series, value->type))
		return false;
	count = cqa_sum_values(engine->circuit, series->sum, limit, &sums);
	if (count > 0 && series->scale > 0 && cqa_spelling_can_show(engine, NULL))
		scales = cqa_scales_of(engine, value);
	for (Size i = 0; i < count; i++)
	{
		CqaPiece outcome = {sums[i].cond, cqa_plus_series(value, sums[i].weight)};

		if (cqa_number_sign(sums[i].weight) == 0)
			outcome.cond = cqa_and(engine->circuit, outcome.cond, counts);
		if (scales.count > 1)
			add_spellings(engine, value->type, outcome, &scales, outcomes);
		else
			cqa_pieces_add(outcomes, outcome.cond, outcome.cell);
	}
	cqa_pieces_add(outcomes, cqa_not(counts), CQA_NULL_CELL);
	return count > 0;
}

typedef struct Combinations
{
	CqaEngine *engine;
	CqaFunction *function;
	CqaCond given;
	CqaPieces *choices; /* for each argument */
	CqaCell *arguments;
	CqaPieces *outcomes;
} Combinations;

static void
combine(Combinations *all, int argument, CqaCond cond)
{
	CqaCircuit *circuit = all->engine->circuit;

	cqa_budget_tick(1);
	if (cond == CQA_FALSE)
		return;
	if (argument == all->function->narguments)
	{
		CqaMeaning meaning = all->function->meaning;

		if (meaning == CQA_COMPARES || meaning == CQA_TESTS_NULL ||
			meaning == CQA_CONVERTS ||
			cqa_may_hold(all->engine, cqa_and(circuit, all->given, cond)))
			cqa_pieces_add(all->outcomes, cond,
						   cqa_call_function(all->function, all->arguments));
		return;
	}
	for (Size i = 0; i < all->choices[argument].count; i++)
	{
		all->arguments[argument] = all->choices[argument].pieces[i].cell;
		combine(all, argument + 1,
				cqa_and(circuit, cond, all->choices[argument].pieces[i].cond));
	}
}

static bool
call_outcomes(CqaEngine *engine, const CqaValue *value, CqaCond given, Size limit,
			  CqaPieces *outcomes)
{
	int count = value->function->narguments;
	Combinations all = {engine,
						value->function,
						given,
						palloc0(count * sizeof(CqaPieces)),
						palloc(count * sizeof(CqaCell)),
						outcomes};
	Size combinations = 1;

	for (int i = 0; i < count; i++)
	{
		if (!cqa_outcomes(engine, value->arguments[i], given, limit, &all.choices[i]))
			return false;
		combinations *= all.choices[i].count;
		if (combinations > limit * COMBINATIONS_PER_VALUE)
			return false;
	}
	combine(&all, 0, CQA_TRUE);
	engine->listings++;
	return true;
}

static bool
outcomes_of_parts(CqaEngine *engine, const CqaValue *value, CqaCond given, Size limit,
				  CqaPieces *outcomes)
{
	switch (value->kind)
	{
		case CQA_VALUE_CHOICE:
			return expand_pieces(engine, value, given, limit, outcomes);
		case CQA_VALUE_SUM:
			return sum_outcomes(engine, value, limit, outcomes);
		case CQA_VALUE_EXTREME:
			return extreme_outcomes(engine, value, given, limit, outcomes);
		case CQA_VALUE_CALL:
			return call_outcomes(engine, value, given, limit, outcomes);
	}
	pg_unreachable();
}

bool
cqa_outcomes(CqaEngine *engine, CqaCell cell, CqaCond given, Size limit,
			 CqaPieces *outcomes)
{
	const CqaValue *value = cell.varies ? cqa_value_of(cell) : NULL;

	check_stack_depth();
	if (value == NULL)
		return cqa_listed_outcomes(engine, cell, given, outcomes);
	if ((value->kind == CQA_VALUE_SUM || value->kind == CQA_VALUE_CALL) &&
		cqa_listed_outcomes(engine, cell, given, outcomes))
		return true;
	if (outcomes_of_parts(engine, value, given, limit, outcomes))
	{
		cqa_merge_pieces(engine, value->type, outcomes);
		if (outcomes->count <= Max(limit, value->count))
			return true;
	}
	outcomes->count = 0;
	return value->size <= limit * COMBINATIONS_PER_VALUE &&
		   list_local_repairs(engine, cell, given, limit, outcomes);
}

CqaPieces
cqa_all_outcomes(CqaEngine *engine, CqaCell cell, CqaCond given, const char *hint)
{
	CqaPieces outcomes = {0};

	if (!cqa_outcomes(engine, cell, given, cqa_last_resort_limit(), &outcomes))
		cqa_too_many_cases("a total in the query", hint);
	return outcomes;
}

CqaCond
cqa_is_null(CqaEngine *engine, CqaCell cell, CqaCond given)
{
	CqaCircuit *circuit = engine->circuit;
	CqaConds conds = {0};
	const CqaValue *value;
	CqaPieces outcomes;

	if (!cell.varies)
		return cell.isnull ? CQA_TRUE : CQA_FALSE;
	check_stack_depth();
	value = cqa_value_of(cell);
	if (value->kind == CQA_VALUE_SUM)
		return value->base.isnull ? cqa_not(value->series->any) : CQA_FALSE;
	if (value->kind == CQA_VALUE_EXTREME)
		return cqa_not(cqa_any_of_first(engine, cqa_value_of(cell), value->count));
	for (Size i = 0; i < value->count; i++)
	{
		CqaPiece piece = value->pieces[i];

		if (piece.cell.isnull || piece.cell.varies)
			cqa_conds_add(&conds,
						  cqa_and(circuit, piece.cond,
								  cqa_is_null(engine, piece.cell,
											  cqa_and(circuit, given, piece.cond))));
	}
	if (value->kind != CQA_VALUE_CALL)
		return cqa_conds_any(engine, &conds);
	if (value->function->meaning >= CQA_CONVERTS)
	{
		for (int i = 0; i < value->function->narguments; i++)
			cqa_conds_add(&conds, cqa_is_null(engine, value->arguments[i], given));
		return cqa_conds_any(engine, &conds);
	}
	outcomes = cqa_all_outcomes(engine, cell, given, NULL);
	for (Size i = 0; i < outcomes.count; i++)
	{
		if (outcomes.pieces[i].cell.isnull)
			return outcomes.pieces[i].cond;
	}
	return CQA_FALSE;
}
