/*
 * total.c
 *	  A count, a sum or an extreme, as its rows come in.
 *
 * Most rows are in every repair, and are folded into one value at once.  The terms of a
 * sum are known values, so a cell that varies is taken apart into several.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "base/budget.h"
#include "base/equality.h"
#include "lineage/bounds.h"
#include "lineage/outcomes.h"
#include "lineage/showing.h"
#include "lineage/spelling.h"
#include "lineage/total.h"
#include "solve/circuit.h"

CqaAdder *
cqa_adder(CqaEngine *engine, const CqaOperator *op, const CqaAggregate *aggregate)
{
	CqaAdder *adder = palloc0(sizeof(CqaAdder));

	adder->kind = aggregate->kind == CQA_SUM || aggregate->kind == CQA_EXTREME
					  ? aggregate->kind
					  : CQA_COUNT;
	adder->type = cqa_type_of(aggregate->column);
	if ((adder->kind == CQA_EXTREME ||
		 (adder->kind == CQA_SUM && aggregate->distinct)) &&
		!cqa_equal_means_identical(adder->type->oid, adder->type->collation) &&
		cqa_spelling_can_show(engine, aggregate->column))
		adder->ties_in = op;
	if (adder->kind == CQA_EXTREME)
		adder->ordering = cqa_ordering(adder->type, aggregate->operator_oid, false);
	else
		fmgr_info(adder->kind == CQA_SUM ? get_opcode(aggregate->operator_oid)
										 : F_INT8PL,
				  &adder->plus);
	return adder;
}

CqaTotal
cqa_empty_total(const CqaAdder *adder)
{
	return (CqaTotal){adder->kind == CQA_COUNT ? cqa_known(Int64GetDatum(0))
											   : CQA_NULL_CELL};
}

static void
replace_base(const CqaAdder *adder, CqaTotal *total, CqaCell base)
{
	if (total->owns_base)
		pfree(DatumGetPointer(total->base.datum));
	total->base = base;
	total->owns_base = !adder->type->by_value;
}

static void
add_known(const CqaAdder *adder, CqaTotal *total, CqaCond cond, CqaCell cell)
{
	bool is_extreme = adder->kind == CQA_EXTREME;
	int order = is_extreme && !total->base.isnull
					? cqa_compare_cells(adder->ordering, cell, total->base)
					: -1;

	if (order > 0 || (order == 0 && (adder->ties_in == NULL ||
									 cqa_same_cell(adder->type, cell, total->base))))
		return;
	if (cond != CQA_TRUE || order == 0)
		cqa_pieces_add(&total->terms, cond, cqa_copy_cell(adder->type, cell));
	else if (is_extreme || total->base.isnull)
		replace_base(adder, total, cqa_copy_cell(adder->type, cell));
	else
		replace_base(adder, total,
					 cqa_known(FunctionCall2(unconstify(FmgrInfo *, &adder->plus),
											 total->base.datum, cell.datum)));
}

static void split(CqaEngine *engine, CqaCond cond, CqaCell cell, CqaPieces *terms);

static bool
has_exact_zero(const CqaType *type)
{
	return type->base == NUMERICOID || type->base == INT8OID;
}

/*
 * Must the sum be taken before this product?  An infinite factor makes NaN of a zero
 * term.  An interval times a fraction is rounded, and carries months into days and
 * hours.
 */
static bool
needs_whole_sum(const CqaFunction *function, const CqaCell *arguments)
{
	double factor;

	if (function->meaning != CQA_MULTIPLIES)
		return false;
	if (!cqa_is_finite(function->argument_types[0], arguments[0]) ||
		!cqa_is_finite(function->argument_types[1], arguments[1]))
		return true;
	if (function->type->base != INTERVALOID)
		return false;
	factor = DatumGetFloat8(
		arguments[function->argument_types[0]->base == INTERVALOID].datum);
	return factor != rint(factor);
}

/*
 * f(a + b) is f(a) + f(b) for a cast or a known factor, and a - b is (a - 0) + (0 - b).
 */
