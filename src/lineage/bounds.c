/*
 * bounds.c
 *	  The least and the greatest value of a cell.
 *
 * This finds a few repairs among which the cell has its extremes, and computes the cell
 * in each, as PostgreSQL would.  So a bound is always a value that some repair attains.
 *
 *	  a quotient of sums	the solver maximises it, and its negative
 *	  a monotone function	the repairs of its argument
 *	  CASE					those of each branch, under the branch's condition
 *	  min or max			one with the best term that can count, and one in which
 *							as many of the best as possible do not
 *	  any other function	for each value of an argument that has few, those of the
 *							function with that argument fixed
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/arrays.h"
#include "base/budget.h"
#include "base/equality.h"
#include "lineage/bounds.h"
#include "lineage/linear.h"
#include "lineage/outcomes.h"
#include "solve/circuit.h"
#include "solve/search.h"

/* A function is split on an argument that has at most this many values. */
#define MAX_SPLIT 1024

typedef struct Search
{
	CqaEngine *engine;
	List *repairs;
	CqaCond exact; /* a division by zero is an error only where this holds */
} Search;

static bool find_repairs(Search *search, CqaCell cell, CqaCond given);

CqaBounds
cqa_no_bounds(CqaOrdering *ordering)
{
	return (CqaBounds){ordering, CQA_NULL_CELL, CQA_NULL_CELL};
}

static void
cover(CqaBounds *bounds, CqaCell cell)
{
	if (cell.isnull)
		return;
	if (bounds->low.isnull ||
		cqa_compare_cells(bounds->ordering, cell, bounds->low) < 0)
		bounds->low = cell;
	if (bounds->high.isnull ||
		cqa_compare_cells(bounds->ordering, cell, bounds->high) > 0)
		bounds->high = cell;
}

static bool
is_covered(CqaBounds *bounds, CqaCell cell)
{
	return cell.isnull ||
		   (!bounds->low.isnull &&
			cqa_compare_cells(bounds->ordering, cell, bounds->low) >= 0 &&
			cqa_compare_cells(bounds->ordering, cell, bounds->high) <= 0);
}

/* Adds a repair in which the condition holds, if there is one. */
static bool
add_repair_where(Search *search, CqaCond cond)
{
	CqaRepair *repair;

	if (cond == CQA_FALSE || !cqa_can_hold(search->engine->circuit, cond, &repair))
		return false;
	search->repairs = lappend(search->repairs, repair);
	return true;
}

static void
optimise_forms(Search *search, List *forms, CqaCond given)
{
	CqaCircuit *circuit = search->engine->circuit;
	CqaCond unguarded = cqa_and(circuit, given, search->exact);
	ListCell *cell;

	foreach(cell, forms)
	{
		CqaForm *form = lfirst(cell);
		CqaCond where = cqa_and(circuit, given, form->guard);
		CqaSum *dividend = cqa_dividend(search->engine, form);

		for (int sign = 1; sign >= -1 && where != CQA_FALSE; sign -= 2)
		{
			CqaSum *sum = sign > 0 ? dividend
								   : cqa_sum_combine(circuit, cqa_number(-1), dividend,
													 cqa_number(0), dividend);
			CqaRepair *best =
				form->divisor != NULL
					? cqa_maximise_ratio(circuit, sum, form->divisor, where)
					: cqa_maximise(circuit, sum, where);

			if (best == NULL)
				break;
			search->repairs = lappend(search->repairs, best);
		}
		unguarded = cqa_and(circuit, unguarded, cqa_not(form->guard));
	}

	/* In such a repair the cell divides by zero, and computing it raises the error. */
	(void) add_repair_where(search, unguarded);
}

/* Of sorted, known terms. */
static void
extreme_repairs(Search *search, const CqaValue *value, CqaCond given)
{
	CqaCircuit *circuit = search->engine->circuit;
	CqaCond *conds = cqa_alloc(value->count, sizeof(CqaCond));
	CqaRepair *worst = NULL;
	Size failing = 0;

	for (Size i = 0; i < value->count; i++)
		conds[i] = value->pieces[i].cond;
	for (Size i = 0; i < value->count &&
					 !add_repair_where(search, cqa_and(circuit, given, conds[i]));
		 i++)
		CHECK_FOR_INTERRUPTS();

	/* Bisect on how many of the first terms can all fail while a later one counts. */
	for (Size too_many = value->count; failing + 1 < too_many;)
	{
		Size middle = (failing + too_many) / 2;

		if (cqa_can_hold(
				circuit,
				cqa_and(circuit, given, cqa_not(cqa_any(circuit, conds, middle))),
				&worst))
		{
			failing = middle;
			search->repairs = lappend(search->repairs, worst);
		}
		else
			too_many = middle;
	}
}

