/*
 * compare.c
 *	  Conditions on cells that vary.
 *
 * A comparison is taken apart along CASE, min and max, down to sums, which the solver
 * compares.  What is left is decided by listing its values.
 */
#include "postgres.h"

#include "access/nbtree.h"
#include "access/transam.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/fmgrprotos.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "lineage/bounds.h"
#include "lineage/compare.h"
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

/* How to compare a value of one type with a value of another. */
typedef struct Comparison
{
	CqaEngine *engine;
	const CqaType *types[2];
	Oid family;
	Oid collation;
	FmgrInfo function; /* the B-tree's comparison of the first type with the second */
} Comparison;

static Comparison
comparison_for(CqaEngine *engine, Oid operator_oid, Oid collation, const CqaType *left,
			   const CqaType *right)
{
	OpBtreeInterpretation *meaning =
		linitial(get_op_btree_interpretation(operator_oid));
	Comparison comparison = {engine, {left, right}, meaning->opfamily_id, collation};

	fmgr_info(get_opfamily_proc(meaning->opfamily_id, meaning->oplefttype,
								meaning->oprighttype, BTORDER_PROC),
			  &comparison.function);
	return comparison;
}

/*
 * A question about two cells: is the one on this side less than the other, or equal if
 * that is allowed?  Neither is NULL where "given" holds.
 */
typedef struct Less
{
	CqaCell cells[2];
	int side;
	bool or_equal;
	CqaCond given;
} Less;

static CqaCond is_less(Comparison *comparison, Less question);

/*
 * Asks the question of each piece in the place of one cell.  "all" is for ALL, else
 * ANY.
 */
static CqaCond
ask_of_pieces(Comparison *comparison, Less question, int place, const CqaPiece *pieces,
			  Size count, bool all)
{
	CqaCircuit *circuit = comparison->engine->circuit;
	CqaConds conds = {0};

	for (Size i = 0; i < count; i++)
	{
		Less own = question;
		CqaCond less;

		own.cells[place] = pieces[i].cell;
		if (pieces[i].cell.isnull)
			continue;
		if (own.cells[0].varies || own.cells[1].varies)
			own.given = cqa_and(circuit, question.given, pieces[i].cond);
		less = is_less(comparison, own);
		less = cqa_and(circuit, pieces[i].cond, all ? cqa_not(less) : less);
		if (less != CQA_FALSE)
			cqa_conds_add(&conds, less);
		if (less == CQA_TRUE)
			break;
	}
	return cqa_conds_any(comparison->engine, &conds) ^ all;
}

static bool
is_in_order_of(const Comparison *comparison, const CqaValue *extreme)
{
	return op_in_opfamily(extreme->ordering->sort_operator, comparison->family) &&
		   extreme->type->collation == comparison->collation;
}

static bool
known_is_less(Comparison *comparison, Less question)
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
agrees_at_ends(Comparison *comparison, Less question, int place, CqaCell low,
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
ask_of_extreme(Comparison *comparison, Less question, int place)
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
terms_decide(Comparison *comparison, Less question, int place, CqaCond *less)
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
sums_are_less(Comparison *comparison, Less question, CqaCond *less)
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
answer_at(Comparison *comparison, Less question, int place, CqaNumber point)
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
rounded_is_less(Comparison *comparison, Less question, int place, CqaCond *less)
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
bounds_decide(Comparison *comparison, Less question, int place, CqaCond *less)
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
split_on_divisor(Comparison *comparison, Less question, int place, CqaCond *less)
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

static CqaCond
is_less(Comparison *comparison, Less question)
{
	int smaller = size_of(question.cells[0]) <= size_of(question.cells[1]) ? 0 : 1;
	CqaPieces outcomes = {0};
	CqaPieces others = {0};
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
		return is_less(comparison, question);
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
	}

	/* The other side is better listed once than once for each value of this one. */
	if (question.cells[1 - smaller].varies &&
		cqa_value_of(question.cells[1 - smaller])->kind == CQA_VALUE_CALL &&
		cqa_listed_outcomes(comparison->engine, question.cells[1 - smaller],
							question.given, &others))
		question.cells[1 - smaller] = cqa_choice_cell(
			comparison->engine, comparison->types[1 - smaller], &others, false);
	return ask_of_pieces(comparison, question, smaller, outcomes.pieces, outcomes.count,
						 false);
}

static CqaCond
compare(Comparison *comparison, int strategy, CqaCell a, CqaCell b, CqaCond given)
{
	Less below = {{a, b}, 0, strategy != BTLessStrategyNumber, given};
	Less above = {{a, b}, 1, strategy != BTGreaterStrategyNumber, given};
	CqaCond equal;

	if (given == CQA_FALSE)
		return CQA_FALSE;
	if (strategy == BTLessStrategyNumber || strategy == BTLessEqualStrategyNumber)
		return is_less(comparison, below);
	if (strategy == BTGreaterStrategyNumber || strategy == BTGreaterEqualStrategyNumber)
		return is_less(comparison, above);
	equal = is_less(comparison, below);
	if (equal != CQA_FALSE)
		equal = cqa_and(comparison->engine->circuit, equal, is_less(comparison, above));
	return strategy == BTEqualStrategyNumber ? equal : cqa_not(equal);
}

