/*
 * key_walk.c
 *	  The rewriting for atoms whose keys all follow from constants and outputs.
 *
 * Given an answer, a repair leaves one way through the atoms: the row of the
 * first block, the row of the block that it points at, and so on.  The answer is
 * certain if every way satisfies the query.  The rewriting joins each candidate
 * answer with all its ways, by keys alone, and groups them again.
 *
 * A way that meets a block twice must find the same row both times.  Rows need
 * not be comparable, so instead of testing that, the later atom reads its columns
 * from the earlier one whenever their keys are equal.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"

#include "base/equality.h"
#include "classify/attack.h"
#include "query/join.h"
#include "rewrite/key_walk.h"
#include "rewrite/step.h"

typedef struct Walk
{
	List *order;
	const CqaAtom *atom; /* whose columns are being replaced */
} Walk;

static Expr *
same_block(const CqaAtom *a, const CqaAtom *b)
{
	List *tests = NIL;

	for (int i = 0; i < list_length(a->relation->key); i++)
	{
		CqaAttribute *left = list_nth(a->attributes, i);
		CqaAttribute *right = list_nth(b->attributes, i);
		Expr *left_value = cqa_branch_expr(a, left->expr);
		Expr *right_value = cqa_branch_expr(b, right->expr);

		tests =
			lappend(tests, left->variable->not_null || right->variable->not_null
							   ? cqa_make_equality(left_value, right_value)
							   : cqa_make_null_safe_equality(left_value, right_value));
	}
	return make_ands_explicit(tests);
}

static Node *
read_from_first_visit(Var *var, replace_rte_variables_context *context)
{
	Walk *walk = context->callback_arg;
	Expr *column = (Expr *) makeVar(1, var->varattno, var->vartype, var->vartypmod,
									var->varcollid, 0);
	Expr *result = cqa_branch_expr(walk->atom, column);
	bool before = false;

	for (int i = list_length(walk->order) - 1; i >= 0; i--)
	{
		CqaAtom *other = list_nth(walk->order, i);

		if (before && other->relation == walk->atom->relation)
			result = cqa_make_case(same_block(walk->atom, other),
								   cqa_branch_expr(other, column), result);
		before |= other == walk->atom;
	}
	/* A null-safe test holds each operand twice, and this changes nodes in place. */
	result = copyObjectImpl(result);
	IncrementVarSublevelsUp((Node *) result, (int) var->varlevelsup, 0);
	return (Node *) result;
}

/* A branch expression, as it reads along a consistent way. */
static Expr *
along_way(List *order, Expr *expr)
{
	Walk walk = {order};
	ListCell *cell;

	foreach(cell, order)
	{
		walk.atom = lfirst(cell);
		expr = (Expr *) replace_rte_variables((Node *) expr, walk.atom->varno, 0,
											  read_from_first_visit, &walk, NULL);
	}
	return expr;
}

static Expr *
in_array(Expr *element)
{
	ArrayExpr *array = makeNode(ArrayExpr);

	array->element_typeid = exprType((Node *) element);
	array->array_typeid = get_array_type(array->element_typeid);
	array->array_collid = exprCollation((Node *) element);
	array->elements = list_make1(element);
	array->location = -1;
	return (Expr *) array;
}

/* Arrays take NULL elements as equal, and unlike IS NOT DISTINCT FROM they hash. */
static Expr *
null_safe_join(CqaDialect dialect, Expr *left, Expr *right)
{
	Oid type = exprType((Node *) left);

	if (dialect == CQA_POSTGRESQL && type == exprType((Node *) right) &&
		OidIsValid(get_array_type(type)) && !type_is_array_domain(type))
		return cqa_make_equality(in_array(left), in_array(right));
	return cqa_make_null_safe_equality(left, right);
}

static List *
key_lookup(CqaDialect dialect, const CqaAtom *atom, List *bindings)
{
	List *equalities = NIL;
	ListCell *cell;

	foreach(cell, cqa_key_attributes(atom))
	{
		CqaAttribute *attribute = lfirst(cell);
		CqaVariable *variable = attribute->variable;
		Expr *column = cqa_branch_expr(atom, attribute->expr);
		Expr *value = variable->constant != NULL ? variable->constant
												 : cqa_bound_value(bindings, variable);

		equalities = lappend(equalities, variable->not_null
											 ? cqa_make_equality(column, value)
											 : null_safe_join(dialect, column, value));
	}
	return equalities;
}

CqaStep *
cqa_key_walk_step(CqaWriter *writer, const CqaPart *part)
{
	List *order = cqa_order_by_keys(part->atoms, cqa_fixed_variables(part->branch));
	const char *name = ((CqaAtom *) linitial(order))->alias;
	CqaStep *candidates = cqa_plain_step(writer, part, psprintf("%s_candidate", name));
	CqaSelect *select = cqa_make_select();
	List *tests = cqa_join_conditions(part);
	List *bindings = NIL;
	List *answer = NIL;
	ListCell *cell;
	ListCell *inner;

	/* The atoms keep their varnos, so the candidates are added last and moved first. */
	foreach(cell, order)
		cqa_from_atom(select, lfirst(cell))->link = CQA_LEFT_JOIN;
	(void) cqa_join_step(select, candidates, &bindings);
	select->from = list_delete_last(lcons(llast(select->from), select->from));

	foreach(cell, candidates->variables)
		answer = lappend(answer, cqa_bound_value(bindings, lfirst(cell)));
	forboth(cell, cqa_part_outputs(part), inner, answer)
		tests =
			lappend(tests, cqa_make_null_safe_equality(lfirst(cell), lfirst(inner)));
	foreach(cell, order)
	{
		CqaAtom *atom = lfirst(cell);
		CqaRange *range = list_nth(select->from, foreach_current_index(cell) + 1);

		range->on = key_lookup(writer->dialect, atom, bindings);
		foreach(inner, atom->attributes)
			bindings = cqa_bind(
				bindings, ((CqaAttribute *) lfirst(inner))->variable,
				along_way(order,
						  cqa_branch_expr(atom, cqa_guarded_expr(lfirst(inner)))));
	}
	select->groups = answer != NIL
						 ? answer
						 : list_make1(cqa_range_column(linitial(select->from), 0));
	select->all_rows = (List *) along_way(order, (Expr *) tests);
	return cqa_make_step(writer, psprintf("%s_certain", name), select,
						 candidates->variables, answer);
}
