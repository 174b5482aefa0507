/*
 * formula.c
 *	  An expression that cqa computes itself, since it may read cells that vary.
 *
 * A part that reads none is one call of PostgreSQL's evaluator.  Above that, each
 * operator is a node, and gives a CqaValue if an argument varies.  CASE, COALESCE, AND
 * and OR pass on the condition under which they reach each operand, so that an operand
 * which is guarded against an error is never computed where the guard fails.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/typcache.h"

#include "base/budget.h"
#include "base/equality.h"
#include "base/longhand.h"
#include "lineage/compare.h"
#include "lineage/formula.h"
#include "lineage/outcomes.h"
#include "solve/circuit.h"

typedef enum Kind
{
	SLOT,
	CALL,
	CASE, /* a test, its result, and so on; then the default */
	COALESCE,
	AND,
	OR,
	NOT,
	EXTREME /* GREATEST or LEAST */
} Kind;

struct CqaFormula
{
	Kind kind;
	const CqaType *type;
	int slot;
	List *operands;
	CqaFunction *function;
	CqaOrdering *ordering;
};

typedef struct Splitter
{
	const CqaResolver *resolver;
	List *arguments;
} Splitter;

/* Turns the leaves of an expression that does not vary into arguments. */
static Node *
split_off_leaves(Node *node, Splitter *splitter)
{
	const CqaResolver *resolver = splitter->resolver;

	if (node == NULL)
		return NULL;
	CHECK_FOR_INTERRUPTS();
	if (IsA(node, Var))
	{
		Expr *definition = resolver->definition((Var *) node, resolver->argument);

		/*
		 * A constant stays an argument, or planning would compute what no row may
		 * reach.
		 */
		if (definition != NULL && cqa_columns_in(definition) != NULL)
			return split_off_leaves((Node *) definition, splitter);
	}
	if (IsA(node, Var) || IsA(node, SubLink))
		return (Node *) cqa_add_argument(&splitter->arguments, (Expr *) node);
	return expression_tree_mutator(node, split_off_leaves, splitter);
}

static CqaFormula *
make_formula(Kind kind, Expr *expr, List *operands, const CqaResolver *resolver)
{
	CqaFormula *formula = palloc0(sizeof(CqaFormula));
	ListCell *cell;

	formula->kind = kind;
	formula->type = cqa_type_of(expr);
	foreach(cell, operands)
		formula->operands =
			lappend(formula->operands, cqa_compile(lfirst(cell), resolver));
	return formula;
}

static CqaFormula *
compile_call(Expr *expr, const CqaResolver *resolver, bool varies)
{
	Splitter splitter = {resolver};
	Expr *call = varies ? cqa_split_off_operands(expr, &splitter.arguments)
						: (Expr *) split_off_leaves((Node *) expr, &splitter);
	CqaFormula *formula = make_formula(CALL, expr, splitter.arguments, resolver);

	formula->function = cqa_function(call, splitter.arguments);
	return formula;
}

static CqaFormula *
compile_case(CaseExpr *expr, const CqaResolver *resolver)
{
	List *operands = NIL;
	ListCell *cell;

	if (expr->arg != NULL)
		cqa_expand_case(expr = copyObjectImpl(expr));
	foreach(cell, expr->args)
		operands = lappend(lappend(operands, lfirst_node(CaseWhen, cell)->expr),
						   lfirst_node(CaseWhen, cell)->result);
	return make_formula(CASE, (Expr *) expr, lappend(operands, expr->defresult),
						resolver);
}

static CqaFormula *
compile_extreme(MinMaxExpr *expr, const CqaResolver *resolver)
{
	CqaFormula *formula = make_formula(EXTREME, (Expr *) expr, expr->args, resolver);
	TypeCacheEntry *entry =
		lookup_type_cache(expr->minmaxtype, TYPECACHE_LT_OPR | TYPECACHE_GT_OPR);

	formula->ordering = cqa_ordering(
		formula->type, expr->op == IS_LEAST ? entry->lt_opr : entry->gt_opr, false);
	return formula;
}

