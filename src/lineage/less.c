/*
 * less.c
 *	  The condition that one cell is less than another.
 *
 * The question is taken apart along CASE, min and max, down to sums, which the solver
 * compares.  What is left is decided by listing its values.
 */
#include "postgres.h"

#include "access/nbtree.h"
#include "access/transam.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/fmgrprotos.h"
#include "utils/lsyscache.h"

#include "lineage/bounds.h"
#include "lineage/less.h"
#include "lineage/linear.h"
#include "lineage/outcomes.h"
#include "solve/circuit.h"

/*
 * The grid, in decimal places, on which the step of a rounding function is looked for.
 */
#define STEP_PLACES 10

/* A comparison is split on a divisor that has at most this many values. */
#define MAX_DIVISORS 256

/* See terms_decide. */
#define FEW_TERMS 16

CqaComparison
cqa_comparison_for(CqaEngine *engine, Oid operator_oid, Oid collation,
				   const CqaType *left, const CqaType *right)
{
	OpBtreeInterpretation *meaning =
		linitial(get_op_btree_interpretation(operator_oid));
	CqaComparison comparison = {engine, {left, right}, meaning->opfamily_id, collation};

	fmgr_info(get_opfamily_proc(meaning->opfamily_id, meaning->oplefttype,
								meaning->oprighttype, BTORDER_PROC),
			  &comparison.function);
	return comparison;
}

/*
 * Asks the question of each piece in the place of one cell.  "all" is for ALL, else
 * ANY.
 */
static CqaCond
ask_of_pieces(CqaComparison *comparison, CqaLess question, int place,
			  const CqaPiece *pieces, Size count, bool all)
{
	CqaCircuit *circuit = comparison->engine->circuit;
	CqaConds conds = {0};

	for (Size i = 0; i < count; i++)
	{
		CqaLess own = question;
		CqaCond less;

		own.cells[place] = pieces[i].cell;
		if (pieces[i].cell.isnull)
			continue;
		if (own.cells[0].varies || own.cells[1].varies)
			own.given = cqa_and(circuit, question.given, pieces[i].cond);
		less = cqa_is_less(comparison, own);
		less = cqa_and(circuit, pieces[i].cond, all ? cqa_not(less) : less);
		if (less != CQA_FALSE)
			cqa_conds_add(&conds, less);
		if (less == CQA_TRUE)
			break;
	}
	return cqa_conds_any(comparison->engine, &conds) ^ all;
}

static bool
is_in_order_of(const CqaComparison *comparison, const CqaValue *extreme)
{
	return op_in_opfamily(extreme->ordering->sort_operator, comparison->family) &&
		   extreme->type->collation == comparison->collation;
}

static bool
known_is_less(CqaComparison *comparison, CqaLess question)
{
	int order = DatumGetInt32(
		FunctionCall2Coll(&comparison->function, comparison->collation,
						  question.cells[0].datum, question.cells[1].datum));

	return order == 0 ? question.or_equal : (order < 0) == (question.side == 0);
}

/*
 * Is the answer the same for two known cells in one place?  Then "less" is set to it.
 */
static bool
agrees_at_ends(CqaComparison *comparison, CqaLess question, int place, CqaCell low,
			   CqaCell high, CqaCond *less)
{
	bool at_low;

	question.cells[place] = low;
	at_low = known_is_less(comparison, question);
	question.cells[place] = high;
	*less = at_low ? CQA_TRUE : CQA_FALSE;
	return at_low == known_is_less(comparison, question);
}

/* The pieces that decide are the first ones, if they and the other cell are known. */
static CqaCond
ask_of_extreme(CqaComparison *comparison, CqaLess question, int place)
{
	CqaValue *value = cqa_value_of(question.cells[place]);
	bool all = value->ordering->support.ssup_reverse == (place == question.side);
	Size low = 0;

	if (!value->all_known || question.cells[1 - place].varies)
		return ask_of_pieces(comparison, question, place, value->pieces, value->count,
							 all);
	for (Size high = value->count; low < high;)
	{
		Size middle = (low + high) / 2;

		question.cells[place] = value->pieces[middle].cell;
		if (known_is_less(comparison, question) != all)
			low = middle + 1;
		else
			high = middle;
	}
	return cqa_any_of_first(comparison->engine, value, low) ^ all;
}

