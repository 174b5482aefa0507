/*
 * compare.c
 *	  Conditions on cells that vary: SQL's three truth values, order and equality.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "lineage/bounds.h"
#include "lineage/compare.h"
#include "lineage/less.h"
#include "lineage/outcomes.h"
#include "solve/circuit.h"

static CqaCond
compare(CqaComparison *comparison, int strategy, CqaCell a, CqaCell b, CqaCond given)
{
	CqaLess below = {{a, b}, 0, strategy != BTLessStrategyNumber, given};
	CqaLess above = {{a, b}, 1, strategy != BTGreaterStrategyNumber, given};
	CqaCond equal;

	if (given == CQA_FALSE)
		return CQA_FALSE;
	if (strategy == BTLessStrategyNumber || strategy == BTLessEqualStrategyNumber)
		return cqa_is_less(comparison, below);
	if (strategy == BTGreaterStrategyNumber || strategy == BTGreaterEqualStrategyNumber)
		return cqa_is_less(comparison, above);
	equal = cqa_is_less(comparison, below);
	if (equal != CQA_FALSE)
		equal =
			cqa_and(comparison->engine->circuit, equal, cqa_is_less(comparison, above));
	return strategy == BTEqualStrategyNumber ? equal : cqa_not(equal);
}

static CqaTruth
truth_of_comparison(CqaEngine *engine, const CqaValue *call, CqaCond given)
{
	CqaCircuit *circuit = engine->circuit;
	OpExpr *operation = (OpExpr *) call->function->expr;
	CqaComparison comparison = cqa_comparison_for(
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

/* Does it compare a known cell with one whose outcomes many rows share? */
static bool
has_ranked_operand(CqaEngine *engine, const CqaValue *call, CqaCond given)
{
	CqaCell operand;

	if (call->function->meaning != CQA_COMPARES ||
		call->arguments[0].varies == call->arguments[1].varies)
		return false;
	operand = call->arguments[call->arguments[1].varies];
	return cqa_is_total(operand) && cqa_ranked_outcomes(engine, &operand, given);
}

/* Small sums are listed, unless a sum is compared directly: one threshold is simpler.
 */
static bool
is_best_listed(CqaEngine *engine, const CqaValue *call, CqaCond given)
{
	if (call->function->meaning == CQA_TESTS_NULL ||
		has_ranked_operand(engine, call, given))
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
	if (value->kind == CQA_VALUE_CALL && is_best_listed(engine, value, given) &&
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
	CqaComparison comparison;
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
	comparison = cqa_comparison_for(engine, ordering->sort_operator, type->collation,
									type, type);
	given = cqa_and(circuit, first.cond, second.cond);
	a_null = null_where_present(engine, first, given);
	b_null = null_where_present(engine, second, given);
	both = cqa_and(circuit, cqa_not(a_null), cqa_not(b_null));
	given = cqa_and(circuit, given, both);
	*before = given == CQA_FALSE
				  ? CQA_FALSE
				  : cqa_is_less(&comparison, (CqaLess){{a, b}, side, false, given});
	up_to = given == CQA_FALSE
				? CQA_FALSE
				: cqa_is_less(&comparison, (CqaLess){{a, b}, side, true, given});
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