/* x IN (a, b) as x = a OR x = b; NULL for any other array. */
static Expr *
as_comparisons(const ScalarArrayOpExpr *test)
{
	ArrayExpr *array = lsecond(test->args);
	List *comparisons = NIL;
	ListCell *cell;

	if (!IsA(array, ArrayExpr) || array->multidims || array->elements == NIL)
		return NULL;
	foreach(cell, array->elements)
		comparisons = lappend(
			comparisons, make_opclause(test->opno, BOOLOID, false, linitial(test->args),
									   lfirst(cell), InvalidOid, test->inputcollid));
	return makeBoolExpr(test->useOr ? OR_EXPR : AND_EXPR, comparisons, -1);
}

/* The same value in terms that have a node of their own, or NULL. */
static Expr *
in_longhand(Expr *expr)
{
	List *operands = IsA(expr, NullIfExpr) || IsA(expr, DistinctExpr)
						 ? ((OpExpr *) expr)->args
						 : NIL;

	if (IsA(expr, NullIfExpr))
		return cqa_make_case(cqa_as_comparison((OpExpr *) expr), cqa_null_like(expr),
							 linitial(operands));
	if (IsA(expr, DistinctExpr))
	{
		List *nulls = list_make2(cqa_make_null_test(linitial(operands), IS_NULL),
								 cqa_make_null_test(lsecond(operands), IS_NULL));

		return make_notclause(cqa_make_case(make_orclause(nulls), make_andclause(nulls),
											cqa_as_comparison((OpExpr *) expr)));
	}
	if (IsA(expr, ScalarArrayOpExpr))
		return as_comparisons((ScalarArrayOpExpr *) expr);
	if (IsA(expr, RelabelType) &&
		getBaseType(exprType((Node *) expr)) ==
			getBaseType(exprType((Node *) ((RelabelType *) expr)->arg)) &&
		!OidIsValid(exprCollation((Node *) expr)))
		return ((RelabelType *) expr)->arg;
	return NULL;
}

CqaFormula *
cqa_slot_formula(int slot)
{
	CqaFormula *formula = palloc0(sizeof(CqaFormula));

	formula->kind = SLOT;
	formula->slot = slot;
	return formula;
}

CqaFormula *
cqa_compile(Expr *expr, const CqaResolver *resolver)
{
	Expr *same =
		IsA(expr, Var) ? resolver->definition((Var *) expr, resolver->argument) : NULL;

	check_stack_depth();
	cqa_budget_tick(0);
	if (same != NULL)
		return cqa_compile(same, resolver);
	if (IsA(expr, Var) || IsA(expr, SubLink))
		return cqa_slot_formula(resolver->slot(expr, resolver->argument));
	if (!resolver->varies(expr, resolver->argument))
		return compile_call(expr, resolver, false);
	if ((same = in_longhand(expr)) != NULL)
		return cqa_compile(same, resolver);
	if (IsA(expr, CaseExpr))
		return compile_case((CaseExpr *) expr, resolver);
	if (IsA(expr, CoalesceExpr))
		return make_formula(COALESCE, expr, ((CoalesceExpr *) expr)->args, resolver);
	if (IsA(expr, BoolExpr))
		return make_formula(is_andclause(expr)	? AND
							: is_orclause(expr) ? OR
												: NOT,
							expr, ((BoolExpr *) expr)->args, resolver);
	if (IsA(expr, MinMaxExpr) &&
		((MinMaxExpr *) expr)->inputcollid == exprCollation((Node *) expr))
		return compile_extreme((MinMaxExpr *) expr, resolver);
	return compile_call(expr, resolver, true);
}