static bool
split_linear_call(CqaEngine *engine, CqaCond cond, const CqaValue *call,
				  CqaPieces *terms)
{
	CqaFunction *function = call->function;
	bool additive = function->meaning == CQA_ADDS || function->meaning == CQA_SUBTRACTS;
	bool is_scaling = function->meaning == CQA_CONVERTS ||
					  function->meaning == CQA_NEGATES ||
					  (function->meaning == CQA_MULTIPLIES &&
					   (!call->arguments[0].varies || !call->arguments[1].varies));
	Size before = terms->count;

	if (additive ? !has_exact_zero(function->argument_types[0]) ||
					   !has_exact_zero(function->argument_types[1])
				 : !is_scaling)
		return false;
	for (int i = 0; i < function->narguments; i++)
	{
		CqaCell arguments[2] = {call->arguments[0],
								call->arguments[function->narguments - 1]};
		CqaPieces own = {0};

		if (!additive && !call->arguments[i].varies)
			continue;
		if (additive)
			arguments[1 - i] = cqa_known(cqa_from_decimal(
				function->argument_types[1 - i], (CqaDecimal){cqa_number(0)}));
		split(engine, cond, call->arguments[i], &own);
		for (Size t = 0; t < own.count; t++)
		{
			arguments[i] = own.pieces[t].cell;
			if (needs_whole_sum(function, arguments))
			{
				terms->count = before;
				return false;
			}
			cqa_pieces_add(terms, own.pieces[t].cond,
						   cqa_call_function(function, arguments));
		}
	}
	return true;
}

/*
 * Appends known terms that add up to the cell where the condition holds, and are absent
 * where it is NULL.
 */
static void
split(CqaEngine *engine, CqaCond cond, CqaCell cell, CqaPieces *terms)
{
	CqaCircuit *circuit = engine->circuit;
	const CqaValue *value = cell.varies ? cqa_value_of(cell) : NULL;
	CqaPieces outcomes = {0};

	check_stack_depth();
	if (value == NULL || cond == CQA_FALSE)
	{
		if (!cell.isnull)
			cqa_pieces_add(terms, cond, cell);
		return;
	}
	if (value->kind == CQA_VALUE_SUM)
	{
		split(engine, cond, value->base, terms);
		for (const CqaSeries *series = value->series; series != NULL;
			 series = series->earlier)
		{
			cqa_budget_tick(series->count);
			for (Size i = 0; i < series->count; i++)
				cqa_pieces_add(terms, cqa_and(circuit, cond, series->terms[i].cond),
							   series->terms[i].cell);
		}
		return;
	}
	if (value->kind == CQA_VALUE_CHOICE)
		outcomes = (CqaPieces){value->pieces, value->count};
	else if (value->kind != CQA_VALUE_CALL ||
			 !cqa_listed_outcomes(engine, cell, cond, &outcomes))
	{
		if (value->kind == CQA_VALUE_CALL && value->function->meaning >= CQA_CONVERTS &&
			split_linear_call(
				engine,
				cqa_and(circuit, cond, cqa_not(cqa_is_null(engine, cell, cond))), value,
				terms))
			return;
		outcomes = cqa_all_outcomes(engine, cell, cond, NULL);
	}
	for (Size i = 0; i < outcomes.count; i++)
		split(engine, cqa_and(circuit, cond, outcomes.pieces[i].cond),
			  outcomes.pieces[i].cell, terms);
}

/*
 * The last in order of some outcomes.  NULL if one is NULL or varies, or if the last is
 * spelled in two ways, of which one would hide the other.
 */
static CqaCell
worst_outcome(const CqaAdder *adder, const CqaPieces *outcomes)
{
	CqaCell worst = CQA_NULL_CELL;

	for (Size i = 0; i < outcomes->count; i++)
	{
		CqaCell cell = outcomes->pieces[i].cell;

		if (cell.isnull || cell.varies)
			return CQA_NULL_CELL;
		if (i == 0 || cqa_compare_cells(adder->ordering, cell, worst) > 0)
			worst = cell;
	}
	for (Size i = 0; i < outcomes->count; i++)
	{
		CqaCell cell = outcomes->pieces[i].cell;

		if (cqa_compare_cells(adder->ordering, cell, worst) == 0 &&
			!cqa_same_cell(adder->type, cell, worst))
			return CQA_NULL_CELL;
	}
	return worst;
}

/*
 * An extreme keeps a large cell as it is, since it can be compared without being
 * listed.
 */