/*
 * A short sum lies between its negative terms and its positive ones.  That settles most
 * groups of a HAVING, and adds nothing to the circuit.
 */
static bool
terms_decide(CqaComparison *comparison, CqaLess question, int place, CqaCond *less)
{
	const CqaValue *sum = cqa_value_of(question.cells[place]);
	CqaCell ends[2];

	if (question.cells[1 - place].varies || comparison->family >= FirstNormalObjectId ||
		!cqa_is_decimal_sum(sum) || sum->size > FEW_TERMS || sum->series->weighed)
		return false;
	ends[0] = ends[1] =
		sum->base.isnull
			? cqa_known(cqa_from_decimal(sum->type, (CqaDecimal){cqa_number(0)}))
			: sum->base;
	for (const CqaSeries *series = sum->series; series != NULL;
		 series = series->earlier)
	{
		for (Size i = 0; i < series->count; i++)
		{
			Datum term = series->terms[i].cell.datum;
			CqaDecimal decimal;
			CqaCell *end;

			if (!cqa_to_decimal(sum->type, term, &decimal))
				return false;
			end = &ends[cqa_number_sign(decimal.digits) > 0];
			end->datum = FunctionCall2(sum->plus, end->datum, term);
		}
	}
	return agrees_at_ends(comparison, question, place, ends[0], ends[1], less);
}

static bool
sums_are_less(CqaComparison *comparison, CqaLess question, CqaCond *less)
{
	CqaEngine *engine = comparison->engine;
	List *forms[2];

	return comparison->family < FirstNormalObjectId &&
		   cqa_forms(engine, question.cells[0], comparison->types[0], question.given,
					 &forms[0]) &&
		   cqa_forms(engine, question.cells[1], comparison->types[1], question.given,
					 &forms[1]) &&
		   cqa_forms_less(engine, forms[question.side], forms[1 - question.side],
						  question.or_equal, less);
}

static CqaCell
rounded_at(const CqaValue *call, CqaNumber point)
{
	CqaCell arguments[2] = {cqa_known(cqa_from_decimal(
		call->function->argument_types[0], (CqaDecimal){point, STEP_PLACES}))};

	if (call->function->narguments > 1)
		arguments[1] = call->arguments[1];
	return cqa_call_function(call->function, arguments);
}

/*
 * The answer to the question if the argument of the rounding call were this point of
 * the grid.
 */
static bool
answer_at(CqaComparison *comparison, CqaLess question, int place, CqaNumber point)
{
	question.cells[place] = rounded_at(cqa_value_of(question.cells[place]), point);
	return known_is_less(comparison, question);
}

/* Does it keep so few decimal places that its steps lie on the grid? */
static bool
steps_on_grid(const CqaValue *call)
{
	CqaDecimal zero;

	return cqa_to_decimal(call->type, rounded_at(call, cqa_number(0)).datum, &zero) &&
		   zero.scale < STEP_PLACES;
}

static CqaNumber
grid_point(Datum numeric, int nudge)
{
	Datum digits = DirectFunctionCall2(
		numeric_mul, numeric,
		NumericGetDatum(cqa_number_to_numeric(cqa_power_of_ten(STEP_PLACES))));

	return cqa_number_add(cqa_number_from_numeric(DatumGetNumeric(DirectFunctionCall2(
							  numeric_trunc, digits, Int32GetDatum(0)))),
						  cqa_number(nudge));
}

static Datum
divide_whole(CqaNumber dividend, int divisor)
{
	return DirectFunctionCall2(numeric_div_trunc,
							   NumericGetDatum(cqa_number_to_numeric(dividend)),
							   NumericGetDatum(int64_to_numeric(divisor)));
}