/* The computing of one node for one row. */
typedef struct Step
{
	CqaEngine *engine;
	const CqaCell *slots;
	CqaCond given;
	uint64 listings; /* of the engine, at the start */
	bool is_total;	 /* so far */
} Step;

/* A known slot is the same wherever it is reached. */
static CqaCond
given_for(const Step *step, const CqaFormula *formula, CqaCond reached)
{
	if (formula->kind == SLOT && !step->slots[formula->slot].varies)
		return step->given;
	return cqa_and(step->engine->circuit, step->given, reached);
}

static CqaCell
operand(Step *step, const CqaFormula *formula, CqaCond reached)
{
	CqaCell cell = cqa_compute(step->engine, formula, step->slots,
							   given_for(step, formula, reached));

	step->is_total &= cqa_is_total(cell);
	return cell;
}

static CqaTruth
operand_truth(Step *step, const CqaFormula *formula, CqaCond reached)
{
	bool is_total;
	CqaTruth truth = cqa_compute_truth(step->engine, formula, step->slots,
									   given_for(step, formula, reached), &is_total);

	step->is_total &= is_total;
	return truth;
}

/*
 * Is an operand ever reached?  The exact answer is sought only for the second attempt.
 */
static bool
is_reached(const Step *step, CqaCond reached)
{
	if (reached == CQA_TRUE || !step->engine->careful)
		return reached != CQA_FALSE;
	return cqa_may_hold(step->engine,
						cqa_and(step->engine->circuit, step->given, reached));
}

static bool
is_total_so_far(const Step *step)
{
	return step->is_total && step->listings == step->engine->listings;
}

/*
 * Gives the pieces and their cells a place in the engine's memory, and makes a value
 * there.
 */
static CqaCell
finish_pieces(const Step *step, const CqaFormula *formula, const CqaPieces *pieces)
{
	CqaEngine *engine = step->engine;
	MemoryContext previous;
	CqaPieces kept = {0};
	CqaCell cell;

	if (pieces->count == 1 && pieces->pieces[0].cond == CQA_TRUE)
		return pieces->pieces[0].cell;
	previous = MemoryContextSwitchTo(engine->context);
	kept.pieces = palloc(pieces->count * sizeof(CqaPiece));
	kept.capacity = pieces->count;
	for (Size i = 0; i < pieces->count; i++)
		cqa_pieces_add(&kept, pieces->pieces[i].cond,
					   cqa_copy_cell(formula->type, pieces->pieces[i].cell));
	if (formula->kind == EXTREME)
		cell = cqa_extreme_cell(formula->type, formula->ordering, &kept);
	else
		cell = cqa_choice_cell(engine, formula->type, &kept, is_total_so_far(step));
	MemoryContextSwitchTo(previous);
	return cell;
}

static CqaCell
compute_case(Step *step, const CqaFormula *formula)
{
	CqaCircuit *circuit = step->engine->circuit;
	CqaCond reached = CQA_TRUE;
	CqaPieces pieces = {0};

	for (int i = 0; i < list_length(formula->operands) && is_reached(step, reached);
		 i += 2)
	{
		bool is_default = i == list_length(formula->operands) - 1;
		CqaCond test =
			is_default
				? CQA_TRUE
				: operand_truth(step, list_nth(formula->operands, i), reached).yes;
		CqaCond taken = cqa_and(circuit, reached, test);

		if (is_reached(step, taken))
			cqa_pieces_add(
				&pieces, taken,
				operand(step, list_nth(formula->operands, i + !is_default), taken));
		reached = cqa_and(circuit, reached, cqa_not(test));
	}
	return finish_pieces(step, formula, &pieces);
}

/*
 * COALESCE takes the first operand that is not NULL; GREATEST and LEAST take all such.
 */