/*
 * The condition that every term that counts sorts after the limit; false if it has no
 * form.
 */
static bool
all_terms_after(Search *search, const CqaValue *value, CqaCell limit, CqaCond given,
				CqaCond *cond)
{
	CqaEngine *engine = search->engine;
	bool is_max = value->ordering->support.ssup_reverse;
	CqaConds conds = {0};
	List *fixed;

	if (!cqa_forms(engine, limit, value->type, given, &fixed))
		return false;
	for (Size i = 0; i < value->count; i++)
	{
		CqaPiece piece = value->pieces[i];
		CqaCond after;
		List *forms;

		if (!cqa_forms(engine, piece.cell, value->type,
					   cqa_and(engine->circuit, given, piece.cond), &forms) ||
			!cqa_forms_less(engine, is_max ? forms : fixed, is_max ? fixed : forms,
							false, &after))
			return false;
		cqa_conds_add(&conds, cqa_or(engine->circuit, cqa_not(piece.cond), after));
	}
	*cond = cqa_conds_all(engine, &conds);
	return true;
}

/*
 * Keeps of the repairs from "start" on just the two in which the cell is first and
 * last.
 */
static CqaCell
keep_extreme_repairs(Search *search, CqaCell cell, int start)
{
	CqaBounds bounds = cqa_no_bounds(cqa_value_of(cell)->ordering);
	CqaRepair *first = NULL;
	CqaRepair *last = NULL;
	ListCell *item;

	for_each_from(item, search->repairs, start)
	{
		CqaCell known = cqa_cell_in(search->engine, cell, lfirst(item));

		if (is_covered(&bounds, known))
			continue;
		cover(&bounds, known);
		first = bounds.low.datum == known.datum ? lfirst(item) : first;
		last = bounds.high.datum == known.datum ? lfirst(item) : last;
	}
	search->repairs = list_truncate(search->repairs, start);
	if (first != NULL)
		search->repairs = lappend(lappend(search->repairs, first), last);
	return bounds.high;
}

/*
 * The greatest of several sums is at its highest where one of them is.  For its lowest,
 * the sums must be low together: ask for a repair that beats the best so far, until
 * there is none.  To hurry that, first ask for all to be below what each can reach
 * alone.
 */
static bool
extreme_of_varying(Search *search, CqaCell cell, CqaCond given)
{
	CqaEngine *engine = search->engine;
	const CqaValue *value = cqa_value_of(cell);
	int start = list_length(search->repairs);
	CqaPieces limits = {0};
	CqaCell worst;
	CqaCond better;

	for (Size i = 0; i < value->count; i++)
	{
		int own = list_length(search->repairs);

		if (!find_repairs(search, value->pieces[i].cell,
						  cqa_and(engine->circuit, given, value->pieces[i].cond)))
			return false;
		for (; own < list_length(search->repairs); own++)
		{
			CqaCell known = cqa_cell_in(engine, value->pieces[i].cell,
										list_nth(search->repairs, own));

			if (!known.isnull)
				cqa_pieces_add(&limits, CQA_TRUE, known);
		}
	}
	worst = keep_extreme_repairs(search, cell, start);
	for (Size i = 0; i < limits.count && !worst.isnull; i++)
	{
		if (cqa_compare_cells(value->ordering, limits.pieces[i].cell, worst) <= 0)
			continue;
		if (!all_terms_after(search, value, limits.pieces[i].cell, given, &better))
			return false;
		if (add_repair_where(search, cqa_and(engine->circuit, given, better)))
			worst = keep_extreme_repairs(search, cell, start);
	}
	while (!worst.isnull)
	{
		CqaCell before = worst;

		if (!all_terms_after(search, value, worst, given, &better))
			return false;
		if (!add_repair_where(search, cqa_and(engine->circuit, given, better)))
			break;
		worst = keep_extreme_repairs(search, cell, start);

		/* A quotient can be better exactly, and yet round to the same. */
		if (cqa_compare_cells(value->ordering, worst, before) <= 0)
			return false;
	}
	return true;
}