static bool
is_round(CqaNumber point)
{
	return cqa_number_compare(
			   point, cqa_number_multiply(cqa_number_from_numeric(DatumGetNumeric(
											  divide_whole(point, 100))),
										  cqa_number(100))) == 0;
}

/*
 * round(x, 2) > 5 is x >= 5.005.  Bisection finds the two neighbours on a fine grid
 * between which the answer changes.  The step is at the one that is a round number.
 */
static bool
rounded_is_less(CqaComparison *comparison, CqaLess question, int place, CqaCond *less)
{
	CqaEngine *engine = comparison->engine;
	const CqaValue *call = cqa_value_of(question.cells[place]);
	const CqaType *type;
	CqaBounds bounds;
	CqaNumber low;
	CqaNumber high;
	List *forms[2];
	bool at_low;

	if (call->kind != CQA_VALUE_CALL || call->function->meaning != CQA_ROUNDS ||
		question.cells[1 - place].varies ||
		call->function->argument_types[0]->base != NUMERICOID ||
		(call->function->narguments > 1 &&
		 (call->arguments[1].varies || call->arguments[1].isnull)) ||
		!steps_on_grid(call))
		return false;
	type = call->function->argument_types[0];
	bounds = cqa_no_bounds(cqa_ordering(type, InvalidOid, false));
	if (!cqa_forms(engine, call->arguments[0], type, question.given, &forms[0]) ||
		!cqa_try_bounds(engine, &bounds, call->arguments[0], question.given,
						question.given) ||
		bounds.low.isnull)
		return false;
	low = grid_point(bounds.low.datum, -1);
	high = grid_point(bounds.high.datum, 1);
	at_low = answer_at(comparison, question, place, low);
	*less = at_low ? CQA_TRUE : CQA_FALSE;
	if (at_low == answer_at(comparison, question, place, high))
		return true;
	while (cqa_number_compare(cqa_number_subtract(high, low), cqa_number(1)) > 0)
	{
		CqaNumber middle =
			cqa_number_add(low, cqa_number_from_numeric(DatumGetNumeric(
									divide_whole(cqa_number_subtract(high, low), 2))));

		if (answer_at(comparison, question, place, middle) == at_low)
			low = middle;
		else
			high = middle;
	}
	if ((!is_round(low) && !is_round(high)) ||
		!cqa_forms(engine,
				   cqa_known(cqa_from_decimal(
					   type, (CqaDecimal){is_round(low) ? low : high, STEP_PLACES})),
				   type, CQA_TRUE, &forms[1]) ||
		!cqa_forms_less(engine, forms[0], forms[1], is_round(low), less))
		return false;
	*less ^= !at_low;
	return true;
}

/* A function of one sum gives the same answer throughout if it does at both bounds. */
static bool
bounds_decide(CqaComparison *comparison, CqaLess question, int place, CqaCond *less)
{
	CqaBounds bounds =
		cqa_no_bounds(cqa_ordering(comparison->types[place], InvalidOid, false));

	if (question.cells[1 - place].varies ||
		!op_in_opfamily(bounds.ordering->sort_operator, comparison->family) ||
		comparison->types[place]->collation != comparison->collation ||
		!cqa_try_bounds(comparison->engine, &bounds, question.cells[place],
						question.given, question.given))
		return false;
	comparison->engine->listings++;
	*less = CQA_FALSE;
	return bounds.low.isnull ||
		   agrees_at_ends(comparison, question, place, bounds.low, bounds.high, less);
}