static CqaCell
compute_non_null(Step *step, const CqaFormula *formula)
{
	CqaCircuit *circuit = step->engine->circuit;
	CqaCond reached = CQA_TRUE;
	CqaPieces pieces = {0};

	for (int i = 0; i < list_length(formula->operands) && is_reached(step, reached);
		 i++)
	{
		CqaCell cell = operand(step, list_nth(formula->operands, i), reached);
		bool is_last =
			formula->kind == COALESCE && i == list_length(formula->operands) - 1;
		CqaCond is_null = is_last ? CQA_FALSE
								  : cqa_is_null(step->engine, cell,
												cqa_and(circuit, step->given, reached));

		cqa_pieces_add(&pieces, cqa_and(circuit, reached, cqa_not(is_null)), cell);
		if (formula->kind == COALESCE)
			reached = cqa_and(circuit, reached, is_null);
	}
	return finish_pieces(step, formula, &pieces);
}

static CqaTruth
negation(CqaEngine *engine, CqaTruth truth)
{
	return (CqaTruth){cqa_not(cqa_or(engine->circuit, truth.yes, truth.unknown)),
					  truth.unknown};
}

/* AND is the negation of the OR of the negations. */
static CqaTruth
compute_logic(Step *step, const CqaFormula *formula)
{
	CqaEngine *engine = step->engine;
	CqaTruth any = {CQA_FALSE, CQA_FALSE};

	for (int i = 0;
		 i < list_length(formula->operands) && is_reached(step, cqa_not(any.yes)); i++)
	{
		CqaTruth truth =
			operand_truth(step, list_nth(formula->operands, i), cqa_not(any.yes));

		if (formula->kind == AND)
			truth = negation(engine, truth);
		any.yes = cqa_or(engine->circuit, any.yes, truth.yes);
		any.unknown = cqa_or(engine->circuit, any.unknown, truth.unknown);
	}
	any.unknown = cqa_and(engine->circuit, any.unknown, cqa_not(any.yes));
	return formula->kind == OR ? any : negation(engine, any);
}

/*
 * Computes a function on each alternative of its one varying argument.  Where all the
 * ways to settle a tie give one result, as all orders of an array give one length, the
 * tie drops out.
 */
static CqaCell
call_on_each(Step *step, CqaFunction *function, CqaCell *arguments, int varying,
			 CqaCond reached)
{
	CqaCell cell = arguments[varying];
	CqaPieces results = {0};
	const CqaValue *choice;
	bool is_total;

	check_stack_depth();
	cqa_budget_tick(1);
	if (!cell.varies)
		return cqa_call_function(function, arguments);
	choice = cqa_value_of(cell);
	if (!choice->has_tie)
		return cqa_call_cell(function,
							 memcpy(palloc(function->narguments * sizeof(CqaCell)),
									arguments, function->narguments * sizeof(CqaCell)));
	is_total = choice->is_total;
	for (Size i = 0; i < choice->count; i++)
	{
		CqaPiece piece = choice->pieces[i];
		CqaCond cond = cqa_and(step->engine->circuit, reached, piece.cond);

		if (!is_reached(step, cond))
		{
			is_total = false;
			step->engine->listings++;
			continue;
		}
		arguments[varying] = piece.cell;
		cqa_pieces_add(&results, piece.cond,
					   call_on_each(step, function, arguments, varying, cond));
	}
	cell = cqa_choice_cell(step->engine, function->type, &results, is_total);
	return choice->all_known ? cqa_mark_tie(cell) : cell;
}

/*
 * "1.1 * (SELECT avg(x) ...)" is the same for all rows, and what is learnt about it
 * should serve them all.  So a value remembers the last call that was made on it.
 */
static bool
is_same_call(const CqaValue *call, const CqaFunction *function,
			 const CqaCell *arguments)
{
	if (call == NULL || call->function != function)
		return false;
	for (int i = 0; i < function->narguments; i++)
	{
		if (!cqa_same_cell(function->argument_types[i], call->arguments[i],
						   arguments[i]))
			return false;
	}
	return true;
}