static int
count_varying(const CqaValue *call)
{
	int count = 0;

	for (int i = 0; i < call->function->narguments; i++)
		count += call->arguments[i].varies;
	return count;
}

static bool
split_on_argument(Search *search, const CqaValue *call, CqaCond given)
{
	int count = call->function->narguments;
	CqaPieces fewest = {0};
	int position = -1;

	for (int i = 0; i < count; i++)
	{
		CqaPieces outcomes = {0};

		if (call->arguments[i].varies &&
			cqa_outcomes(search->engine, call->arguments[i], given,
						 position < 0 ? MAX_SPLIT : fewest.count, &outcomes))
		{
			fewest = outcomes;
			position = i;
		}
	}
	for (Size i = 0; i < fewest.count; i++)
	{
		CqaCell *arguments = memcpy(palloc(count * sizeof(CqaCell)), call->arguments,
									count * sizeof(CqaCell));

		arguments[position] = fewest.pieces[i].cell;
		if (!find_repairs(
				search, cqa_call_cell(call->function, arguments),
				cqa_and(search->engine->circuit, given, fewest.pieces[i].cond)))
			return false;
	}
	return position >= 0;
}

/* The argument in which the call is monotone while the others are known, or -1. */
static int
monotone_argument(const CqaValue *call)
{
	CqaMeaning meaning = call->function->meaning;

	if (meaning < CQA_CONVERTS || meaning == CQA_TAKES_SIZE || count_varying(call) != 1)
		return -1;
	if (call->arguments[0].varies)
		return 0;
	return meaning == CQA_ADDS || meaning == CQA_SUBTRACTS || meaning == CQA_MULTIPLIES
			   ? 1
			   : -1;
}

/* NaN sorts last whatever a function does to the rest, and 0 times infinity is NaN. */
static bool
monotone_repairs(Search *search, const CqaValue *call, int position, CqaCond given)
{
	CqaMeaning meaning = call->function->meaning;
	int start = list_length(search->repairs);
	ListCell *cell;

	if (!find_repairs(search, call->arguments[position], given))
		return false;
	for (int i = 0; i < call->function->narguments; i++)
	{
		const CqaType *type = call->function->argument_types[i];

		if (cqa_is_integer_type(type->base) ||
			(i == position ? meaning == CQA_CONVERTS : meaning != CQA_MULTIPLIES))
			continue;
		for_each_from(cell, search->repairs, start)
		{
			if (!cqa_is_finite(type, cqa_cell_in(search->engine, call->arguments[i],
												 lfirst(cell))))
				return false;
		}
	}
	return true;
}

static bool
call_repairs(Search *search, CqaCell cell, CqaCond given)
{
	const CqaValue *call = cqa_value_of(cell);
	int monotone = monotone_argument(call);
	List *forms;

	if (count_varying(call) == 0)
	{
		(void) add_repair_where(search, given);
		return true;
	}
	if (monotone >= 0)
		return monotone_repairs(search, call, monotone, given);
	if (call->function->meaning < CQA_CONVERTS)
		return false;
	if (call->function->meaning == CQA_DIVIDES_WHOLE
			? cqa_quotient_forms(search->engine, call, given, &forms)
			: cqa_forms(search->engine, cell, call->type, given, &forms))
	{
		optimise_forms(search, forms, given);
		return true;
	}
	return count_varying(call) > 1 && split_on_argument(search, call, given);
}