/* Two averages compare as sums do, once it is known what one or both divide by. */
static bool
split_on_divisor(CqaComparison *comparison, CqaLess question, int place, CqaCond *less)
{
	const CqaValue *call =
		question.cells[place].varies ? cqa_value_of(question.cells[place]) : NULL;
	CqaPieces divisors = {0};

	if (call == NULL || call->kind != CQA_VALUE_CALL ||
		call->function->meaning != CQA_DIVIDES || !call->arguments[0].varies ||
		!call->arguments[1].varies ||
		!cqa_outcomes(comparison->engine, call->arguments[1], question.given,
					  MAX_DIVISORS, &divisors))
		return false;
	for (Size i = 0; i < divisors.count; i++)
	{
		CqaCell *arguments = palloc(2 * sizeof(CqaCell));

		arguments[0] = call->arguments[0];
		arguments[1] = divisors.pieces[i].cell;
		if (!arguments[1].isnull)
			divisors.pieces[i].cell = cqa_call_cell(call->function, arguments);
	}
	*less = ask_of_pieces(comparison, question, place, divisors.pieces, divisors.count,
						  false);
	return true;
}

static Size
size_of(CqaCell cell)
{
	return cell.varies ? cqa_value_of(cell)->size : PG_UINT64_MAX;
}

/*
 * The other side is better listed once than once for each value of this one.  It gets
 * as good a try, because a listed quotient is rounded, and would not tie with an equal
 * one that is not.
 */
static bool
list_other_side(CqaEngine *engine, CqaLess question, int listed, bool is_last_resort,
				CqaPieces *outcomes)
{
	CqaCell other = question.cells[1 - listed];

	if (!other.varies || cqa_value_of(other)->kind != CQA_VALUE_CALL)
		return false;
	if (is_last_resort && size_of(other) <= 2 * size_of(question.cells[listed]))
		return cqa_outcomes(engine, other, question.given, cqa_last_resort_limit(),
							outcomes);
	return cqa_relisted_outcomes(engine, other, question.given, outcomes);
}

CqaCond
cqa_is_less(CqaComparison *comparison, CqaLess question)
{
	int smaller = size_of(question.cells[0]) <= size_of(question.cells[1]) ? 0 : 1;
	CqaPieces outcomes = {0};
	CqaPieces others = {0};
	bool is_last_resort = false;
	CqaCond less;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (!question.cells[0].varies && !question.cells[1].varies)
		return known_is_less(comparison, question) ? CQA_TRUE : CQA_FALSE;
	for (int place = 0; place < 2; place++)
	{
		const CqaValue *value =
			question.cells[place].varies ? cqa_value_of(question.cells[place]) : NULL;

		if (value != NULL && value->kind == CQA_VALUE_CHOICE)
			return ask_of_pieces(comparison, question, place, value->pieces,
								 value->count, false);

		/*
		 * max(x) < y if all x are, and y < max(x) if any is; the other way round for
		 * min.
		 */
		if (value != NULL && value->kind == CQA_VALUE_EXTREME &&
			is_in_order_of(comparison, value))
			return ask_of_extreme(comparison, question, place);
	}
	if (!question.cells[1 - smaller].varies &&
		cqa_ranked_outcomes(comparison->engine, &question.cells[smaller],
							question.given))
		return cqa_is_less(comparison, question);
	if (cqa_value_of(question.cells[smaller])->kind != CQA_VALUE_CALL ||
		!cqa_listed_outcomes(comparison->engine, question.cells[smaller],
							 question.given, &outcomes))
	{
		if (terms_decide(comparison, question, smaller, &less) ||
			sums_are_less(comparison, question, &less) ||
			split_on_divisor(comparison, question, smaller, &less) ||
			split_on_divisor(comparison, question, 1 - smaller, &less))
			return less;
		if (rounded_is_less(comparison, question, smaller, &less) ||
			bounds_decide(comparison, question, smaller, &less))
		{
			comparison->engine->listings++;
			return less;
		}
		outcomes = cqa_all_outcomes(comparison->engine, question.cells[smaller],
									question.given, NULL);
		is_last_resort = true;
	}

	if (list_other_side(comparison->engine, question, smaller, is_last_resort, &others))
		question.cells[1 - smaller] = cqa_choice_cell(
			comparison->engine, comparison->types[1 - smaller], &others, false);
	return ask_of_pieces(comparison, question, smaller, outcomes.pieces, outcomes.count,
						 false);
}
