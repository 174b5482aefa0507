/*
 * translate.c
 *	  Rewrites the expressions of a query as branch expressions.
 *
 * A Var of a table becomes a Var of its atom.  A Var of a flattened subquery, view or
 * join is replaced by the expression that it stands for.  A subquery inside an
 * expression stays, if its relations cannot conflict.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_relation.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"

#include "analyse/deduplicated.h"
#include "analyse/sources.h"
#include "analyse/translate.h"
#include "analyse/whole.h"
#include "base/equality.h"

typedef struct Translation
{
	CqaFlattener *flattener;
	CqaLevel *level;   /* NULL when only copying */
	int depth;		   /* subqueries entered */
	List *sublink_row; /* what the Params of an IN stand for */
	bool negated;
} Translation;

static Node *
whole_row(CqaFlattener *flattener, CqaLevel *level, const Var *var)
{
	RowExpr *row = makeNode(RowExpr);

	expandRTE(rt_fetch(var->varno, level->query->rtable), var->varno, 0, -1, true, NULL,
			  &row->args);
	row->row_typeid = var->vartype;
	row->row_format = COERCE_EXPLICIT_CAST;
	row->location = -1;
	return cqa_translate(flattener, level, row);
}

static Node *
translate_var(CqaFlattener *flattener, CqaLevel *level, const Var *var)
{
	RangeTblEntry *rte = rt_fetch(var->varno, level->query->rtable);
	CqaFlatRange *range = &level->ranges[var->varno - 1];
	Node *result;

	/* SQL has no way to write a row with the field names that this one has. */
	if (var->varattno == 0 && rte->rtekind != RTE_RELATION)
	{
		cqa_obstruct(flattener, "a whole-row reference to a subquery or join");
		return (Node *) cqa_null_like(var);
	}
	if (rte->rtekind == RTE_JOIN)
		return cqa_translate(flattener, level,
							 list_nth(rte->joinaliasvars, var->varattno - 1));
	if (range->in_outer_join)
		return cqa_outer_join_column(range->atom, var);
	if (var->varattno == 0)
		return whole_row(flattener, level, var);
	/* Rows that are equal in every column would still differ in these. */
	if (var->varattno < 0 && range->atom->relation->key != NIL &&
		!range->atom->relation->has_choice)
		cqa_obstruct(flattener,
					 "system columns of a relation whose key is all its columns");
	if (range->atom != NULL)
		return cqa_column_of(range->atom, var->varattno, (const Node *) var);
	result =
		cqa_translate(flattener, NULL, list_nth(range->columns, var->varattno - 1));
	if (OidIsValid(var->varcollid) && exprCollation(result) != var->varcollid)
		return (Node *) cqa_collate((Expr *) result, var->varcollid);
	return result;
}

static const char *
sublink_name(const SubLink *sublink, bool negated)
{
	switch (sublink->subLinkType)
	{
		case EXISTS_SUBLINK:
			return negated ? "NOT EXISTS" : "EXISTS used as a value";
		case ANY_SUBLINK:
			return negated ? "NOT IN" : "IN or ANY used as a value";
		case ALL_SUBLINK:
			return "ALL (SELECT ...)";
		case ARRAY_SUBLINK:
			return "ARRAY (SELECT ...)";
		default:
			return "scalar subqueries";
	}
}

static Node *
translate_mutator(Node *node, Translation *translation)
{
	CqaFlattener *flattener = translation->flattener;
	Translation inner = *translation;
	CqaLevel *level = translation->level;
	Node *result;

	if (node == NULL)
		return NULL;
	cqa_count_node(flattener);

	if (level != NULL && IsA(node, Var) &&
		(int) ((Var *) node)->varlevelsup >= translation->depth)
	{
		for (int up = (int) ((Var *) node)->varlevelsup; up > translation->depth; up--)
			level = level->parent;
		result = translate_var(flattener, level, (Var *) node);
		IncrementVarSublevelsUp(result, translation->depth, 0);
		return result;
	}
	if (IsA(node, Param) && ((Param *) node)->paramkind == PARAM_SUBLINK &&
		translation->sublink_row != NIL)
		return cqa_translate(
			flattener, NULL,
			list_nth(translation->sublink_row, ((Param *) node)->paramid - 1));
	if (IsA(node, SubLink))
	{
		SubLink *sublink = (SubLink *) node;

		/* An array would show the copies that a repair drops. */
		if (sublink->subLinkType == ARRAY_SUBLINK
				? cqa_has_copies(&flattener->sources, sublink->subselect)
				: cqa_can_conflict(&flattener->sources, sublink->subselect))
			cqa_obstruct(flattener, psprintf("%s over relations that can conflict",
											 sublink_name(sublink, inner.negated)));
		inner.sublink_row = NIL;
	}
	if (IsA(node, Query))
	{
		inner.depth++;
		result =
			(Node *) query_tree_mutator((Query *) node, translate_mutator, &inner, 0);
		/* An outer column may have been replaced by an expression with a subquery. */
		((Query *) result)->hasSubLinks = checkExprHasSubLink(result);
		return result;
	}
	inner.negated |= is_notclause(node);
	result = expression_tree_mutator(node, translate_mutator, &inner);
	if (level != NULL && cqa_shows_deduplicated(flattener->deduplicated, result))
		cqa_obstruct(flattener,
					 "the spelling of a value after DISTINCT, GROUP BY or UNION");
	return result;
}

Node *
cqa_translate(CqaFlattener *flattener, CqaLevel *level, void *expr)
{
	Translation translation = {.flattener = flattener, .level = level};

	return translate_mutator(expr, &translation);
}

Node *
cqa_translate_test(CqaFlattener *flattener, CqaLevel *level, Node *test, List *row)
{
	Translation translation = {
		.flattener = flattener, .level = level, .sublink_row = row};

	return translate_mutator(test, &translation);
}