static CqaTruth
truth_of_comparison(CqaEngine *engine, const CqaValue *call, CqaCond given)
{
	CqaCircuit *circuit = engine->circuit;
	OpExpr *operation = (OpExpr *) call->function->expr;
	Comparison comparison = comparison_for(
		engine, operation->opno, operation->inputcollid,
		call->function->argument_types[0], call->function->argument_types[1]);
	int strategy = ((OpBtreeInterpretation *) linitial(
						get_op_btree_interpretation(operation->opno)))
					   ->strategy;
	CqaCond unknown = cqa_or(circuit, cqa_is_null(engine, call->arguments[0], given),
							 cqa_is_null(engine, call->arguments[1], given));
	CqaCond yes = compare(&comparison, strategy, call->arguments[0], call->arguments[1],
						  cqa_and(circuit, given, cqa_not(unknown)));

	return (CqaTruth){cqa_and(circuit, yes, cqa_not(unknown)), unknown};
}

static CqaTruth
truth_of_pieces(CqaEngine *engine, const CqaPiece *pieces, Size count, CqaCond given)
{
	CqaCircuit *circuit = engine->circuit;
	CqaConds yes = {0};
	CqaConds unknown = {0};

	for (Size i = 0; i < count; i++)
	{
		CqaTruth own = cqa_truth(
			engine, pieces[i].cell,
			pieces[i].cell.varies ? cqa_and(circuit, given, pieces[i].cond) : given);

		cqa_conds_add(&yes, cqa_and(circuit, pieces[i].cond, own.yes));
		cqa_conds_add(&unknown, cqa_and(circuit, pieces[i].cond, own.unknown));
	}
	return (CqaTruth){cqa_conds_any(engine, &yes), cqa_conds_any(engine, &unknown)};
}

/*
 * Small sums are listed, unless a sum is compared directly: one threshold is simpler.
 * In a comparison with a known cell, the other is listed alone, which can be kept.
 */
static bool
is_best_listed(const CqaValue *call)
{
	if (call->function->meaning == CQA_TESTS_NULL ||
		(call->function->meaning == CQA_COMPARES &&
		 call->arguments[0].varies != call->arguments[1].varies &&
		 cqa_value_of(call->arguments[call->arguments[1].varies])->is_total))
		return false;
	for (int i = 0; i < call->function->narguments; i++)
	{
		if (call->arguments[i].varies &&
			cqa_value_of(call->arguments[i])->kind == CQA_VALUE_CALL)
			return true;
	}
	return call->function->meaning != CQA_COMPARES;
}

CqaTruth
cqa_truth(CqaEngine *engine, CqaCell cell, CqaCond given)
{
	CqaPieces outcomes = {0};
	const CqaValue *value;

	if (!cell.varies)
		return (CqaTruth){!cell.isnull && DatumGetBool(cell.datum) ? CQA_TRUE
																   : CQA_FALSE,
						  cell.isnull ? CQA_TRUE : CQA_FALSE};
	check_stack_depth();
	value = cqa_value_of(cell);
	if (value->kind == CQA_VALUE_CHOICE)
		return truth_of_pieces(engine, value->pieces, value->count, given);
	if (value->kind == CQA_VALUE_CALL && is_best_listed(value) &&
		cqa_listed_outcomes(engine, cell, given, &outcomes))
		return truth_of_pieces(engine, outcomes.pieces, outcomes.count, given);
	if (value->kind == CQA_VALUE_CALL && value->function->meaning == CQA_COMPARES)
		return truth_of_comparison(engine, value, given);
	if (value->kind == CQA_VALUE_CALL && value->function->meaning == CQA_TESTS_NULL)
		return (CqaTruth){
			cqa_is_null(engine, value->arguments[0], given) ^
				(((NullTest *) value->function->expr)->nulltesttype == IS_NOT_NULL),
			CQA_FALSE};
	outcomes = cqa_all_outcomes(engine, cell, given, NULL);
	return truth_of_pieces(engine, outcomes.pieces, outcomes.count, given);
}

CqaCell
cqa_truth_cell(CqaEngine *engine, CqaTruth truth, bool is_total)
{
	static const CqaType boolean = {BOOLOID, BOOLOID, InvalidOid, sizeof(bool), true};
	CqaPieces pieces = {0};

	if (cqa_is_settled(truth))
		return truth.unknown == CQA_TRUE
				   ? CQA_NULL_CELL
				   : cqa_known(BoolGetDatum(truth.yes == CQA_TRUE));
	pieces.pieces = palloc(3 * sizeof(CqaPiece));
	pieces.capacity = 3;
	cqa_pieces_add(&pieces, truth.yes, cqa_known(BoolGetDatum(true)));
	cqa_pieces_add(&pieces, truth.unknown, CQA_NULL_CELL);
	cqa_pieces_add(&pieces, cqa_not(cqa_or(engine->circuit, truth.yes, truth.unknown)),
				   cqa_known(BoolGetDatum(false)));
	return cqa_choice_cell(engine, &boolean, &pieces, is_total);
}