static bool
repairs_by_shape(Search *search, CqaCell cell, CqaCond given)
{
	CqaEngine *engine = search->engine;
	const CqaValue *value = cqa_value_of(cell);
	List *forms;

	if (value->kind == CQA_VALUE_CHOICE)
	{
		for (Size i = 0; i < value->count; i++)
		{
			if (!find_repairs(search, value->pieces[i].cell,
							  cqa_and(engine->circuit, given, value->pieces[i].cond)))
				return false;
		}
		return true;
	}
	if (value->kind != CQA_VALUE_CALL || value->function->meaning >= CQA_CONVERTS)
		given =
			cqa_and(engine->circuit, given, cqa_not(cqa_is_null(engine, cell, given)));
	if (value->kind == CQA_VALUE_CALL)
		return call_repairs(search, cell, given);
	if (value->kind == CQA_VALUE_EXTREME && !value->all_known)
		return !cqa_is_listable(cell) && extreme_of_varying(search, cell, given);
	if (value->kind == CQA_VALUE_EXTREME)
		extreme_repairs(search, value, given);
	else if (cqa_forms(engine, cell, value->type, given, &forms))
		optimise_forms(search, forms, given);
	else
		return false;
	return true;
}

/* Of the outcomes in order, the first and the last that some repair has. */
static void
outcome_repairs(Search *search, CqaPieces *outcomes, const CqaType *type, CqaCond given)
{
	CqaCircuit *circuit = search->engine->circuit;
	CqaBounds seen = cqa_no_bounds(cqa_ordering(type, InvalidOid, false));

	for (Size i = 0; i < outcomes->count; i++)
	{
		/* Outcomes often come sorted, so take them from both ends. */
		CqaPiece piece =
			outcomes->pieces[i % 2 == 0 ? i / 2 : outcomes->count - 1 - i / 2];

		if (!is_covered(&seen, piece.cell) &&
			add_repair_where(search, cqa_and(circuit, given, piece.cond)))
			cover(&seen, piece.cell);
	}
}

static bool
find_repairs(Search *search, CqaCell cell, CqaCond given)
{
	CqaPieces outcomes = {0};

	check_stack_depth();
	cqa_budget_tick(1);
	if (given == CQA_FALSE || cell.isnull)
		return true;
	if (!cell.varies)
	{
		(void) add_repair_where(search, given);
		return true;
	}
	if (repairs_by_shape(search, cell, given))
		return true;
	if (!cqa_outcomes(search->engine, cell, given, cqa_last_resort_limit(), &outcomes))
		return false;
	outcome_repairs(search, &outcomes, cqa_value_of(cell)->type, given);
	return true;
}

bool
cqa_try_bounds(CqaEngine *engine, CqaBounds *bounds, CqaCell cell, CqaCond given,
			   CqaCond loose)
{
	Search search = {engine, NIL, given};
	CqaPieces outcomes = {0};
	ListCell *item;

	if (!cqa_is_total(cell))
		loose = given;
	if (!cell.varies)
	{
		if (!is_covered(bounds, cell) && cqa_may_hold(engine, given))
			cover(bounds, cell);
		return true;
	}
	if (cqa_value_of(cell)->kind == CQA_VALUE_CHOICE &&
		(cqa_value_of(cell)->all_known || cqa_is_listable(cell)))
	{
		for (Size i = 0; i < cqa_value_of(cell)->count; i++)
		{
			CqaPiece piece = cqa_value_of(cell)->pieces[i];
			CqaCond where = cqa_and(engine->circuit, given, piece.cond);

			if (where != CQA_FALSE &&
				!cqa_try_bounds(engine, bounds, piece.cell, where,
								cqa_and(engine->circuit, loose, piece.cond)))
				return false;
		}
		return true;
	}

	/* Listing also follows how PostgreSQL rounds a quotient. */
	if (cqa_value_of(cell)->kind == CQA_VALUE_CALL && loose == given &&
		cqa_listed_outcomes(engine, cell, given, &outcomes))
	{
		for (Size i = 0; i < outcomes.count; i++)
			cover(bounds, outcomes.pieces[i].cell);
		return true;
	}
	if (!find_repairs(&search, cell, loose))
		return false;
	foreach(item, search.repairs)
		cover(bounds, cqa_cell_in(engine, cell, lfirst(item)));
	return true;
}

void
cqa_widen_bounds(CqaEngine *engine, CqaBounds *bounds, CqaCell cell, CqaCond given,
				 CqaCond loose)
{
	if (!cqa_try_bounds(engine, bounds, cell, given, loose))
		cqa_too_many_cases(
			"an expression over totals",
			"Ask for the ranges of the totals in it one by one, or narrow the query.");
}