static void
add_to_extreme(CqaEngine *engine, const CqaAdder *adder, CqaTotal *total, CqaCond cond,
			   CqaCell cell)
{
	const CqaValue *value = cqa_value_of(cell);
	CqaPieces outcomes = {value->pieces, value->count};

	if (value->kind != CQA_VALUE_CHOICE)
	{
		outcomes = (CqaPieces){0};
		if (!cqa_listed_outcomes(engine, cell, cond, &outcomes))
			cqa_pieces_add(&total->terms,
						   cqa_and(engine->circuit, cond,
								   cqa_not(cqa_is_null(engine, cell, cond))),
						   cell);
	}

	/*
	 * Every repair does at least that well, which rules out the weaker terms of others.
	 */
	if (cond == CQA_TRUE)
		cqa_add_to_total(engine, adder, total, cond, worst_outcome(adder, &outcomes));
	for (Size i = 0; i < outcomes.count; i++)
		cqa_add_to_total(engine, adder, total,
						 cqa_and(engine->circuit, cond, outcomes.pieces[i].cond),
						 outcomes.pieces[i].cell);
}

void
cqa_add_to_total(CqaEngine *engine, const CqaAdder *adder, CqaTotal *total,
				 CqaCond cond, CqaCell cell)
{
	CqaPieces terms = {0};

	if (cell.isnull || cond == CQA_FALSE)
		return;
	if (adder->kind == CQA_COUNT)
	{
		if (cell.varies)
			cond = cqa_and(engine->circuit, cond,
						   cqa_not(cqa_is_null(engine, cell, cond)));
		if (cond == CQA_TRUE)
			total->base.datum = Int64GetDatum(DatumGetInt64(total->base.datum) + 1);
		else
			cqa_pieces_add(&total->terms, cond, cqa_known(Int64GetDatum(1)));
	}
	else if (!cell.varies)
		add_known(adder, total, cond, cell);
	else if (adder->kind == CQA_EXTREME)
		add_to_extreme(engine, adder, total, cond, cell);
	else
	{
		split(engine, cond, cell, &terms);
		for (Size i = 0; i < terms.count; i++)
			add_known(adder, total, terms.pieces[i].cond, terms.pieces[i].cell);
		if (terms.pieces != NULL)
			pfree(terms.pieces);
	}
}

static bool
has_sure_term(const CqaPieces *terms)
{
	for (Size i = terms->count; i > 0; i--)
	{
		if (terms->pieces[i - 1].cond == CQA_TRUE)
			return true;
	}
	return false;
}

/*
 * Drops the terms that one which always counts beats in every repair.  That one goes
 * first, since it alone settles most comparisons with the extreme.
 */
static void
prune_extreme(CqaEngine *engine, const CqaAdder *adder, CqaPieces *terms)
{
	CqaCell *best = cqa_alloc(terms->count, sizeof(CqaCell));
	CqaCell border = CQA_NULL_CELL;
	Size surest = 0;
	Size kept = 0;

	for (Size i = 0; i < terms->count; i++)
	{
		CqaPiece term = terms->pieces[i];
		CqaBounds bounds = {adder->ordering, term.cell, term.cell};

		if (term.cell.varies)
		{
			bounds = cqa_no_bounds(adder->ordering);
			if (!cqa_try_bounds(engine, &bounds, term.cell, term.cond, term.cond))
				return;
		}
		best[i] = bounds.low;
		if (term.cond == CQA_TRUE &&
			cqa_compare_cells(adder->ordering, bounds.high, border) < 0)
		{
			border = bounds.high;
			surest = i;
		}
	}
	for (Size i = 0; i < terms->count; i++)
	{
		CqaPiece term = terms->pieces[i];
		Size place = i == surest ? 0 : kept;

		if (cqa_compare_cells(adder->ordering, best[i], border) > 0)
			continue;
		terms->pieces[kept++] = terms->pieces[place];
		terms->pieces[place] = term;
	}
	terms->count = kept;
	pfree(best);
}

CqaCell
cqa_total_cell(CqaEngine *engine, CqaAdder *adder, CqaTotal *total)
{
	CqaPieces terms = total->terms;

	total->owns_base = false;
	total->terms = (CqaPieces){0};
	if (adder->kind == CQA_EXTREME)
	{
		if (terms.count == 0)
			return total->base;
		if (!total->base.isnull)
			cqa_pieces_add(&terms, CQA_TRUE, total->base);
		if (adder->ties_in != NULL)
			cqa_settle_known_terms(engine, adder->ties_in, adder->type, adder->ordering,
								   &terms);
		if (has_sure_term(&terms))
			prune_extreme(engine, adder, &terms);
		if (adder->ties_in != NULL)
			cqa_settle_varying_terms(engine, adder->ties_in, adder->type, &terms);
		return cqa_extreme_cell(adder->type, adder->ordering, &terms);
	}
	if (terms.count > 0)
		total->series = cqa_series(engine, total->series, terms.pieces, terms.count);
	return cqa_sum_cell(adder->type, &adder->plus, total->base, total->series);
}