/* A boolean that varies is left in the current memory context, to find its truth. */
static CqaCell
compute_call(Step *step, const CqaFormula *formula)
{
	CqaFunction *function = formula->function;
	CqaCell *arguments = palloc(function->narguments * sizeof(CqaCell));
	MemoryContext previous;
	int nvarying = 0;
	int varying = 0;
	bool has_tie;
	CqaValue *operand_value;
	CqaCell *kept;
	CqaCell cell;

	for (int i = 0; i < function->narguments; i++)
	{
		arguments[i] = operand(step, list_nth(formula->operands, i), CQA_TRUE);
		if (arguments[i].isnull && function->meaning >= CQA_CONVERTS)
			return CQA_NULL_CELL;
		nvarying += arguments[i].varies;
		if (arguments[i].varies)
			varying = i;
	}
	if (nvarying == 0)
		return cqa_call_function(function, arguments);
	has_tie = nvarying == 1 && cqa_value_of(arguments[varying])->has_tie;

	if (formula->type->oid == BOOLOID)
		return has_tie ? call_on_each(step, function, arguments, varying, CQA_TRUE)
					   : cqa_call_cell(function, arguments);
	operand_value = cqa_value_of(arguments[varying]);
	if (is_same_call(operand_value->last_call, function, arguments))
		return (CqaCell){PointerGetDatum(operand_value->last_call), .varies = true};
	previous = MemoryContextSwitchTo(step->engine->context);
	kept = palloc(function->narguments * sizeof(CqaCell));
	for (int i = 0; i < function->narguments; i++)
		kept[i] = cqa_copy_cell(function->argument_types[i], arguments[i]);
	cell = has_tie ? call_on_each(step, function, kept, varying, CQA_TRUE)
				   : cqa_call_cell(function, kept);
	if (!has_tie && GetMemoryChunkContext(operand_value) == CurrentMemoryContext)
		operand_value->last_call = cqa_value_of(cell);
	MemoryContextSwitchTo(previous);
	return cell;
}

static bool
yields_truth(const CqaFormula *formula)
{
	return formula->kind == AND || formula->kind == OR || formula->kind == NOT ||
		   (formula->kind == CALL && formula->type->oid == BOOLOID);
}

CqaTruth
cqa_compute_truth(CqaEngine *engine, const CqaFormula *formula, const CqaCell *slots,
				  CqaCond given, bool *is_total)
{
	Step step = {engine, slots, given, engine->listings, true};
	CqaTruth truth;

	if (!yields_truth(formula))
	{
		CqaCell cell = cqa_compute(engine, formula, slots, given);

		*is_total = cqa_is_total(cell);
		return cqa_truth(engine, cell, given);
	}
	check_stack_depth();
	truth = formula->kind == CALL
				? cqa_truth(engine, compute_call(&step, formula), given)
				: compute_logic(&step, formula);
	*is_total = is_total_so_far(&step) || cqa_is_settled(truth);
	return truth;
}

static CqaCell
compute_boolean(const Step *step, const CqaFormula *formula)
{
	bool is_total;
	CqaTruth truth =
		cqa_compute_truth(step->engine, formula, step->slots, step->given, &is_total);
	MemoryContext previous = MemoryContextSwitchTo(step->engine->context);
	CqaCell cell = cqa_truth_cell(step->engine, truth, is_total);

	MemoryContextSwitchTo(previous);
	return cell;
}

CqaCell
cqa_compute(CqaEngine *engine, const CqaFormula *formula, const CqaCell *slots,
			CqaCond given)
{
	Step step = {engine, slots, given, engine->listings, true};

	if (formula->kind == SLOT)
		return slots[formula->slot];
	check_stack_depth();
	if (yields_truth(formula))
		return compute_boolean(&step, formula);
	if (formula->kind == CASE)
		return compute_case(&step, formula);
	return formula->kind == CALL ? compute_call(&step, formula)
								 : compute_non_null(&step, formula);
}