/* Where the cell is NULL; CQA_FALSE if that is just where the piece does not count. */
static CqaCond
null_where_present(CqaEngine *engine, CqaPiece piece, CqaCond given)
{
	CqaCond is_null = cqa_is_null(engine, piece.cell, given);

	return is_null == cqa_not(piece.cond) ? CQA_FALSE : is_null;
}

void
cqa_order_of(CqaEngine *engine, const CqaType *type, CqaOrdering *ordering,
			 CqaPiece first, CqaPiece second, CqaCond *before, CqaCond *tied)
{
	CqaCell a = first.cell;
	CqaCell b = second.cell;
	CqaCond given;
	CqaCircuit *circuit = engine->circuit;
	Comparison comparison;
	CqaCond a_null;
	CqaCond b_null;
	CqaCond both;
	CqaCond up_to;
	int side = ordering->support.ssup_reverse;

	if (!a.varies && !b.varies)
	{
		int order = cqa_compare_cells(ordering, a, b);

		*before = order < 0 ? CQA_TRUE : CQA_FALSE;
		*tied = order == 0 ? CQA_TRUE : CQA_FALSE;
		return;
	}
	comparison =
		comparison_for(engine, ordering->sort_operator, type->collation, type, type);
	given = cqa_and(circuit, first.cond, second.cond);
	a_null = null_where_present(engine, first, given);
	b_null = null_where_present(engine, second, given);
	both = cqa_and(circuit, cqa_not(a_null), cqa_not(b_null));
	given = cqa_and(circuit, given, both);
	*before = given == CQA_FALSE
				  ? CQA_FALSE
				  : is_less(&comparison, (Less){{a, b}, side, false, given});
	up_to = given == CQA_FALSE
				? CQA_FALSE
				: is_less(&comparison, (Less){{a, b}, side, true, given});
	*tied = cqa_or(circuit, cqa_and(circuit, a_null, b_null),
				   cqa_and(circuit, both, cqa_and(circuit, up_to, cqa_not(*before))));
	*before = cqa_or(circuit, cqa_and(circuit, both, *before),
					 ordering->support.ssup_nulls_first
						 ? cqa_and(circuit, a_null, cqa_not(b_null))
						 : cqa_and(circuit, cqa_not(a_null), b_null));
}

CqaCond
cqa_has_value(CqaEngine *engine, const CqaType *type, CqaCell cell, CqaCell known,
			  CqaCond given)
{
	CqaPieces outcomes = {0};
	CqaConds conds = {0};

	if (known.isnull)
		return cqa_is_null(engine, cell, given);
	if (!cell.varies)
		return cqa_equal_cells(type, cell, known) ? CQA_TRUE : CQA_FALSE;
	if (!cqa_listed_outcomes(engine, cell, given, &outcomes))
	{
		CqaBounds bounds;
		CqaCond before;
		CqaCond tied;

		if (!OidIsValid(lookup_type_cache(type->base, TYPECACHE_LT_OPR)->lt_opr))
			outcomes = cqa_all_outcomes(engine, cell, given, NULL);
		else
		{
			/*
			 * Equality with a large sum is a hard question, which the bounds often
			 * spare.
			 */
			bounds = cqa_no_bounds(cqa_ordering(type, InvalidOid, false));
			if (cqa_try_bounds(engine, &bounds, cell, given, given))
			{
				if (bounds.low.isnull ||
					cqa_compare_cells(bounds.ordering, known, bounds.low) < 0 ||
					cqa_compare_cells(bounds.ordering, known, bounds.high) > 0)
					return CQA_FALSE;
				if (cqa_compare_cells(bounds.ordering, bounds.low, bounds.high) == 0)
					return cqa_not(cqa_is_null(engine, cell, given));
			}

			/*
			 * A rounded quotient equals no exact one, so its values are listed if they
			 * can be.
			 */
			if (cqa_value_of(cell)->kind == CQA_VALUE_SUM ||
				!cqa_outcomes(engine, cell, given, cqa_last_resort_limit(), &outcomes))
			{
				cqa_order_of(engine, type, bounds.ordering, (CqaPiece){given, cell},
							 (CqaPiece){CQA_TRUE, known}, &before, &tied);
				return tied;
			}
		}
	}
	for (Size i = 0; i < outcomes.count; i++)
	{
		if (cqa_equal_cells(type, outcomes.pieces[i].cell, known))
			cqa_conds_add(&conds, outcomes.pieces[i].cond);
	}
	return cqa_conds_any(engine, &conds);
}
